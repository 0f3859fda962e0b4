//! A cloud keeps what is known of its points.

use formwork::{
    io::{Cloud, Input},
    prelude::*,
};

use crate::Outcome;

#[test]
fn attributes_follow_their_points_through_files() -> Outcome {
    let text = "FIELDS label x y z rgb normal_x normal_y normal_z\nSIZE 4 4 4 4 4 4 4 4\nTYPE U F F F F F F F\n\
                WIDTH 2\nHEIGHT 2\nPOINTS 4\nDATA ascii\n7 0.1 0 1 16711680 0 0 1\n0 nan nan nan 0 nan nan nan\n\
                8 0 1 1 9.1477e-41 nan nan nan\n9 1 1 1 4278190335 0 1 0\n";
    let cloud = Input::parse("frame.pcd", text.as_bytes())?.to_cloud()?;
    let gridless = Cloud::new([[0.1, 0.0, 1.0], [0.0, 1.0, 1.0], [1.0; 3]].map(Point::from))
        .with_labels(vec![7, 8, 9])?
        .with_colors([[255, 0, 0], [0, 255, 0], [0, 0, 255]].map(Color::new).into())?
        .with_normals(vec![Vector::z(), Vector::zeros(), Vector::y()])?;
    assert_eq!(cloud, gridless.clone().with_grid([2, 2], vec![[0, 0], [0, 1], [1, 1]])?);

    let mut pcd = Vec::new();
    formwork::formats::write_pcd(&mut pcd, &cloud)?;
    assert_eq!(Input::parse("a.pcd", &pcd)?.to_cloud()?, cloud);
    let mut ply = Vec::new();
    formwork::formats::write_ply_cloud(&mut ply, &cloud)?;
    assert_eq!(Input::parse("a.ply", &ply)?.to_cloud()?, gridless);
    assert!(cloud.select(&[3]).is_err() && formwork::formats::write_pcd(&mut pcd, &cloud.select(&[1, 1])?).is_err());
    Ok(())
}

#[test]
fn the_pixels_of_a_frame_that_saw_nothing_are_no_fault() -> Outcome {
    let warnings = |size: &str, rows: &str| {
        let text = format!("FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\n{size}\nPOINTS 2\nDATA ascii\n{rows}\n");
        Input::parse("frame.pcd", text.as_bytes()).map(|input| input.warnings().len())
    };
    assert_eq!(warnings("WIDTH 1\nHEIGHT 2", "0 0 1\nnan nan nan")?, 0);
    assert_eq!(warnings("WIDTH 1\nHEIGHT 2", "0 0 1\n0 0 inf")?, 1);
    assert_eq!(warnings("WIDTH 2\nHEIGHT 1", "0 0 1\nnan nan nan")?, 1);
    Ok(())
}
