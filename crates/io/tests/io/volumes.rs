//! Where scans land, and what becomes of their labels.

use std::{fs, path::Path};

use approx::assert_relative_eq;
use formwork_blobby::Volume;
use formwork_core::{Point, Solid, Vector, nalgebra::Matrix3};
use formwork_io::{Content, FileAccess, Input, Reader, Unit};

use crate::{document, samples::sample};

fn volume(input: &Input) -> &Volume {
    let Content::Volume(volume) = input.content() else { panic!("{:?}", input.content()) };
    volume
}

fn samples(input: &Input) -> Vec<f64> {
    let [x, y, z] = volume(input).sizes();
    (0..x * y * z).map(|i| volume(input).get([i % x, i / x % y, i / x / y]).unwrap()).collect()
}

fn nrrd(fields: &str, data: &str) -> String {
    format!("NRRD0005\ntype: uchar\nencoding: ascii\n{fields}\n\n{data}")
}

const STEPS: &str = "sizes: 2 1 1\nspace directions: (1,0,0) (0,2,0) (0,0,3)\nspace origin: (4,5,6)";

#[test]
fn no_space_gives_a_mirror_image() {
    for (space, wants_lps, signs, is_told) in [
        ("LPS", true, [1.0, 1.0, 1.0], false),
        ("right-anterior-superior", false, [1.0, 1.0, 1.0], true),
        ("RAS", true, [-1.0, -1.0, 1.0], false),
        ("left-anterior-superior", false, [1.0, -1.0, 1.0], false),
        ("3D-left-handed", false, [1.0, 1.0, -1.0], true),
    ] {
        let text = nrrd(&format!("space: {space}\n{STEPS}\nspace origin:old:=(0,0,0)"), "0 1");
        let input = Reader::new().with_lps(wants_lps).parse("a", text.as_bytes()).unwrap();
        let signed = |numbers: [f64; 3]| Vector::from(numbers).component_mul(&Vector::from(signs));
        assert_eq!(volume(&input).axes(), Matrix3::from_diagonal(&signed([1.0, 2.0, 3.0])), "{space}");
        assert_eq!(volume(&input).origin().coords, signed([4.0, 5.0, 6.0]), "{space}");
        assert_eq!(input.warnings().len(), usize::from(is_told), "{space}");
    }
}

