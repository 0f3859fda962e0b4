//! From a CT scan of a head to the skull with a hole sawn in it, and an implant for that hole. Lengths are millimetres.
//!
//! `implant [SCAN [LEVEL]]` takes a volume in which bone is above the level. Without one, it simulates a scan.

use formwork::{csg::combine, io::Reader, prelude::*};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// In Hounsfield units.
pub(crate) const BONE_LEVEL: f64 = 400.0;
pub(crate) const HOLE_RADIUS: f64 = 22.0;
pub(crate) const CLEARANCE: f64 = 0.3;
pub(crate) const THICKNESS: f64 = 4.0;
/// The thickness of the rim that lies on the bone.
const LIP: f64 = 1.2;
pub(crate) const TOLERANCE: f64 = 0.05;
/// The way from the middle of the head to the hole.
pub(crate) const SIDE: Vector = Vector::new(1.0, 0.2, 0.6);

/// A noisy scan of a made-up skull, whose wall is 6 thick.
pub(crate) fn phantom() -> Result<Volume> {
    let vault = Superellipsoid::new([68.0, 88.0, 62.0], [0.9, 0.95])?;
    let face = Superellipsoid::new([40.0, 32.0, 42.0], [0.7, 0.9])?.translate([0.0, -54.0, -36.0])?;
    let eyes = Sphere::new(17.0)?.translate([24.0, -80.0, -18.0])?.mirror(Vector::x(), 0.0)?;
    let nose = Cone::new(13.0, 30.0)?.translate([0.0, -82.0, -38.0])?;
    let skull = vault.blend_union(face, 0.4)?.difference(eyes).difference(nose).difference(vault.offset(-6.0)?);

    let mut random = formwork::core::Random::new(1);
    let samples = (0..100 * 130 * 80).map(|index: u32| {
        let [i, j, k] = [index % 100, index / 100 % 130, index / (100 * 130)].map(f64::from);
        let depth = -skull.value(Point::new(1.5 * i - 75.0, 1.5 * j - 100.0, 2.0 * k - 86.0));
        BONE_LEVEL + 700.0 * (depth / 1.5).tanh() + 40.0 * random.gaussian()
    });
    Ok(Volume::new([100, 130, 80], samples)?.with_spacing([1.5, 1.5, 2.0])?.with_origin([-75.0, -100.0, -86.0])?)
}

/// Stands `part` upright on `surface`, at the place that hides `target` when you look from the direction `out`.
fn stand(part: impl Solid, surface: &Shape, target: Point, out: Vector) -> Result<Shape> {
    let hit = surface.hits(&Ray::new(target + 200.0 * out, -out)?).next().ok_or("there is no bone at the site")?;
    Ok(part.orient(hit.normal)?.translate(hit.point.coords)?)
}

/// The skull with its hole, and the implant.
pub(crate) fn design(scan: &impl Solid) -> Result<[Shape; 2]> {
    // Mesh the voxels once, drop the specks and smooth the steps. That mesh is a solid again.
    let voxels = Mesher::new(Resolution::voxels()).with_uniform(true).mesh(scan)?.into_mesh();
    let skull = Shape::new(MeshSolid::new(&voxels.largest_shell().smoothed(10)?)?);
    // The hull follows the head's curve, and bridges the pits and gaps that a scan leaves in thin bone.
    let hull = Hull::new([skull.clone()]).build()?;

    let site = hull.hits(&Ray::new(hull.bounds().center(), SIDE)?).last().ok_or("the scan shows no bone")?;
    let saw = Cylinder::new(HOLE_RADIUS, 40.0)?.orient(site.normal)?.translate(site.point.coords)?;

    // A plate covers the hole with a lip all round. Four tabs are blended into it, each with a screw.
    let mut implant = hull.clone().offset(CLEARANCE + LIP)?.intersection(saw.clone().offset(3.0)?);
    let mut screws = Vec::new();
    let across = site.normal.cross(&Vector::z()).normalize();
    let along = site.normal.cross(&across);
    for way in [across, along, -across, -along] {
        let target = site.point + (HOLE_RADIUS + 6.0) * way;
        let tab = stand(Cylinder::new(4.5, 3.0)?.offset(1.0)?, &hull, target, site.normal)?;
        implant = implant.local_blend_union(tab, 1.5, 2.0)?;
        screws.push(stand(Cylinder::new(1.1, 12.0)?, &hull, target, site.normal)?);
    }
    // All cuts come last, so that no blend can reach into them. The seat holds the bone and the clearance.
    let seat = hull.clone().difference(saw.clone()).offset(CLEARANCE)?;
    let brain = hull.offset(CLEARANCE + LIP - THICKNESS)?;
    let implant = implant.difference(seat).difference(brain).difference(combine(Operation::Union, screws)?);
    Ok([skull.difference(saw), implant])
}

pub(crate) fn mesher() -> Mesher {
    Mesher::new(Resolution::cell_size(LIP / 3.0)).with_tolerance(TOLERANCE)
}

fn main() -> Result<()> {
    let level = std::env::args().nth(2).map_or(Ok(BONE_LEVEL), |text| text.parse())?;
    let scan = match std::env::args_os().nth(1) {
        Some(path) => {
            let input = Reader::new().with_level(level).open(path)?;
            input.warnings().iter().for_each(|warning| eprintln!("{warning}"));
            input.to_solid()?
        }
        None => Shape::new(phantom()?.above(level)?),
    };
    let mut meshes = Vec::new();
    for (solid, file) in design(&scan)?.iter().zip(["bone.stl", "implant.stl"]) {
        let meshed = mesher().mesh(solid)?;
        meshed.warnings().iter().for_each(|warning| eprintln!("{file}: {warning}"));
        meshed.mesh().save(file)?;
        meshes.push(MeshSolid::new(meshed.mesh())?);
    }
    let lifted = meshes[1].clone().translate([20.0, 42.0, 12.0])?.colored(Color::new([70, 130, 200]))?;
    let both = meshes[0].clone().colored(Color::new([235, 222, 195]))?.union(lifted);
    let middle = both.bounds().center();
    let camera = Camera::perspective(middle + Vector::new(420.0, -260.0, 200.0), middle, Vector::z(), 0.36)?;
    Ok(Renderer::new(384, 288)?.with_camera(camera).picture(&both)?.save("implant.png")?)
}
