//! LAS, versions 1.0 to 1.4, and its compressed form LAZ: the positions of the points.

use std::io::{Cursor, Read, Seek, SeekFrom};

use formwork_core::{Point, Vector, memory};
use las::raw::{Header, Vlr};
use laz::{DecompressionSelection, LasZipDecompressor, LazItem, LazItemRecordBuilder, LazVlr};

use super::{ParseError, Warnings, faces::cloud};
use crate::Content;

/// The length of the shortest record, that of format 0.
const LEAST_RECORD: usize = 20;

pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<Content, ParseError> {
    let mut source = Cursor::new(bytes);
    let header = Header::read_from(&mut source).map_err(ParseError::damaged)?;
    let mut compression = None;
    for _ in 0..header.number_of_variable_length_records {
        let record = Vlr::read_from(&mut source, false).map_err(ParseError::damaged)?;
        if record.user_id.starts_with(LazVlr::USER_ID.as_bytes()) && record.record_id == LazVlr::RECORD_ID {
            compression = Some(LazVlr::from_buffer(&record.data).map_err(ParseError::damaged)?);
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
    source.set_position(header.offset_to_point_data.into());
    let cut_off = |index: u64| ParseError::cut_off(format!("point {} of {count}", index + 1));
    // The two highest bits of the format mark compression.
    let mut decompressor = match (header.point_data_record_format >> 6, compression) {
        (0, _) => None,
        _ if count == 0 => None,
        (_, Some(compression)) => Some(decompressor(source.clone(), compression, length)?),
        (_, None) => return Err(ParseError::Missing("record that says how it is compressed".into())),
    };
    let stored = (bytes.len() as u64).saturating_sub(source.position()) / length as u64;
    if decompressor.is_none() && stored < count {
        return Err(cut_off(stored));
    }
    if count == 0 && stored > 0 && header.evlr.is_none() && header.point_data_record_format >> 6 == 0 {
        warnings.push(format!("the header counts no points, but the file has room for {stored}"));
    }
    memory::check("the points", count as f64 * size_of::<Point>() as f64)?;
    let scale = Vector::new(header.x_scale_factor, header.y_scale_factor, header.z_scale_factor);
    let offset = Point::new(header.x_offset, header.y_offset, header.z_offset);
    let withheld_flag = if header.point_data_record_format & 0x3f < 6 { 0x80 } else { 0x04 };
    let mut points = Vec::with_capacity(count.min(bytes.len() as u64) as usize);
    let mut record = vec![0; length];
    for index in 0..count {
        match &mut decompressor {
            Some(decompressor) => decompressor.decompress_one(&mut record),
            None => source.read_exact(&mut record),
        }
        .map_err(|_| cut_off(index))?;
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

/// Checks the counts that the decompressor trusts, and starts it.
fn decompressor(
    source: Cursor<&[u8]>,
    compression: LazVlr,
    length: usize,
) -> Result<LasZipDecompressor<'_, Cursor<&[u8]>>, ParseError> {
    let bytes = *source.get_ref();
    let is_sized =
        |item: &LazItem| LazItemRecordBuilder::new().add_item(item.item_type()).build()[0].size() == item.size();
    let sizes = compression.items().iter().map(|item| usize::from(item.size()));
    if sizes.sum::<usize>() != length || !compression.items().iter().all(is_sized) {
        return Err(ParseError::damaged("its compressed records are not of the length that it states"));
    }
    // The table of chunks is found by an offset before the points, or at the end of a file that was streamed.
    let word = |at: SeekFrom| {
        let mut source = source.clone();
        let mut word = [0; 8];
        source.seek(at).and_then(|_| source.read_exact(&mut word)).ok().map(|()| i64::from_le_bytes(word))
    };
    let table = [SeekFrom::Current(0), SeekFrom::End(-8)]
        .into_iter()
        .filter_map(word)
        .find(|&at| at > source.position() as i64);
    match table.and_then(|at| word(SeekFrom::Start(at as u64))).map(|word| word as u64 >> 32) {
        Some(chunks) if chunks > (bytes.len() / length) as u64 + 1 => {
            return Err(ParseError::damaged("it counts too many chunks"));
        }
        None if compression.uses_variable_size_chunks() => return Err(ParseError::cut_off("the table of chunks")),
        _ => {}
    }
    let wanted = DecompressionSelection::xy_returns_channel().decompress_z().decompress_flags();
    LasZipDecompressor::selective(source, compression, wanted).map_err(ParseError::damaged)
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
