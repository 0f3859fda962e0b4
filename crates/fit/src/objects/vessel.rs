//! Cups and bowls. Their inner wall is concave, so it falls into many convex segments, and no filled solid can fit
//! them without blocking the rays that went in.

use std::collections::BTreeMap;

use formwork_core::{DisjointSets, ParameterError, Point, Shape, Vector};
use formwork_csg::Combine;
use formwork_superquadric::Superellipsoid;
use nalgebra::{Isometry3, Matrix3, Rotation3};

use super::grouping::{Grouping, LEAST_POINTS};
use crate::{Fit, Fitter, Model, Primitive, scan};

/// A hollow object that is open at the top: a shell between two superellipsoids, cut off at the rim and at the table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vessel {
    outer: Primitive,
    inner: Primitive,
    slab: Primitive,
}

impl Vessel {
    /// The outside of the wall. It goes on above the rim, as its mirror image.
    pub fn outer(&self) -> Primitive {
        self.outer
    }

    /// The inside of the wall, likewise.
    pub fn inner(&self) -> Primitive {
        self.inner
    }

    /// A wide box from the table to the rim.
    pub fn slab(&self) -> Primitive {
        self.slab
    }

    /// What is in the slab and the outer solid, and not in the inner one.
    pub fn to_solid(&self) -> Result<Shape, ParameterError> {
        Ok(Shape::new(self.outer.to_solid()?.intersection(self.slab.to_solid()?).difference(self.inner.to_solid()?)))
    }
}

