//! Feeds the reader of SVG documents.

#![no_main]

use formwork_formats::SvgReader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = SvgReader::new().with_paint(bytes.len() % 2 == 1).with_center(bytes.len() % 3 == 1);
    match reader.parse(bytes) {
        Ok(outlines) => assert!(outlines.region.area().is_finite()),
        Err(error) => drop(error.to_string()),
    }
});