#[test]
fn one_unit_is_kept_and_several_become_millimetres() {
    let read =
        |units: &str| Input::parse("a", nrrd(&format!("{STEPS}\nspace units: {units}"), "0 1").as_bytes()).unwrap();
    let [same, mixed] = [r#""um" "µm" "microns""#, r#""m" "cm" "mm""#].map(read);
    assert_eq!((same.unit(), volume(&same).origin()), (Some(Unit::Micron), [4.0, 5.0, 6.0].into()));
    assert_eq!((mixed.unit(), volume(&mixed).origin()), (Some(Unit::Millimetre), [4000.0, 50.0, 6.0].into()));
    assert!(read(r#""pc" "pc" "pc""#).warnings()[0].contains("pc"));
}

#[test]
fn data_may_be_in_several_files() {
    let folder = tempfile::tempdir().unwrap();
    for (name, data) in [("s08", [1, 2]), ("s10", [3, 4])] {
        fs::write(folder.path().join(name), data).unwrap();
    }
    let read = |files: &str| {
        let path = folder.path().join("a.nhdr");
        fs::write(&path, format!("NRRD0005\ntype: uchar\nsizes: 2 1 2\nencoding: raw\ndata file: {files}\n")).unwrap();
        Input::open(path)
    };
    assert_eq!(samples(&read("LIST\ns08\ns10").unwrap()), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(samples(&read("s%02d 10 8 -2").unwrap()), [3.0, 4.0, 1.0, 2.0]);
    assert!(read("LIST\ns08").is_err() && read("LIST").is_err() && read("s%02d 8 12 2").is_err());
}

#[test]
fn labels_become_masks() {
    let names = "Segment0_Name:=Liver\nSegment0_LabelValue:=1\nSegment0_Layer:=0\n\
        Segment1_Name:=Spleen\nSegment1_LabelValue:=7\nSegment1_Layer:=0\n\
        Segment2_Name:=Tumour\nSegment2_LabelValue:=1\nSegment2_Layer:=1";
    let layered =
        nrrd(&format!("sizes: 2 5 1 1\nkinds: list domain domain domain\n{names}"), "1 0  1 1  0 1  7 0  0 0");
    let read = |text: &str, label: &str| Reader::new().with_label(label).parse("a", text.as_bytes());
    assert_eq!(samples(&Input::parse("a", layered.as_bytes()).unwrap()), [1.0, 1.0, 1.0, 1.0, 0.0]);
    assert_eq!(samples(&read(&layered, "tumour").unwrap()), [0.0, 1.0, 1.0, 0.0, 0.0]);
    assert_eq!(samples(&read(&layered, "7").unwrap()), [0.0, 0.0, 0.0, 1.0, 0.0]);
    assert!(read(&layered, "1").unwrap_err().to_string().contains("both \"Liver\" and \"Tumour\""));

    let bare = nrrd("sizes: 4 1 1", "0 2 9 2");
    assert_eq!(samples(&read(&bare, "2").unwrap()), [0.0, 1.0, 0.0, 1.0]);
    assert!(read(&bare, "3").unwrap_err().to_string().ends_with("its labels are 2, 9"));
    assert!(Input::parse("a", bare.as_bytes()).unwrap().warnings()[0].contains("--label"));
}

#[test]
fn each_node_of_a_scene_reads_its_volume_its_own_way() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.nrrd"), nrrd(&format!("space: RAS\n{STEPS}"), "2 9")).unwrap();
    let nodes = r#"{"union": [{"volume": {"path": "a.nrrd", "level": 0.5, "label": 2}},
        {"volume": {"path": "a.nrrd", "level": 0.5, "label": 9, "lps": true}}]}"#;
    fs::write(folder.path().join("a.json"), document(nodes)).unwrap();
    let solid = formwork_io::load(folder.path().join("a.json")).unwrap();
    let places = [[4.0, 5.0, 6.0], [5.0, 5.0, 6.0], [-4.0, -5.0, 6.0], [-5.0, -5.0, 6.0]];
    assert_eq!(places.map(|place| solid.contains(place.into())), [true, false, false, true]);
}

#[test]
fn nifti_takes_the_transform_that_itk_takes() {
    let read = |edits: &[(usize, &[u8])]| {
        let mut bytes = sample("ramp.nii");
        edits.iter().for_each(|&(at, new)| bytes[at..at + new.len()].copy_from_slice(new));
        Reader::new().with_level(0.0).parse("a.nii", &bytes).unwrap()
    };
    let (qform_code, sform_code, sform_x, slope, units) = (252, 254, 292, 112, 123);
    let moved = (sform_x, &(-9f32).to_le_bytes()[..]);
    assert_eq!(volume(&read(&[moved])).origin().x, 9.0);
    assert!(read(&[moved]).warnings()[0].contains("sform and qform differ"));
    assert_eq!(volume(&read(&[moved, (sform_code, &[2])])).origin().x, 1.0);
    assert_eq!(volume(&read(&[moved, (sform_code, &[2]), (qform_code, &[0])])).origin().x, 9.0);
    assert_relative_eq!(volume(&read(&[(sform_code, &[0])])).axes(), volume(&read(&[])).axes(), epsilon = 1e-6);
    assert_eq!(volume(&read(&[(units, &[1])])).origin().x, 1000.0);
    assert_eq!(samples(&read(&[(slope, &2f32.to_le_bytes())]))[0], -100.0);
}

/// The four slices are out of order, tilted, and each in another transfer syntax. The file "other" is another series.
#[test]
fn a_dicom_series_is_found_from_any_file_and_ordered_by_position() {
    let series = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/io/series");
    let input = Input::open(series.join("b")).unwrap();
    for (k, i) in (0..4).flat_map(|k| (0..6).map(move |i| (k, i))) {
        // The normal of these slices points down, so the last is first.
        let index = [i % 3, i / 3, 3 - k];
        let place = volume(&input).origin() + volume(&input).axes() * Vector::from(index.map(|it| it as f64));
        let [x, y, z] = [i % 3, i / 3, k].map(|it| it as f64);
        assert_eq!(place, Point::new(10.0 + 0.5 * y, 20.0 + 2.0 * x + 0.25 * z, 30.0 + 3.0 * z));
        assert_eq!(volume(&input).get(index), Some(2.0 * (100.0 * i as f64 - 200.0 + z) - 5.0));
    }
    assert!(Input::open(&series).unwrap_err().to_string().contains("holds 2 series; open a file of one"));
    let alone = Reader::new().with_file_access(FileAccess::Forbidden).open(series.join("b")).unwrap();
    assert_eq!(volume(&alone).sizes(), [3, 2, 1]);

    let folder = tempfile::tempdir().unwrap();
    let copy = |name: &str, to: &str| fs::copy(series.join(name), folder.path().join(to)).unwrap();
    ["a", "c", "d"].iter().for_each(|name| _ = copy(name, name));
    assert!(Input::open(folder.path()).unwrap_err().to_string().contains("missing, repeated or uneven slices"));
    ["b", "b (copy)"].iter().for_each(|name| _ = copy("b", name));
    assert_eq!(Input::open(folder.path()).unwrap().content(), input.content());
}

#[test]
fn the_shape_of_an_array_and_a_level_tell_points_from_samples() {
    let read = |shape: &[usize], reader: Reader| {
        let mut bytes = Vec::new();
        let values = Vec::from_iter((0..shape.iter().product()).map(|i: usize| i as f64));
        formwork_io::write_npy(&mut bytes, shape, &values).unwrap();
        reader.parse("a.npy", &bytes).unwrap()
    };
    for shape in [&[12, 1, 3][..], &[1, 12, 3], &[4, 3, 3]] {
        assert_eq!(read(shape, Reader::new()).points().unwrap()[11], Point::new(33.0, 34.0, 35.0));
        assert_eq!(volume(&read(shape, Reader::new().with_level(1.0))).sizes(), shape);
    }
    let wide = read(&[70, 2, 5], Reader::new());
    assert_eq!(
        [[31, 1, 4], [32, 0, 1], [69, 1, 0]].map(|index| volume(&wide).get(index).unwrap()),
        [319.0, 321.0, 695.0]
    );
    assert_eq!(read(&[3, 12], Reader::new()).points().unwrap()[1], Point::new(1.0, 13.0, 25.0));
}
