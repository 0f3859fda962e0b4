//! From a camera's frame to objects, and fits that keep out of free space and of a support.

use formwork::{
    core::Random,
    csg::combine,
    fit::{
        FitError, FitWarning, Object, Objects, Primitive,
        scan::{self, FreeSpace, Table},
    },
    nalgebra::Isometry3,
    prelude::*,
};

use crate::Outcome;

const EYE: [f64; 3] = [0.1, -0.6, 0.55];

/// A box of `size` whose bottom has its middle at `foot`.
fn carton(size: [f64; 3], foot: [f64; 3]) -> Shape {
    Cuboid::new(size).unwrap().translate([foot[0], foot[1], foot[2] + size[2] / 2.0]).unwrap()
}

/// What a camera at [`EYE`] sees of `things` on a table at z = 0, with a millimetre of noise.
fn frame(things: &[Shape]) -> Vec<Point> {
    let table = carton([0.8, 0.6, 0.02], [0.0, 0.0, -0.02]);
    let scene = combine(Operation::Union, things.iter().cloned().chain([table])).unwrap();
    let camera = Camera::perspective(EYE, [0.0, 0.0, 0.05], Vector::z(), 0.55).unwrap();
    let scan = Renderer::new(160, 120).unwrap().with_camera(camera).scan(&scene).unwrap();
    scan.with_noise(0.001, 1).unwrap().range_image().to_points(&camera)
}

/// The box around an undeformed primitive.
fn bounds(primitive: Primitive) -> Aabb {
    let pose = primitive.pose();
    let ways = (0..6).map(|side| Vector::ith(side / 2, if side % 2 == 0 { 1.0 } else { -1.0 }));
    Aabb::from_points(ways.map(|way| pose * primitive.shape().support(pose.rotation.inverse() * way)))
}

/// The greatest distance between a side of one box and that of the other.
fn misplacement(a: Aabb, b: Aabb) -> f64 {
    (a.low() - b.low()).amax().max((a.high() - b.high()).amax())
}

/// The share of the rays to `points` that pass through `solid` a centimetre or more before their ends.
fn blocked(solid: &Shape, points: &[Point]) -> f64 {
    let is_blocked = |point: &&Point| {
        let ray = Ray::new(Point::from(EYE), (*point - Point::from(EYE)).normalize()).unwrap();
        solid.spans(&ray).next().is_some_and(|span| span.enter < (*point - Point::from(EYE)).norm() - 0.01)
    };
    points.iter().filter(is_blocked).count() as f64 / points.len() as f64
}

fn assert_found(found: &Objects, things: &[Shape]) {
    assert_eq!(found.objects().len(), things.len());
    for thing in things {
        let off = |object: &Object| misplacement(bounds(object.primitive()), thing.bounds());
        let least = found.objects().iter().map(off).fold(f64::INFINITY, f64::min);
        assert!(least < 0.012, "{:?} is {least} off", thing.bounds());
    }
}

#[test]
fn objects_that_touch_or_are_stacked_are_parted_in_any_unit_and_pose() -> Outcome {
    let things = [
        carton([0.2, 0.14, 0.035], [-0.11, 0.0, 0.0]),
        Cylinder::new(0.033, 0.11)?.translate([-0.13, 0.0, 0.09])?,
        carton([0.09, 0.06, 0.17], [0.035, 0.05, 0.0]),
        Sphere::new(0.04)?.translate([0.15, -0.08, 0.04])?,
    ];
    let mut points = frame(&things);
    let found = ObjectFinder::new(EYE).find(&points)?;
    assert_found(&found, &things);
    let table = found.table().ok_or("no table")?;
    for object in found.objects() {
        let primitive = object.primitive();
        let lowest = primitive.shape().placed(primitive.pose())?.contact_with_plane(table.point(), table.normal())?;
        assert!(lowest.distance() > -1e-9 && blocked(&object.to_solid()?, &points) < 0.002);
    }
    let saved = Scene::from(&found).to_json()?.parse::<Scene>()?.to_solid()?;
    assert!(things.iter().all(|thing| saved.contains(thing.bounds().center())));

    let moved = Isometry3::new(Vector::new(4e5, -7e3, 20.0), Vector::new(2.0, 0.3, -1.0));
    points.iter_mut().for_each(|point| *point = moved * (*point * 1000.0));
    let eye = moved * (Point::from(EYE) * 1000.0);
    points.extend([eye, Point::origin(), Point::new(f64::NAN, 0.0, 0.0)].repeat(9000));
    assert_eq!(ObjectFinder::new(eye).find(&points)?.objects().len(), things.len());
    Ok(())
}

#[test]
fn a_box_that_a_pole_cuts_in_two_is_one_object_and_two_boxes_with_a_gap_are_two() -> Outcome {
    let hidden = [carton([0.24, 0.06, 0.05], [0.0, 0.05, 0.0]), carton([0.04, 0.04, 0.2], [0.02, -0.07, 0.0])];
    assert_found(&ObjectFinder::new(EYE).find(&frame(&hidden))?, &hidden);
    let apart = [carton([0.1, 0.06, 0.08], [-0.065, 0.0, 0.0]), carton([0.1, 0.06, 0.08], [0.065, 0.0, 0.0])];
    let mut points = frame(&apart);
    // Stray points make no objects.
    let mut random = Random::new(3);
    points.extend((0..600).map(|_| Point::from([-0.2, -0.2, 0.0].map(|low| low + 0.4 * random.uniform()))));
    assert_found(&ObjectFinder::new(EYE).find(&points)?, &apart);
    Ok(())
}

