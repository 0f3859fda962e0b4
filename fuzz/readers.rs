//! Feeds one reader, whose extension is in the variable `READER`.

#![no_main]

use std::{
    io::{Cursor, Write},
    sync::LazyLock,
};

use formwork_io::{Content, Input, parse_patches};
use zip::{ZipWriter, write::SimpleFileOptions};

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").expect("READER names an extension"));

/// Checksums would hide the XML from the fuzzer, so text is packed here. Zero bytes part its models.
fn packed(bytes: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, model) in ["3D/3dmodel.model", "1.model"].into_iter().zip(bytes.split(|&byte| byte == 0)) {
        archive.start_file(name, SimpleFileOptions::default())?;
        archive.write_all(model)?;
    }
    Ok(archive.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = format!("input.{}", *READER);
    let outcome = match READER.as_str() {
        "bpt" => return drop(parse_patches(&String::from_utf8_lossy(bytes)).map_err(|error| error.to_string())),
        "3mf" if !bytes.starts_with(b"PK") => Input::parse(name, &packed(bytes).expect("memory takes any write")),
        _ => Input::parse(name, bytes),
    };
    // Mending a mesh costs far more than reading it, so one format does it for all.
    let build = |input: Input| match input.content() {
        Content::Mesh(_) if *READER != "off" => Ok(()),
        _ => input.to_solid().map(drop),
    };
    drop(outcome.and_then(build).map_err(|error| error.to_string()));
});
