//! Feeds the reader of DXF files, and writes what it read.

#![no_main]

use formwork_formats::{DxfReader, write_dxf};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = if bytes.len() % 2 == 1 { DxfReader::new().with_facets(|_| 12) } else { DxfReader::new() };
    let outcome = reader.parse(bytes).and_then(|outlines| {
        assert!(outlines.region.area().is_finite());
        let size = outlines.region.bounds().map_or(1.0, |[low, high]| (high - low).norm());
        write_dxf(&mut std::io::sink(), &outlines.region, 1e-3 * size)
    });
    drop(outcome.map_err(|error| error.to_string()));
});
