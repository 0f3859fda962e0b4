use std::{fs, io::Cursor, path::Path};

use formwork_csg::Cylinder;
use formwork_io::{Animation, Image, Save, numbered};
use formwork_render::{Picture, Renderer};

fn frame(width: u32, length: f64) -> Picture {
    Renderer::new(width, 12).unwrap().picture(&Cylinder::new(1.0, length).unwrap()).unwrap()
}

#[test]
fn an_animation_decodes_to_its_frames_and_its_rate() {
    let folder = tempfile::tempdir().unwrap();
    let frames = vec![frame(16, 0.5), frame(16, 2.0), frame(16, 8.0)];
    let path = folder.path().join("film.png");
    assert_ne!(frames[0].pixels(), frames[1].pixels());
    for rate in [0.1004, 12.0, 29.97, 65.0, 65.6, 600.0] {
        Animation::new(frames.clone(), rate).unwrap().save(&path).unwrap();
        let mut reader = png::Decoder::new(Cursor::new(fs::read(&path).unwrap())).read_info().unwrap();
        let control = reader.info().animation_control.unwrap();
        assert_eq!((control.num_frames, control.num_plays), (3, 0));
        for frame in &frames {
            let mut pixels = vec![0; 16 * 12 * 4];
            reader.next_frame(&mut pixels).unwrap();
            assert_eq!(pixels, frame.pixels().as_flattened());
            let control = reader.info().frame_control.unwrap();
            assert_eq!(control.blend_op, png::BlendOp::Source);
            assert!((f64::from(control.delay_num) / f64::from(control.delay_den) * rate - 1.0).abs() < 0.005);
        }
        assert_eq!(Image::open(&path).unwrap().pixels(), frames[0].pixels());
    }
}

#[test]
fn an_animation_needs_frames_of_one_size_and_a_rate() {
    let error = |frames, rate| Animation::new(frames, rate).unwrap_err().to_string();
    assert_eq!(error(vec![], 10.0), "the number of frames is 0, but must be 1 or more");
    assert!(error(vec![frame(16, 1.0), frame(17, 1.0)], 10.0).starts_with("the width of frame 1 is 17"));
    for rate in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(error(vec![frame(16, 1.0)], rate).contains("frames a second"));
    }
    assert!(Animation::check_path("film.gif").is_err());
}

#[test]
fn numbered_names_keep_their_folder_and_extension_and_sort_in_order() {
    assert_eq!(numbered("a.b/v1.2.stl", 7, 1000), Path::new("a.b/v1.2_007.stl"));
    assert_eq!(numbered("frame", 7, 1001), Path::new("frame_0007"));
    assert!((0..1200).map(|index| numbered("a.obj", index, 1200)).is_sorted());
}
