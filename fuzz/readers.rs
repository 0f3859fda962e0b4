//! Feeds one reader, whose extension is in the variable `READER`.

#![no_main]

use std::{
    io::{Cursor, Write, sink},
    sync::LazyLock,
};

use formwork_formats::Parser;
use formwork_io::{Columns, Content, Input, LabeledPoints, MeshFormat, Reader, parse_patches};
use zip::{ZipWriter, write::SimpleFileOptions};

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").expect("READER names an extension"));

/// Checksums would hide the XML from the fuzzer, so text is packed here. Zero bytes part its files.
fn packed(bytes: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let names = ["3D/3dmodel.model", "3D/Objects/object_1.model", "Metadata/model_settings.config"];
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in names.into_iter().zip(bytes.split(|&byte| byte == 0)) {
        archive.start_file(name, SimpleFileOptions::default())?;
        archive.write_all(text)?;
    }
    Ok(archive.finish()?.into_inner())
}

/// The input's length chooses the settings, so that every seed stays a whole file.
fn reader(length: usize) -> Reader {
    match length % 8 {
        1 => Reader::new().with_level(0.5).with_lps(true),
        2 => Reader::new().with_label("1"),
        3 => Reader::new().with_columns(Columns::new().with_axes(["3", "1", "2"])),
        _ => Reader::new(),
    }
}

/// Makes the text of an error, which could fail too.
fn finish<T, E: ToString>(outcome: Result<T, E>) {
    drop(outcome.map_err(|error| error.to_string()));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = format!("input.{}", *READER);
    let outcome = match READER.as_str() {
        "bpt" => return finish(parse_patches(&String::from_utf8_lossy(bytes))),
        "labeled" => return finish(LabeledPoints::parse("input.csv", bytes, &Columns::new())),
        // Each data file that the header names holds what follows the first zero byte.
        "nhdr" => {
            let (header, data) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
            return finish(Parser::new().parse_with(name.as_ref(), header, &|_| Ok(data.to_vec())));
        }
        "3mf" if !bytes.starts_with(b"PK") => Input::parse(name, &packed(bytes).expect("memory takes any write")),
        _ => reader(bytes.len()).parse(name, bytes),
    };
    // Mending a mesh costs far more than reading it, so one format does it for all, and one divides it into objects.
    let build = |input: Input| match input.content() {
        Content::Mesh(mesh) if *READER == "obj" => finish(MeshFormat::ThreeMf.write_colored(&mut sink(), mesh)),
        Content::Mesh(_) if *READER != "off" => {}
        _ => finish(input.to_solid()),
    };
    finish(outcome.map(build));
});