#[test]
fn a_bowl_is_one_hollow_object() -> Outcome {
    let shell = Sphere::new(0.07)?.difference(Sphere::new(0.066)?);
    let points = frame(&[shell.intersection(HalfSpace::new(Vector::z(), 0.0)?).translate([0.0, 0.0, 0.07])?]);
    let found = ObjectFinder::new(EYE).find(&points)?;
    let [bowl] = found.objects() else { panic!("{} objects", found.objects().len()) };
    let wall = bowl.vessel().ok_or("it is not hollow")?.outer();
    assert!(wall.shape().radii().iter().all(|radius| (radius - 0.07).abs() < 0.005), "{wall:?}");
    assert!(blocked(&Scene::from(&found).to_solid()?, &points) < 0.004);

    let own = Vec::from_iter(bowl.indices().iter().map(|&index| points[index]));
    let filled = Fitter::new(Model::Superquadric).fit(&own)?;
    assert!(blocked(filled.solid(), &points) > 0.01);
    Ok(())
}

#[test]
fn free_space_and_a_support_settle_what_the_points_leave_open() -> Outcome {
    let thing = carton([0.12, 0.08, 0.06], [0.0; 3]);
    let points = frame(std::slice::from_ref(&thing));
    let table = Table::new([0.0; 3], Vector::z(), 0.001)?;
    let top = Vec::from_iter(points.iter().copied().filter(|point| point.z > 0.057));
    let fitter = Fitter::new(Model::Superquadric);
    assert!(matches!(fitter.fit(&top)?.warnings(), [FitWarning::Thin { .. }]));
    let bounded = fitter.with_free_space(FreeSpace::new(EYE, &points)?).with_support(table);
    let whole = bounds(bounded.fit(&top)?.primitives()[0]);
    assert!(misplacement(whole, thing.bounds()) < 0.006, "{whole:?}");

    // Rays pass under a shelf, so it must not be drawn down.
    let shelf = frame(&[carton([0.12, 0.08, 0.004], [0.0, 0.0, 0.06])]);
    let fit = bounded.with_free_space(FreeSpace::new(EYE, &shelf)?).fit(&table.above(&shelf))?;
    assert!(bounds(fit.primitives()[0]).low().z > 0.05);

    // A dome is the cap of a ball that is mostly under the table.
    let dome = frame(&[Sphere::new(0.1)?.translate([0.0, 0.0, -0.04])?]);
    for model in [Model::Superquadric, Model::Tapered, Model::Bent, Model::Parts] {
        let fitter = Fitter::new(model).with_count(1).with_free_space(FreeSpace::new(EYE, &dome)?);
        let fit = fitter.with_support(table).fit(&table.above(&dome))?;
        let mesh = fit.solid().to_mesh(Resolution::cells(24))?;
        assert!(mesh.bounds().low().z > -5e-4 && fit.residual() < 0.004, "{model:?}: {:?}", fit.primitives());
    }
    Ok(())
}

#[test]
fn a_frame_with_nothing_to_find_warns_and_a_wrong_eye_is_named() -> Outcome {
    let mut random = Random::new(1);
    let fog = Vec::from_iter((0..2000).map(|_| Point::from([0; 3].map(|_| 0.1 * random.uniform()))));
    for (points, warning) in
        [(&[][..], FitWarning::NoPlane), (&fog, FitWarning::NoPlane), (&frame(&[]), FitWarning::NoObjects)]
    {
        let found = ObjectFinder::new(EYE).find(points)?;
        assert_eq!((found.objects().len(), found.warning()), (0, Some(warning)));
    }
    let points = frame(&[Sphere::new(0.06)?.translate([0.0, 0.0, 0.06])?]);
    let inside = Point::new(0.0, 0.0, 0.06);
    assert!(matches!(ObjectFinder::new(inside).find(&points), Err(FitError::EyeInside { eye, .. }) if eye == inside));
    assert!(ObjectFinder::new([0.0, f64::NAN, 1.0]).find(&points).unwrap_err().to_string().contains("eye[1]"));

    let table = scan::find_table(&points)?;
    let ball = table.above(&points);
    let fitter = Fitter::new(Model::Superquadric);
    let from_inside = fitter.clone().with_free_space(FreeSpace::new(inside, &ball)?);
    assert!(matches!(from_inside.fit(&ball), Err(FitError::EyeInside { .. })));
    let ceiling = Table::new([0.0; 3], -Vector::z(), 0.0)?;
    assert_eq!(fitter.with_support(ceiling).fit(&ball).err(), Some(FitError::UnderSupport));
    assert_eq!(Fitter::new(Model::Blobs).with_support(table).fit(&ball).err(), Some(FitError::BoundedBlobs));
    Ok(())
}

#[test]
fn the_table_is_told_from_a_larger_floor_and_wall() -> Outcome {
    let mut points = frame(&[carton([0.08; 3], [0.0; 3])]);
    let mut random = Random::new(2);
    for _ in 0..points.len() * 3 / 2 {
        let [u, v] = [0; 2].map(|_| 2.0 * random.uniform() - 1.0);
        let noise = 0.001 * random.gaussian();
        points.extend([Point::new(u, v, noise - 0.7), Point::new(u, 1.0 + noise, v + 0.3)]);
    }
    assert_eq!(scan::planes(&points).len(), 3);
    let table = scan::find_table(&points)?;
    assert!(table.normal().z > 0.999 && table.height(Point::origin()).abs() < 0.001, "{table:?}");
    assert_eq!(ObjectFinder::new(EYE).find(&points)?.objects().len(), 1);
    Ok(())
}
