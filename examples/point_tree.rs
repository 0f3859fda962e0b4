//! Searches a tree of points in four ways, carves a voxel world, and draws the results to `point_tree.png`.

use formwork::{
    core::Random,
    csg::combine,
    octree::{PointTree, ViewFrustum},
    prelude::*,
    render::ContactSheet,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// A bead for each point of `tree`. Those whose payloads are in `found` stand out.
fn beads(tree: &PointTree<u32>, found: Vec<u32>) -> Result<Shape> {
    let plain = Sphere::new(0.013)?.colored("#9db4cf".parse()?)?;
    let marked = Sphere::new(0.03)?.colored("#e2572b".parse()?)?;
    let bead =
        |(point, id): (Point, &u32)| if found.contains(id) { &marked } else { &plain }.clone().translate(point.coords);
    Ok(combine(Operation::Union, tree.iter().map(bead).collect::<std::result::Result<Vec<_>, _>>()?)?)
}

fn main() -> Result<()> {
    let mut random = Random::new(1);
    let mut tree = PointTree::new();
    for id in 0..2500 {
        let [x, y] = [(); 2].map(|()| 2.0 * random.uniform() - 1.0);
        tree.insert([x, y, 0.12 * (3.0 * x).sin() * (3.0 * y).cos()], id)?;
    }

    let view = ViewFrustum::perspective([-1.1, -0.6, 0.0], [1.0, 0.4, 0.0], Vector::z(), 0.5, 1.0, [0.4, 1.9])?;
    let ring = Torus::new(0.65, 0.17)?;
    let searches: [(_, Vec<u32>); 4] = [
        ("150 nearest", tree.nearest_few([0.2, -0.2, 0.0], 150)?.iter().map(|near| *near.payload).collect()),
        ("in a box", tree.in_box([-0.7, -0.5, -1.0], [0.6, 0.1, 1.0])?.map(|(_, id)| *id).collect()),
        ("in a frustum", tree.in_frustum(&view).map(|(_, id)| *id).collect()),
        ("in a torus", tree.in_solid(&ring).map(|(_, id)| *id).collect()),
    ];

    let camera = Camera::perspective([1.6, -4.6, 6.0], [0.0, -0.08, 0.0], Vector::z(), 0.3)?;
    let renderer = Renderer::new(280, 220)?.with_camera(camera).with_occlusion(true);
    let mut sheet = ContactSheet::new(3)?;
    for (caption, found) in searches {
        sheet.add(caption, renderer.clone().with_shadows(false).with_occlusion(false).picture(&beads(&tree, found)?)?);
    }

    let mut world = Voxelizer::new(Grid::new([-1.0; 3], 2.0, 7)?).voxelize(&Cuboid::new([1.8, 1.8, 0.25])?)?;
    world.set_solid(&ring.translate([0.0, 0.0, 0.07])?, false)?;
    sheet.add("a torus carved out", renderer.picture(&world)?);
    world.set_solid(&Sphere::new(0.36)?.translate([0.0, 0.0, 0.2])?, true)?;
    sheet.add("a ball added", renderer.picture(&world)?);

    sheet.to_picture()?.save("point_tree.png")?;
    println!("Wrote point_tree.png");
    Ok(())
}
