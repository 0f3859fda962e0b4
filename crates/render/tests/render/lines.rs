use formwork_core::{Color, Mesh, Point, Vector};
use formwork_csg::{Cuboid, Quadric};
use formwork_render::{Assembler, Camera, Lines, Picture, RenderError, Renderer, Subject, Voxels};

use crate::{Outcome, ranges::UP};

const GREEN: [u8; 4] = [0, 255, 0, 255];

fn line(from: [f64; 3], to: [f64; 3]) -> Lines {
    Lines::new([[from.into(), to.into()]]).unwrap().with_color(Color::new([0, 255, 0])).with_width(2.0).unwrap()
}

/// Ten pixels to a unit, from above.
fn renderer() -> Renderer {
    Renderer::new(100, 80).unwrap().with_camera(Camera::orthographic([0.0, 0.0, 9.0], [0.0; 3], UP, 8.0).unwrap())
}

fn green(picture: &Picture, column: usize) -> usize {
    picture.pixels().iter().skip(column).step_by(100).filter(|&&pixel| pixel == GREEN).count()
}

#[test]
fn a_line_shows_before_and_on_a_solid_and_not_behind_it() -> Outcome {
    let block = Cuboid::new([4.0; 3])?;
    let assembly = Assembler::new(8)?.assemble(block)?;
    let voxels = Voxels::new(block, 5)?;
    for subject in [Subject::from(&block), Subject::from(&assembly), Subject::from(&voxels)] {
        for (z, over) in [(3.0, 2), (2.0, 2), (1.0, 0), (-3.0, 0)] {
            let picture = renderer().with_lines(line([-4.0, 0.0, z], [4.0, 0.0, z])).picture(subject)?;
            assert_eq!([5, 15, 50, 63, 64, 85, 95].map(|x| green(&picture, x)), [0, 2, over, over, over, 2, 0]);
        }
    }
    Ok(())
}

#[test]
fn the_nearer_of_two_lines_wins_where_they_cross() -> Outcome {
    let red = line([3.0, -3.0, 1.0], [3.0, 3.0, 1.0]).with_color(Color::new([255, 0, 0]));
    for (rise, seen) in [(4.0, 2), (-4.0, 0)] {
        let lines = renderer().with_lines(red.clone()).with_lines(line([-4.0, 0.0, -rise], [4.0, 0.0, rise]));
        assert_eq!(green(&lines.picture_of_mesh(&Mesh::default(), &[])?, 80), seen);
    }
    Ok(())
}

#[test]
fn a_line_that_passes_the_eye_runs_to_the_edge_of_the_picture() -> Outcome {
    let camera = Camera::perspective([0.0; 3], [0.0, 0.0, -1.0], UP, 1.0)?;
    let lines = renderer().with_camera(camera).with_lines(line([1.0, 0.0, 1e6], [1.0, 0.0, -1e6]));
    let picture = lines.picture_of_mesh(&Mesh::default(), &[])?;
    assert_eq!([45, 55, 99].map(|x| green(&picture, x)), [0, 2, 2]);
    Ok(())
}

#[test]
fn an_arrow_has_its_head_at_its_end() -> Outcome {
    let arrow =
        Lines::arrows([[Point::new(-4.0, 0.0, 0.0), Point::new(4.0, 0.0, 0.0)]])?.with_color(Color::new([0, 255, 0]));
    let picture = renderer().with_lines(arrow.with_width(4.0)?).picture_of_mesh(&Mesh::default(), &[])?;
    assert_eq!([12, 60, 67, 91].map(|x| green(&picture, x)), [4, 4, 14, 0]);
    Ok(())
}

#[test]
fn arrows_follow_gradients_and_face_normals() -> Outcome {
    let bowl = Quadric::new(nalgebra::Matrix4::from_diagonal(&[1.0, 2.0, 3.0, -1.0].into()))?;
    let at = Point::new(1.0, 1.0, 1.0);
    assert_eq!(Lines::gradients(&bowl, [at], 0.5)?.segments(), [[at, at + Vector::new(1.0, 2.0, 3.0)]]);
    let corners = [[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [0.0, 3.0, 0.0], [3.0, 3.0, 0.0]].map(Point::from);
    let square = Mesh::new(corners.to_vec(), vec![[0, 1, 2], [2, 1, 3]])?;
    assert_eq!(Lines::face_normals(&square, 2.0)?.segments()[0], [[1.0, 1.0, 0.0], [1.0, 1.0, 2.0]].map(Point::from));
    assert_eq!(Lines::edges(&square)?.segments().len(), 5);
    Ok(())
}

#[test]
fn bad_lines_are_refused() -> Outcome {
    let block = Cuboid::new([1.0; 3])?;
    let nowhere = Point::new(f64::NAN, 0.0, 0.0);
    let refused = [
        Lines::new([[Point::origin(), nowhere]]),
        Lines::gradients(&block, [nowhere], 1.0),
        Lines::gradients(&block, [], f64::INFINITY),
        Lines::face_normals(&Mesh::default(), f64::NAN),
        Lines::new([])?.with_width(0.0),
        Lines::new([])?.with_width(1e9),
    ];
    assert!(refused.iter().all(|lines| matches!(lines, Err(RenderError::Parameter(_)))));
    Ok(())
}
