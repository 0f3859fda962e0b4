use formwork_core::seeded;
use formwork_io::{Content, FileErrorKind, Input, TextError};
use proptest::{collection::vec, prelude::*, sample::Index};

const SCENE: &str = include_str!("every_node.json");
const MOLECULE: &str = "\
REMARK   1 RESOLUTION 1.8 Å
ATOM      1  N   GLY A   1      -1.000   0.500   0.000  1.00 10.00           N
HETATM    2 ZN    ZN A   2       4.000   0.000   0.250  1.00 10.00          ZN
END
";

fn content(name: &str, bytes: &[u8]) -> Content {
    Input::parse(name, bytes).unwrap().content().clone()
}

fn encodings(text: &str) -> [Vec<u8>; 5] {
    [
        text.into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
    ]
}

#[test]
fn files_as_people_save_them_read_the_same() {
    for clean in [SCENE, MOLECULE] {
        let expected = content("clean", clean.as_bytes());
        let upper = clean.to_uppercase();
        let lower = clean.to_lowercase();
        let spaced = format!("\n{}", clean.replace('\n', " \n\n  "));
        for text in [clean, &clean.replace('\n', "\r\n"), &clean.replace('\n', "\r"), &upper, &lower, &spaced] {
            let latin1 = text.chars().map(|c| c as u8).chain([0x1A]).collect();
            for bytes in encodings(text).into_iter().chain(encodings(&format!("\u{FEFF}{text}"))).chain([latin1]) {
                assert_eq!(content("file", &bytes), expected);
            }
        }
    }
}

#[test]
fn the_content_outranks_the_extension() {
    assert!(matches!(content("a.pdb", SCENE.as_bytes()), Content::Scene(_)));
    assert!(matches!(content("a.json", MOLECULE.as_bytes()), Content::Molecule(_)));
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let error = |name, bytes: &[u8]| Input::parse(name, bytes).unwrap_err();
    assert!(matches!(error("a.json", b" \n").kind(), FileErrorKind::Empty));
    assert!(matches!(error("a.txt", b"Dear reader").kind(), FileErrorKind::UnknownFormat));
    assert!(matches!(error("a.pdb", b"BZh9\0\x01").kind(), FileErrorKind::Text(TextError::Binary { line: 1 })));
    let damaged = TextError::Damaged { bits: 16, offset: 4 };
    assert!(matches!(error("a.json", b"\xFF\xFE{\0\"").kind(), FileErrorKind::Text(found) if *found == damaged));
    assert!(matches!(formwork_io::load("no such file.json").unwrap_err().kind(), FileErrorKind::Io(_)));
}

proptest! {
    #![proptest_config(seeded::config(2000))]

    #[test]
    fn damage_gives_a_solid_or_one_line(
        clean in prop::sample::select(vec![SCENE, MOLECULE]),
        edits in vec((any::<Index>(), prop_oneof![any::<u8>(), prop::sample::select(&b"09-e.,[]{}\" \t\n"[..])]), 1..4),
    ) {
        let mut bytes = Vec::from(clean);
        edits.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        if let Err(error) = Input::parse("file", &bytes).and_then(|input| input.to_solid()) {
            prop_assert!(!error.to_string().contains('\n') && error.to_string().len() < 300, "{error}");
        }
    }
}
