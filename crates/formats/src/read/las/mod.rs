//! LAS, versions 1.0 to 1.4, and its compressed form LAZ: the positions of the points.

mod compressed;

use std::io::Cursor;

use compressed::LazRecords;
use formwork_core::{Point, Vector, memory};
use las::raw::{Header, Vlr};
use laz::LazVlr;

use super::{ParseError, Warnings, faces::cloud};
use crate::Content;

/// The length of the shortest record, that of format 0.
const LEAST_RECORD: usize = 20;
/// The most compressed points for each byte. A usual chunk of 50,000 takes over 50 bytes even if all are alike.
const MOST_PER_BYTE: u64 = 1024;

pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<Content, ParseError> {
    let mut source = Cursor::new(bytes);
    let header = Header::read_from(&mut source).map_err(ParseError::damaged)?;
    let mut compression = None;
    for _ in 0..header.number_of_variable_length_records {
        let record = Vlr::read_from(&mut source, false).map_err(ParseError::damaged)?;
        if record.user_id.starts_with(LazVlr::USER_ID.as_bytes()) && record.record_id == LazVlr::RECORD_ID {
            compression = Some(record.data);
        } else if is_geographic(&record) {
            warnings.push(
                "x and y are degrees of longitude and latitude, so the cloud is distorted; project it first".into(),
            );
        }
    }
    // Version 1.4 has a wider count, and may leave the old one at 0.
    let count =
        header.large_file.map_or(0, |large| large.number_of_point_records).max(header.number_of_point_records.into());
    let length = usize::from(header.point_data_record_length);
    if length < LEAST_RECORD {
        return Err(ParseError::damaged(format!("a point's record has only {length} bytes")));
    }
    let mut data = bytes.get(header.offset_to_point_data as usize..).unwrap_or_default();
    let cut_off = |index: u64| ParseError::cut_off(format!("point {} of {count}", index + 1));
    let room = (data.len() / length) as u64;
    // The two highest bits of the format mark compression.
    let mut compressed = match (header.point_data_record_format >> 6, compression) {
        (0, _) if room < count => return Err(cut_off(room)),
        (0, _) => None,
        _ if count / MOST_PER_BYTE > data.len() as u64 => return Err(ParseError::cut_off(format!("{count} points"))),
        (_, Some(settings)) => Some(LazRecords::new(&settings, data, length)?),
        (_, None) => return Err(ParseError::Missing("record that says how it is compressed".into())),
    };
    if count == 0 && room > 0 && header.evlr.is_none() {
        warnings.push("the header counts no points, but data follow it".into());
    }
    memory::check("the points", count as f64 * size_of::<Point>() as f64)?;
    let scale = Vector::new(header.x_scale_factor, header.y_scale_factor, header.z_scale_factor);
    let offset = Point::new(header.x_offset, header.y_offset, header.z_offset);
    let withheld_flag = if header.point_data_record_format & 0x3f < 6 { 0x80 } else { 0x04 };
    let mut points = Vec::with_capacity(count.min(bytes.len() as u64) as usize);
    let mut record = vec![0; length];
    for index in 0..count {
        match &mut compressed {
            Some(compressed) => compressed.read(&mut record),
            None => data.split_off(..length).map(|bytes| record.copy_from_slice(bytes)),
        }
        .ok_or_else(|| cut_off(index))?;
        if record[15] & withheld_flag == 0 {
            let steps = Vector::from_fn(|axis, _| i32::from_le_bytes(record.as_chunks().0[axis]).into());
            points.push(offset + steps.component_mul(&scale));
        }
    }
    if let withheld @ 1.. = count - points.len() as u64 {
        warnings.push(format!("{withheld} of the {count} points are marked as withheld, and were left out"));
    }
    Ok(cloud(points, warnings))
}

/// Whether `record` states a system of longitudes and latitudes, as GeoTIFF keys or as well-known text.
fn is_geographic(record: &Vlr) -> bool {
    const GEOTIFF_KEYS: u16 = 34735;
    const WELL_KNOWN_TEXT: u16 = 2112;
    /// The key 1024, for the type of model, with its one value 2 in place.
    const GEOGRAPHIC_MODEL: [u8; 8] = [0, 4, 0, 0, 1, 0, 2, 0];
    record.user_id.starts_with(b"LASF_Projection")
        && match record.record_id {
            GEOTIFF_KEYS => record.data.as_chunks().0.contains(&GEOGRAPHIC_MODEL),
            WELL_KNOWN_TEXT => record.data.starts_with(b"GEOG"),
            _ => false,
        }
}
