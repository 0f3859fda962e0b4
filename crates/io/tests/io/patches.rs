use formwork_io::{load_patches, parse_patches};

/// One patch over a 3 × 3 square, at the height of half its x.
fn newell(comma: &str) -> String {
    let numbers = Vec::from_iter((1..=16).map(|number| number.to_string())).join(comma);
    let vertices = (0..16).map(|n| format!("{}{comma}{}{comma}{}\n", n / 4, n % 4, f64::from(n / 4) / 2.0));
    format!("1\n{numbers}\n16\n{}", String::from_iter(vertices))
}

#[test]
fn both_layouts_give_the_patch_however_they_were_saved() {
    let clean = parse_patches(&newell(",")).unwrap();
    assert_eq!(clean[0].point(1.0, 0.0), [3.0, 0.0, 1.5].into());
    let bpt = format!("1\n3 3\n{}", newell(" ").split_once("\n16\n").unwrap().1);
    let titled = format!("A ramp\n\n{}# the end\n", newell(" , ").replace('\n', " \n\n"));
    for text in [bpt, titled, newell(";").replace('.', ","), newell("\t").replace('.', ","), newell(",\t")] {
        assert_eq!(parse_patches(&text).unwrap(), clean, "{text}");
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    let wide = Vec::from_iter(
        format!("\u{FEFF}{}", newell(",").replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes),
    );
    std::fs::write(&file, wide).unwrap();
    assert_eq!(load_patches(&file).unwrap(), clean);
}

#[test]
fn a_fault_names_its_line() {
    let good = newell(",");
    for (text, words) in [
        (String::new(), "cut off where the number of patches should follow"),
        (good.replace(",16\n", ",17\n"), "but expected 16 vertex numbers from 1 to 16"),
        (good.replace("1\n1,", "1\n0,"), "line 2: found"),
        (good.replace("3,3,1.5", "3,nan,1.5"), r#"line 19: found "3,nan,1.5", but expected a point"#),
        (good.replace("\n16\n", "\n1e18\n"), "cut off where a point"),
        (good.clone() + "1,1,1\n", "line 20"),
        ("1\n999999 3\n".into(), "two degrees from 1 to 64"),
    ] {
        let message = parse_patches(&text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
