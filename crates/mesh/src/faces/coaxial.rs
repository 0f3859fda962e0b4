//! Gives surfaces of revolution that share an axis, and come near each other, the same angles.
//!
//! A pin then fills its bore exactly, and a wall between two such faces stays whole however thin it is.

use formwork_core::{
    Aabb, Bvh, DisjointSets, Interval, Point, Vector,
    description::{Polygon, circle_sides},
};
use nalgebra::{Affine3, Matrix3};

use super::tree::stretch;

/// Axes are the same, and a map keeps circles round, up to this share of the lengths involved.
pub(super) const ROUNDING: f64 = 1e-11;

/// A placed surface of revolution.
pub(super) struct Revolved {
    origin: Point,
    /// The images of the x, y and z axes.
    frame: Matrix3<f64>,
    /// The distances from the axis that its sides have, with the tolerance.
    radii: Interval,
    bounds: Aabb,
    /// Whether it is a sphere, for which any axis will do.
    is_ball: bool,
    pub(super) sides: usize,
    /// The first of the surfaces that share its angles, once they are aligned.
    pub(super) family: usize,
}

impl Revolved {
    /// `None` means that it would take too many sides to be within `tolerance`.
    pub(super) fn new(profile: &[Polygon], map: &Affine3<f64>, bounds: Aabb, tolerance: f64) -> Option<Self> {
        let frame = map.matrix().fixed_view::<3, 3>(0, 0).into_owned();
        let scale = stretch(&(frame * Matrix3::from_diagonal(&Vector::new(1.0, 1.0, 0.0))));
        let edges = profile.iter().flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
        let sides = edges.filter(|(a, b)| a.y != b.y && a.x.max(b.x) > 0.0);
        let radii = sides.map(|(a, b)| Interval::new(a.x.min(b.x), a.x.max(b.x))).reduce(Interval::hull);
        let radii = radii.unwrap_or(Interval::ZERO) * scale;
        let is_even =
            (frame.tr_mul(&frame) - Matrix3::from_diagonal_element(scale * scale)).amax() <= ROUNDING * scale * scale;
        // A double cone has its corners on a sphere too, but fewer.
        let is_ball = is_even
            && matches!(profile, [arc] if arc.len() > 6 && arc[0].x == 0.0 && arc[arc.len() - 1].x == 0.0 && is_half_circle(arc));
        Some(Self {
            origin: map.matrix().column(3).xyz().into(),
            frame,
            radii: Interval::new(radii.low() - tolerance, radii.high() + tolerance),
            bounds: bounds.grown(tolerance),
            sides: circle_sides(radii.high(), tolerance)?,
            is_ball,
            family: 0,
        })
    }

    /// Where the profile's points go, once they are turned about z.
    pub(super) fn placement(&self) -> Affine3<f64> {
        Affine3::from_matrix_unchecked(self.frame.to_homogeneous().append_translation(&self.origin.coords))
    }

    /// The unit normal of its circles.
    fn axis(&self) -> Vector {
        self.frame.column(0).cross(&self.frame.column(1)).normalize()
    }

    fn is_round(&self) -> bool {
        let [x, y, z] = [0, 1, 2].map(|axis| self.frame.column(axis).into_owned());
        (x.norm_squared() - y.norm_squared()).abs() + x.dot(&y).abs() <= ROUNDING * x.norm_squared()
            && z.cross(&self.axis()).norm() <= ROUNDING * z.norm()
    }

    /// How far from an axis of `other` rounding alone could put this one's origin.
    fn noise(&self, other: &Self) -> f64 {
        ROUNDING * ((other.origin - self.origin).norm() + self.radii.high())
            + 64.0 * f64::EPSILON * self.origin.coords.amax()
    }

    /// Whether this one's origin is on the axis of `other`, and their sides may meet.
    fn is_centered_on(&self, other: &Self) -> bool {
        self.radii.overlaps(other.radii)
            && other.axis().cross(&(other.origin - self.origin)).norm() <= self.noise(other)
            && other.is_round()
    }

    fn shares_angles_with(&self, other: &Self) -> bool {
        self.axis().cross(&other.axis()).norm() <= ROUNDING && self.is_centered_on(other) && self.is_round()
    }

    /// Turns it about its own axis, until its first corner is toward `direction`.
    fn start_toward(&mut self, direction: Vector) {
        let start = self.frame.tr_mul(&direction).xy().normalize();
        self.frame *= Matrix3::new(start.x, -start.y, 0.0, start.y, start.x, 0.0, 0.0, 0.0, 1.0);
    }
}

/// Whether the corners of `arc` are equally far from the origin, and equally far apart.
fn is_half_circle(arc: &Polygon) -> bool {
    let radius = arc[0].coords.norm();
    let side = (arc[1] - arc[0]).norm();
    arc.array_windows()
        .all(|[a, b]| (b.coords.norm() - radius).abs() + ((b - a).norm() - side).abs() <= ROUNDING * radius)
}

/// Gives each set of such surfaces the most sides that any needs, and the first corner of the first.
pub(super) fn align(surfaces: &mut [&mut Revolved]) {
    let boxes = Bvh::new(surfaces.iter().map(|surface| surface.bounds));
    turn_balls(surfaces, &boxes);
    let mut sets = DisjointSets::new(surfaces.len());
    boxes.overlapping_pairs(|a, b| {
        if surfaces[a].shares_angles_with(surfaces[b]) {
            sets.join(a, b);
        }
    });
    let roots = sets.into_roots();
    for (index, &root) in roots.iter().enumerate() {
        surfaces[index].family = root;
        surfaces[root].sides = surfaces[root].sides.max(surfaces[index].sides);
    }
    for (index, &root) in roots.iter().enumerate().filter(|&(index, &root)| index != root) {
        surfaces[index].sides = surfaces[root].sides;
        let direction = surfaces[root].frame.column(0).into_owned();
        surfaces[index].start_toward(direction);
    }
}

/// Gives each ball the axis of the first other surface that it is centred on, or else that of the first ball with its centre.
fn turn_balls(surfaces: &mut [&mut Revolved], boxes: &Bvh) {
    for index in (0..surfaces.len()).filter(|&index| surfaces[index].is_ball).collect::<Vec<_>>() {
        let ball = &surfaces[index];
        let mut host = (true, index);
        boxes.search(
            |aabb| aabb.overlaps(&ball.bounds),
            |number| {
                let other = &surfaces[number];
                let is_concentric = (other.origin - ball.origin).norm() <= ball.noise(other);
                let is_host = if other.is_ball { is_concentric } else { ball.is_centered_on(other) };
                if is_host {
                    host = host.min((other.is_ball, number));
                }
            },
        );
        if host.1 != index {
            let x = surfaces[host.1].frame.column(0).normalize();
            let z = surfaces[host.1].axis();
            surfaces[index].frame =
                Matrix3::from_columns(&[x, z.cross(&x), z]) * surfaces[index].frame.column(0).norm();
        }
    }
}
