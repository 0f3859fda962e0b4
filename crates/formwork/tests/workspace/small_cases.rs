//! Small cases that break other modellers.

use std::fs::File;

use formwork::{nalgebra::Matrix4, prelude::*};

use crate::Outcome;

#[test]
fn a_cube_less_an_endless_cylinder_keeps_its_bounds() -> Outcome {
    let drill = Quadric::new(Matrix4::from_diagonal(&[1.0, 1.0, 0.0, -1.0].into()))?;
    let part = Cuboid::new([6.0; 3])?.difference(drill);
    let cube = Aabb::new([-3.0; 3], [3.0; 3]);
    assert_eq!(part.bounds(), cube);
    let mesh = part.to_mesh(Resolution::cells(32))?;
    assert!(cube.grown(0.01).encloses(&mesh.bounds()) && mesh.bounds().grown(0.01).encloses(&cube));
    assert_eq!(mesh.euler_number(), 0);
    Ok(())
}

#[test]
fn a_half_space_asks_for_a_region_and_is_capped_there() -> Outcome {
    let ground = HalfSpace::new([0.0, 0.0, 1.0], 0.0)?;
    let mesher = Mesher::new(Resolution::cells(16));
    assert!(mesher.mesh(&ground).unwrap_err().to_string().contains("region"));
    let mesh = mesher.with_region(Aabb::new([-1.0; 3], [1.0; 3])).mesh(&ground)?.into_mesh();
    mesh.check()?;
    assert!((mesh.volume() - 4.0).abs() < 1e-5, "{}", mesh.volume());
    Ok(())
}

#[test]
fn a_ball_through_the_nodes_of_its_grid_gives_a_sound_stl_file() -> Outcome {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("ball.stl");
    let mesher = Mesher::new(Resolution::cell_size(0.25)).with_region(Aabb::new([-2.0; 3], [2.0; 3]));
    for mesher in [mesher.clone().with_uniform(true), mesher] {
        mesher.mesh(&Sphere::new(1.0)?)?.mesh().save(&path)?;
        let stored = stl_io::read_stl(&mut File::open(&path)?)?;
        let vertices = stored.vertices.iter().map(|vertex| Point::from(vertex.0.map(f64::from)));
        let mesh = Mesh::new(vertices.collect(), stored.faces.iter().map(|f| f.vertices.map(|v| v as u32)).collect())?;
        mesh.check()?;
        assert_eq!(mesh.euler_number(), 2);
        for (face, normal) in stored.faces.iter().zip(mesh.face_normals()) {
            assert!((Vector::from(face.normal.0.map(f64::from)).dot(&normal) - 1.0).abs() < 1e-6);
        }
    }
    Ok(())
}

#[test]
fn a_model_far_from_the_origin_is_saved_as_obj_but_not_as_stl() -> Outcome {
    let folder = tempfile::tempdir()?;
    let mesh = Sphere::new(1.0)?.translate([1e8, 0.0, 0.0])?.to_mesh(Resolution::cells(16))?;
    assert!(mesh.save(folder.path().join("far.stl")).unwrap_err().to_string().contains("OBJ"));
    mesh.save(folder.path().join("far.obj"))?;
    assert_eq!(folder.path().read_dir()?.count(), 1);
    Ok(())
}
