//! Grows a creature around a skeleton of segments and curves, and draws both to `creature.png`.

use formwork::{Result, prelude::*, render::ContactSheet};

/// A curve of the skeleton: the x, y and z of its joints, each with the radius of the flesh there.
type Limb = Vec<[f64; 4]>;

fn skeleton() -> Vec<Limb> {
    let mut limbs = vec![vec![
        [-4.6, -1.3, 1.7, 0.05],
        [-3.6, -0.1, 1.2, 0.16],
        [-2.2, 0.1, 1.6, 0.38],
        [-0.9, 0.0, 1.95, 0.75],
        [0.5, 0.0, 2.05, 0.8],
        [1.7, 0.0, 2.6, 0.4],
        [2.2, -0.1, 3.8, 0.23],
        [2.6, -0.3, 4.6, 0.22],
        [3.0, -0.5, 4.65, 0.32],
        [3.6, -0.8, 4.45, 0.18],
    ]];
    for (x, side, stride) in [(-1.0, 1.0, 0.3), (-1.0, -1.0, -0.4), (0.9, 1.0, -0.3), (0.9, -1.0, 0.45)] {
        let hip = [x, 0.45 * side, 1.9, 0.42];
        let knee = [x + 0.15 + 0.6 * stride, 0.6 * side, 0.95, 0.24];
        let foot = [x + stride, 0.6 * side, 0.0, 0.28];
        limbs.push(vec![hip, knee, foot]);
    }
    limbs
}

/// The field around the skeleton, whose radii go through `thickness`.
fn flesh(thickness: impl Fn(f64) -> f64) -> Result<Blobs> {
    let mut sources = Vec::new();
    for limb in skeleton() {
        let curve = BSpline::interpolate(limb, Spacing::Centripetal, Ends::Natural)?;
        let domain = curve.domain();
        sources.extend(Source::curve(0.005, |t| {
            let joint = curve.point(domain.low() + t * domain.width());
            // At strength 4 and threshold 1, a compact line has a radius of about 1 / √decay.
            Ok(Source::new(joint.xyz(), 4.0, thickness(joint.w).powi(-2))?.with_kernel(Kernel::Compact))
        })?);
    }
    Ok(Blobs::new(1.0, sources)?)
}

fn main() -> Result<()> {
    let mut creature = flesh(|radius| radius)?;
    let black = Part::default().with_color("#101010".parse()?);
    for eye in [[2.97, -0.78, 4.78], [3.2, -0.33, 4.78]] {
        creature.push(Source::new(eye, 12.0, 250.0)?.with_kernel(Kernel::Compact).with_part(black.clone()))?;
    }

    let camera = Camera::perspective([4.0, -16.0, 6.0], [-0.5, 0.0, 2.3], Vector::z(), 0.38)?;
    let renderer = Renderer::new(440, 300)?.with_camera(camera);
    let mut sheet = ContactSheet::new(2)?;
    sheet.add("skeleton", renderer.picture(&flesh(|_| 0.05)?.colored("#8a7f6d".parse()?)?)?);
    sheet.add("creature", renderer.picture(&creature.colored("#6fa55a".parse()?)?)?);
    sheet.to_picture()?.save("creature.png")?;
    println!("Wrote creature.png");
    Ok(())
}
