//! Draws a capsule, a frustum and a rounded box, and local blends of them, to `rounded.png`.

use formwork::{Result, prelude::*, render::ContactSheet};

fn main() -> Result<()> {
    let camera = Camera::perspective([4.2, -8.0, 4.6], [0.0, 0.0, -0.1], Vector::z(), 0.35)?;
    let renderer = Renderer::new(200, 200)?.with_camera(camera);
    let mut sheet = ContactSheet::new(4)?;

    let capsule = Capsule::new(0.5, 1.5)?.rotate(Vector::y(), 1.0)?;
    let block = RoundedCuboid::new([2.0, 2.0, 1.4], 0.3)?;
    sheet.add("capsule", renderer.picture(&capsule)?);
    sheet.add("frustum", renderer.picture(&Frustum::new([1.1, 0.55], 1.8)?)?);
    sheet.add("rounded cuboid", renderer.picture(&block)?);
    let bored = block.local_blend_difference(Cylinder::new(0.4, 3.0)?, 0.2, 2.0)?;
    sheet.add("blended difference", renderer.picture(&bored)?);

    // Only the seam changes: the edges of the plate and the rim of the post stay sharp.
    let plate = Cuboid::new([2.2, 2.2, 0.6])?.translate([0.0, 0.0, -0.7])?.colored("#7fa8d6".parse()?)?;
    let post = Frustum::new([0.5, 0.35], 1.5)?.translate([0.0, 0.0, 0.3])?.colored("#e7a26f".parse()?)?;
    for (radius, exponent) in [(0.2, 2.0), (0.45, 2.0), (0.45, 1.0), (0.45, 4.0)] {
        let joined = plate.clone().local_blend_union(post.clone(), radius, exponent)?;
        sheet.add(format!("r = {radius}, t = {exponent}"), renderer.picture(&joined)?);
    }

    sheet.to_picture()?.save("rounded.png")?;
    println!("Wrote rounded.png");
    Ok(())
}
