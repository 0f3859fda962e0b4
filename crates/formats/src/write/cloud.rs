//! Clouds with their attributes, as binary PLY and PCD.

use std::io::{self, Write};

use super::records::write_records;
use crate::Cloud;

/// Writes a cloud as binary PLY, with its normals, colours and labels. PLY has no pixel grid.
pub fn write_ply_cloud(out: &mut dyn Write, cloud: &Cloud) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\ncomment Formwork\nelement vertex {}", cloud.points().len())?;
    let properties: [(bool, &str, &[&str]); 4] = [
        (true, "double", &["x", "y", "z"]),
        (cloud.normals().is_some(), "double", &["nx", "ny", "nz"]),
        (cloud.colors().is_some(), "uchar", &["red", "green", "blue"]),
        (cloud.labels().is_some(), "uint", &["label"]),
    ];
    for (_, scalar, names) in properties.into_iter().filter(|property| property.0) {
        names.iter().try_for_each(|name| writeln!(out, "property {scalar} {name}"))?;
    }
    writeln!(out, "end_header")?;
    write_records(out, &Vec::from_iter(0..cloud.points().len()), |&index, bytes| {
        bytes.extend(cloud.points()[index].iter().flat_map(|x| x.to_le_bytes()));
        bytes.extend(cloud.normals().iter().flat_map(|normals| &normals[index]).flat_map(|x| x.to_le_bytes()));
        bytes.extend(cloud.colors().iter().flat_map(|colors| colors[index].srgb()));
        bytes.extend(cloud.labels().iter().flat_map(|labels| labels[index].to_le_bytes()));
    })
}

/// Writes a cloud as binary PCD, with its normals, colours, labels and grid. A pixel with no point is NaN.
///
/// Coordinates are f32, as PCL's point types are, unless that would change one.
pub fn write_pcd(out: &mut dyn Write, cloud: &Cloud) -> io::Result<()> {
    let count = cloud.points().len();
    let [width, height] = cloud.grid_size().map_or([count, 1], |size| size.map(|side| side as usize));
    let records = match cloud.pixels() {
        Some(pixels) => by_pixel(pixels, width, height)?,
        None => (0..count).map(Some).collect(),
    };
    let is_single = cloud.points().iter().flat_map(|point| point.iter()).all(|&x| f64::from(x as f32) == x);
    let mut fields = Vec::from(["x", "y", "z"].map(|name| [name, if is_single { "4" } else { "8" }, "F", "1"]));
    if cloud.normals().is_some() {
        fields.extend(["normal_x", "normal_y", "normal_z"].map(|name| [name, "4", "F", "1"]));
    }
    fields.extend(cloud.colors().map(|_| ["rgba", "4", "U", "1"]));
    fields.extend(cloud.labels().map(|_| ["label", "4", "U", "1"]));
    writeln!(out, "# Formwork\nVERSION 0.7")?;
    for (column, key) in ["FIELDS", "SIZE", "TYPE", "COUNT"].into_iter().enumerate() {
        writeln!(out, "{key} {}", Vec::from_iter(fields.iter().map(|field| field[column])).join(" "))?;
    }
    writeln!(out, "WIDTH {width}\nHEIGHT {height}\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {}\nDATA binary", records.len())?;
    write_records(out, &records, |&record, bytes| {
        for x in record.map_or([f64::NAN; 3], |index| cloud.points()[index].into()) {
            match is_single {
                true => bytes.extend((x as f32).to_le_bytes()),
                false => bytes.extend(x.to_le_bytes()),
            }
        }
        if let Some(normals) = cloud.normals() {
            let normal = record.map_or([0.0; 3], |index| normals[index].into());
            bytes.extend(normal.into_iter().flat_map(|x| (x as f32).to_le_bytes()));
        }
        if let Some(colors) = cloud.colors() {
            let [red, green, blue] = record.map_or([0; 3], |index| colors[index].srgb());
            bytes.extend([blue, green, red, u8::MAX]);
        }
        if let Some(labels) = cloud.labels() {
            bytes.extend(record.map_or(0, |index| labels[index]).to_le_bytes());
        }
    })
}

/// The index of the point at each pixel, row by row.
fn by_pixel(pixels: &[[u32; 2]], width: usize, height: usize) -> io::Result<Vec<Option<usize>>> {
    /// Each pixel takes a record, so a larger grid would fill the memory however few its points.
    const MOST_PIXELS: usize = 1 << 27;
    if width.saturating_mul(height) > MOST_PIXELS {
        return Err(io::Error::other(format!(
            "the grid is {width}x{height}, but may have {MOST_PIXELS} pixels at most"
        )));
    }
    formwork_core::memory::check("the grid", (width * height) as f64 * size_of::<Option<usize>>() as f64)?;
    let mut records = vec![None; width * height];
    for (index, &[column, row]) in pixels.iter().enumerate() {
        if records[row as usize * width + column as usize].replace(index).is_some() {
            return Err(io::Error::other(format!("two points are at the pixel {column},{row}")));
        }
    }
    Ok(records)
}
