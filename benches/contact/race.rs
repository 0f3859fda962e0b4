//! Times contact between superellipsoids beside parry's GJK and EPA, on the same support maps.
//!
//! Run `cargo bench` in this folder. A time is the thread's CPU time for a query, the least of several rounds, and
//! Formwork's includes placing both solids. A warm query starts from the result before a move of 1% of the size.
//!
//! Each side's normal is judged by the gap along it, which no normal can make greater than the signed distance. A query
//! misses if that gap, or the distance that it reports, is over 10⁻⁸ of the size from the better of the two gaps.

use std::hint::black_box;

use cpu_time::ThreadTime;
use formwork_superquadric::{Contact, Superellipsoid, Vector, formwork_core::Random, nalgebra::Isometry3};
use parry3d_f64::{
    math::{Pose, Rotation, Vector as ParryVector},
    query::{
        details::contact_support_map_support_map_with_params,
        gjk::{GJKResult, VoronoiSimplex},
    },
};

const CASES: usize = 2000;
const ROUNDS: usize = 5;

/// Two solids, of which the first is at the origin.
#[derive(Clone, Copy)]
struct Case {
    shapes: [Superellipsoid; 2],
    pose: Isometry3<f64>,
}

impl Case {
    /// The second centre is at a multiple, within `spacing`, of a point at which the two would touch.
    fn random(random: &mut Random, exponents: [f64; 2], spacing: [f64; 2]) -> Self {
        let mut within = |[low, high]: [f64; 2]| low + (high - low) * random.uniform();
        let shapes = [(); 2]
            .map(|()| Superellipsoid::new([[0.2, 1.0]; 3].map(&mut within), [exponents; 2].map(&mut within)).unwrap());
        let spacing = within(spacing);
        let mut case = Self { shapes, pose: Isometry3::rotation(direction(random) * 3.0) };
        case.pose.translation.vector = direction(random) * 4.0;
        for _ in 0..6 {
            let contact = case.formwork(None);
            let offset = &mut case.pose.translation.vector;
            *offset *= 1.0 - contact.distance() / contact.normal().dot(offset);
        }
        case.pose.translation.vector *= spacing;
        case
    }

    fn size(&self) -> f64 {
        self.shapes[0].radii().max() + self.shapes[1].radii().max()
    }

    fn moved(mut self, random: &mut Random) -> Self {
        self.pose *= Isometry3::new(direction(random) * 0.01 * self.size(), direction(random) * 0.01);
        self
    }

    fn gap_along(&self, normal: Vector) -> f64 {
        let far = self.pose * self.shapes[1].support(self.pose.inverse_transform_vector(&-normal));
        (far - self.shapes[0].support(normal)).dot(&normal)
    }

    fn formwork(&self, earlier: Option<&Contact>) -> Contact {
        let first = self.shapes[0].placed(black_box(Isometry3::identity())).unwrap();
        let second = self.shapes[1].placed(self.pose).unwrap();
        earlier.map_or_else(|| first.contact(&second), |earlier| first.contact_from(&second, earlier))
    }

    /// The distance and the normal, unless parry gives up.
    fn parry(&self, earlier: Option<&Contact>) -> Option<(f64, Vector)> {
        let vector = |vector: Vector| ParryVector::from_array(vector.into());
        let rotation = Rotation::from_array(self.pose.rotation.coords.into());
        let pose = Pose::from_parts(vector(self.pose.translation.vector), rotation);
        let [first, second] = &self.shapes;
        let start = earlier.map(|earlier| vector(earlier.normal()));
        match contact_support_map_support_map_with_params(&pose, first, second, 1e9, &mut VoronoiSimplex::new(), start)
        {
            GJKResult::ClosestPoints(a, b, normal) => Some(((b - a).dot(normal), normal.to_array().into())),
            _ => None,
        }
    }
}

fn direction(random: &mut Random) -> Vector {
    Vector::from_fn(|_, _| random.gaussian()).normalize()
}

/// Microseconds for each case.
fn time<T>(cases: &[(Case, Option<Contact>)], query: impl Fn(&Case, Option<&Contact>) -> T) -> f64 {
    let start = ThreadTime::now();
    cases.iter().for_each(|(case, earlier)| _ = black_box(query(case, earlier.as_ref())));
    start.elapsed().as_secs_f64() * 1e6 / cases.len() as f64
}

fn race(name: &str, cases: &[(Case, Option<Contact>)]) {
    let mut ours = f64::INFINITY;
    let mut theirs = f64::INFINITY;
    for _ in 0..ROUNDS {
        ours = ours.min(time(cases, Case::formwork));
        theirs = theirs.min(time(cases, Case::parry));
    }
    let mut misses = [0; 2];
    for (case, earlier) in cases {
        let contact = case.formwork(earlier.as_ref());
        let answers = [Some((contact.distance(), contact.normal())), case.parry(earlier.as_ref())];
        let answers = answers.map(|answer| answer.map(|(distance, normal)| [distance, case.gap_along(normal)]));
        let best = answers.iter().flatten().map(|[_, gap]| *gap).fold(f64::NEG_INFINITY, f64::max);
        for (misses, answer) in misses.iter_mut().zip(answers) {
            let is_right = answer.is_some_and(|both| both.iter().all(|x| (x - best).abs() <= 1e-8 * case.size()));
            *misses += usize::from(!is_right);
        }
    }
    println!("{name:32} {ours:8.2} {theirs:8.2} {:6.1} {:8} {:8}", theirs / ours, misses[0], misses[1]);
}

fn main() {
    println!(
        "{:32} {:>8} {:>8} {:>6} {:>8} {:>8}",
        format!("{CASES} pairs"),
        "µs",
        "parry",
        "ratio",
        "misses",
        "parry"
    );
    let mut random = Random::new(1);
    for exponents in [[0.1, 1.9], [0.1, 0.3]] {
        for (name, spacing) in
            [("far", [1.5, 4.0]), ("near", [1.0, 1.2]), ("shallow", [0.9, 1.0]), ("deep", [0.0, 0.9])]
        {
            let cases = Vec::from_iter((0..CASES).map(|_| (Case::random(&mut random, exponents, spacing), None)));
            let warm =
                Vec::from_iter(cases.iter().map(|(case, _)| (case.moved(&mut random), Some(case.formwork(None)))));
            let name = format!("ε {} to {}, {name}", exponents[0], exponents[1]);
            race(&name, &cases);
            race(&format!("{name}, warm"), &warm);
        }
    }
}
