//! From a depth camera's frame to objects, and their clearance from a moving gripper. It draws `objects.png`.

use formwork::{
    csg::combine,
    fit::scan,
    nalgebra::Isometry3,
    prelude::*,
    superquadric::{Contact, PlacedSuperellipsoid},
};

/// The gripper should keep this far from everything. Lengths are in metres.
const SAFE: f64 = 0.02;
const COLORS: [[u8; 3]; 5] = [[231, 162, 111], [126, 176, 213], [178, 224, 97], [189, 126, 190], [255, 238, 101]];

/// A table with a can on a book, a carton that touches the book, a ball and a bowl.
fn still_life() -> formwork::Result<Shape> {
    let bowl = Sphere::new(0.06)?.difference(Sphere::new(0.056)?).intersection(HalfSpace::new(Vector::z(), 0.0)?);
    let things = [
        Cuboid::new([1.0, 0.7, 0.02])?.translate([0.0, 0.0, -0.01])?,
        Cuboid::new([0.2, 0.14, 0.035])?.translate([-0.11, 0.0, 0.0175])?,
        Cylinder::new(0.033, 0.11)?.translate([-0.13, 0.01, 0.09])?,
        Cuboid::new([0.09, 0.06, 0.19])?.translate([0.035, 0.05, 0.095])?,
        Sphere::new(0.04)?.translate([0.06, -0.1, 0.04])?,
        bowl.translate([0.19, 0.0, 0.06])?,
    ];
    Ok(combine(Operation::Union, things)?)
}

/// A palm and two fingers, with the palm at `center`.
fn gripper(center: Point) -> formwork::Result<Vec<PlacedSuperellipsoid>> {
    let palm = Superellipsoid::new([0.015, 0.04, 0.01], [0.3, 0.3])?;
    let finger = Superellipsoid::new([0.008, 0.005, 0.03], [0.3, 0.3])?;
    let at = |y: f64, z: f64| Isometry3::from(center + Vector::new(0.0, y, z));
    Ok(vec![palm.placed(at(0.0, 0.0))?, finger.placed(at(-0.033, -0.03))?, finger.placed(at(0.033, -0.03))?])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The frame has a millimetre of noise. From here on, only its points and the eye are used.
    let camera = Camera::perspective([0.1, -0.6, 0.55], [0.0, 0.0, 0.05], Vector::z(), 0.7)?;
    let frame = Renderer::new(320, 240)?.with_camera(camera).scan(&still_life()?)?.with_noise(0.001, 1)?;
    let points = frame.range_image().to_points(&camera);
    let found = ObjectFinder::new(camera.eye()).find(&points)?;

    let mut shown = Vec::new();
    let mut obstacles = Vec::new();
    for (object, color) in found.objects().iter().zip(COLORS.into_iter().cycle()) {
        let primitive = object.primitive();
        println!("object {}: radii {:.3?}", obstacles.len() + 1, primitive.shape().radii().as_slice());
        // The bowl is drawn hollow, but its primitive is convex and fills it.
        obstacles.push(primitive.shape().placed(primitive.pose())?);
        shown.push(object.to_solid()?.colored(Color::new(color))?);
    }
    for index in scan::thin(&points, 6000) {
        shown.push(Sphere::new(0.0014)?.translate(points[index].coords)?.colored(Color::new([40, 50, 70]))?);
    }

    // Each pair's last contact is a warm start for its next.
    let mut contacts = Vec::<Contact>::new();
    for step in 0..5 {
        let center = Point::new(-0.22 + 0.1 * f64::from(step), 0.03, 0.25 - 0.015 * f64::from(step));
        let links = gripper(center)?;
        let pairs = obstacles.iter().flat_map(|obstacle| links.iter().map(move |link| (link, obstacle)));
        contacts = Vec::from_iter(pairs.enumerate().map(|(pair, (link, obstacle))| match contacts.get(pair) {
            Some(earlier) => link.contact_from(obstacle, earlier),
            None => link.contact(obstacle),
        }));
        let nearest = contacts.iter().enumerate().min_by(|a, b| a.1.distance().total_cmp(&b.1.distance()));
        let (pair, contact) = nearest.ok_or("nothing stands on the table")?;
        println!("at x = {:+.2}: {:+.3} from object {}", center.x, contact.distance(), pair / links.len() + 1);

        let color = Color::new(if contact.distance() < SAFE { [214, 69, 51] } else { [170, 180, 190] });
        for link in &links {
            shown.push(link.shape().pose(link.pose())?.colored(color)?);
        }
        let [from, to] = contact.points();
        for bead in 0..=12 {
            shown.push(Sphere::new(0.002)?.translate(from.lerp(&to, f64::from(bead) / 12.0).coords)?.colored(color)?);
        }
    }

    let view = Camera::perspective([0.3, -0.85, 0.5], [0.0, 0.0, 0.1], Vector::z(), 0.42)?;
    let renderer = Renderer::new(720, 440)?.with_camera(view).with_shadows(false);
    Ok(renderer.picture(&combine(Operation::Union, shown)?)?.save("objects.png")?)
}