impl Grouping<'_> {
    /// Finds the vessels among `segments`, and takes their segments out. Gives each with its points.
    pub(super) fn take_vessels(&self, segments: &mut [Vec<usize>]) -> Vec<(Vec<usize>, Vessel)> {
        /// A segment belongs to a vessel if this share of it is on the wall.
        const MOST: f64 = 0.6;
        let mut vessels = Vec::new();
        for surface in self.smooth_surfaces(segments) {
            let inside = Vec::from_iter(surface.iter().flat_map(|&segment| &segments[segment]).copied());
            let Some((wall, rim)) = self.fit_wall(&inside, segments) else { continue };
            let Ok(vessel) = self.vessel(&wall, rim) else { continue };
            let is_on_wall = |segment: &Vec<usize>| {
                let is_low = segment.iter().map(|&member| self.height(member) < rim + self.tolerance);
                let on = self.are_on(&wall, segment).into_iter().zip(is_low).filter(|&(is_on, is_low)| is_on && is_low);
                on.count() as f64 > MOST * segment.len() as f64
            };
            if is_on_wall(&inside) {
                let taken = segments.iter_mut().filter(|segment| is_on_wall(segment)).flat_map(std::mem::take);
                vessels.push((taken.collect(), vessel));
            }
        }
        vessels
    }

    fn height(&self, member: usize) -> f64 {
        self.table.height(self.points[member])
    }

    /// The sets of segments that meet with no crease.
    fn smooth_surfaces(&self, segments: &[Vec<usize>]) -> Vec<Vec<usize>> {
        /// The cosine of the mean angle, 23°, between neighbours' normals across a smooth border.
        const SMOOTH: f64 = 0.92;
        const NEIGHBORS: usize = 6;
        let mut segment_of = vec![None; self.points.len()];
        for (index, segment) in segments.iter().enumerate() {
            segment.iter().for_each(|&member| segment_of[member] = Some(index));
        }
        let tree = scan::index(self.points);
        let mut excess = BTreeMap::new();
        for (here, own) in segment_of.iter().enumerate().filter_map(|(here, own)| Some((here, (*own)?))) {
            for (next, squared) in tree.nearest_few(self.points[here], NEIGHBORS) {
                if let Some(other) =
                    segment_of[next].filter(|&other| other != own && squared.sqrt() < 2.0 * self.spacing)
                {
                    *excess.entry([own.min(other), own.max(other)]).or_insert(0.0) +=
                        self.normals[here].dot(&self.normals[next]) - SMOOTH;
                }
            }
        }
        let mut joined = DisjointSets::new(segments.len());
        excess.into_iter().filter(|&(_, excess)| excess > 0.0).for_each(|([a, b], _)| joined.join(a, b));
        let mut surfaces = vec![Vec::new(); segments.len()];
        joined.into_roots().into_iter().enumerate().for_each(|(segment, root)| surfaces[root].push(segment));
        surfaces
    }

    /// The point of the table at which the normals of `members` aim when seen from above, if they do.
    fn inward_axis(&self, members: &[usize]) -> Option<Point> {
        /// A normal's level part must be this long to have a direction. A flat bottom's has none.
        const LEAST_SLOPE: f64 = 0.35;
        /// The directions' least variance. It is 0 for a plane, and this for an arc of 50°.
        const LEAST_SPREAD: f64 = 0.06;
        /// This share of the directions must aim at the axis or away from it, with this cosine, which is 26°.
        const MOST: f64 = 0.7;
        const AIMED: f64 = 0.9;
        /// This share must aim at it. The others are of the outer wall, which may be joined over the rim.
        const INWARD: f64 = 0.2;
        let up = self.table.normal();
        let lines = Vec::from_iter(members.iter().filter_map(|&member| {
            let level = self.normals[member] - up * up.dot(&self.normals[member]);
            Some((self.points[member] - up * self.height(member), level.try_normalize(LEAST_SLOPE)?))
        }));
        let origin = lines.first().filter(|_| lines.len() >= LEAST_POINTS)?.0;
        let mut matrix = Matrix3::zeros();
        let mut sum = Vector::zeros();
        for (foot, way) in &lines {
            let across = (Matrix3::identity() - way * way.transpose()) / lines.len() as f64;
            matrix += across;
            sum += across * (foot - origin);
        }
        let axis = origin + matrix.try_inverse()? * sum;
        let share = |sign: f64| {
            let aimed =
                lines.iter().filter(|(foot, way)| sign * way.dot(&(axis - foot)) > AIMED * (axis - foot).norm());
            aimed.count() as f64 / lines.len() as f64
        };
        (matrix.determinant() > LEAST_SPREAD && share(1.0) > INWARD && share(1.0) + share(-1.0) > MOST).then_some(axis)
    }

    /// If the points at `inside` are an inner wall, a fit to the whole wall and the height of its rim.
    ///
    /// The points are mirrored at the rim, so that the fit need not close the opening. The first fit is to those points
    /// spread around the axis, so that it is round even if little of the wall shows.
    fn fit_wall(&self, inside: &[usize], segments: &[Vec<usize>]) -> Option<(Fit, f64)> {
        /// The outer wall is within this many times the inner one's greatest radius.
        const WIDEST: f64 = 1.3;
        let axis = self.inward_axis(inside)?;
        let up = self.table.normal();
        let radius = |member: usize| (self.points[member] - axis).cross(&up).norm();
        let nearly_most =
            |measure: &dyn Fn(usize) -> f64| scan::quantile(inside.iter().map(|&it| measure(it)).collect(), 0.98);
        let widest = WIDEST * nearly_most(&radius);
        let rim = nearly_most(&|member| self.height(member));
        let is_within = |segment: &&Vec<usize>| {
            let within =
                segment.iter().filter(|&&it| radius(it) < widest && self.height(it) < rim + 2.0 * self.tolerance);
            4 * within.count() > 3 * segment.len()
        };
        let members = segments.iter().filter(is_within).flatten();
        let mirrored = members.flat_map(|&it| [self.points[it], self.points[it] + up * 2.0 * (rim - self.height(it))]);
        let mirrored = Vec::from_iter(mirrored);
        let turned = mirrored
            .iter()
            .zip(0..)
            .map(|(point, turns)| axis + Rotation3::new(up * f64::from(turns)) * (point - axis));
        let fitter = Fitter::new(Model::Superquadric);
        let round = fitter.fit(&Vec::from_iter(turned)).ok()?;
        Some((fitter.starting_from(&round).fit(&mirrored).ok()?, rim))
    }

    /// The shell around the surface of `wall`, as thick as its points scatter. It fails if that leaves no hollow.
    fn vessel(&self, wall: &Fit, rim: f64) -> Result<Vessel, ParameterError> {
        /// The slab's exponents, and its width over the vessel's. Its rounded edges are then far from the vessel.
        const SHARP: [f64; 2] = [0.04; 2];
        const WIDER: f64 = 2.0;
        let middle = wall.primitives[0];
        let radii = middle.shape().radii();
        let half_wall = wall.noise().max(0.25 * self.spacing);
        let grown = |by: f64| Superellipsoid::new(radii.add_scalar(by), middle.shape().exponents());
        let up = self.table.normal();
        let [u, v] = scan::tangents(up);
        let center = Point::from(middle.pose().translation.vector);
        let level = Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[u, v, up]));
        let slab_pose =
            Isometry3::from_parts((center + up * (rim / 2.0 - self.table.height(center))).into(), level.into());
        let width = WIDER * radii.max();
        Ok(Vessel {
            outer: Primitive::posed(grown(half_wall)?, middle.pose()),
            inner: Primitive::posed(grown(-half_wall)?, middle.pose()),
            slab: Primitive::posed(Superellipsoid::new([width, width, rim / 2.0], SHARP)?, slab_pose),
        })
    }
}
