//! A pattern as a solid: how it is set up, bounded and pruned.

use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Packet, ParameterError, Part, Point, Points, Pruned, Region,
    Sample, Samples, Shape, Side, Solid, Vector, derive_solid,
    description::{Copies, Structure},
    parameter,
    part::{Mixes, Probe},
};
use nalgebra::Matrix3;

use super::{
    Annotated, cast,
    layout::{Layout, Window},
};
use crate::{Operation, Transform, combine};

/// Up to this many copies, a plain union is as fast.
const FEW: f64 = 8.0;
/// A region that meets no more copies than this is pruned to their union.
const SOME: f64 = 16.0;
/// The most copies near one place.
const MOST: f64 = 4096.0;

/// The field min(U, `level`) + D, as [`Pattern`](super::Pattern) defines it.
#[derive(Debug)]
pub(super) struct Repeated {
    pub(super) solid: Shape,
    pub(super) layout: Layout,
    pub(super) level: f64,
    /// Where the solid is below zero.
    pub(super) inside: Extent,
    /// Where it is below the level.
    pub(super) reach: Extent,
    /// Bounds on the solid's field in its reach.
    own: Enclosure,
    pub(super) bounds: Aabb,
    depth: usize,
}

/// A box around some of the solid.
#[derive(Debug)]
pub(super) struct Extent {
    /// In the layout's frame.
    pub(super) boxed: Aabb,
    /// In the layout's coordinates.
    pub(super) span: [Interval; 3],
    /// The most copies that are worth joining. A region that is shorter than a step meets no more.
    pub(super) most: f64,
}

impl Extent {
    fn new(layout: &Layout, boxed: Aabb, depth: usize) -> Self {
        /// Four patterns, one inside another. In deeper nests, 16 copies at each level would multiply beyond any wait.
        const SHALLOW: usize = 20;
        let least = if depth <= SHALLOW { SOME } else { 1.0 };
        let span = layout.span(&boxed);
        let along = |axis: usize| (span[axis].width() / layout.steps[axis] + 2.0).floor().min(layout.counts[axis]);
        Self { boxed, span, most: (0..3).map(along).product::<f64>().max(least) }
    }
}

impl Repeated {
    /// The copies of `solid` in `layout`, described by `recipe`.
    pub(super) fn build(recipe: Description, solid: Shape, layout: Layout) -> Result<Shape, ParameterError> {
        let mut recipe = recipe.with_children([solid.clone()]);
        let field = Self::field(solid, layout)?;
        if field.downcast_ref::<Self>().is_some_and(|pattern| pattern.solid.is(&recipe.children()[0])) {
            let count = layout.counts.iter().map(|&count| count as u64).product();
            let copies = Copies::new(count, move |copy| nalgebra::convert(layout.motion(layout.index(copy))));
            recipe = recipe.with_structure(Structure::Pattern(copies));
        }
        Ok(recipe.attach(field))
    }

    /// A few copies, or a crowd in one place, become a plain union.
    fn field(solid: Shape, layout: Layout) -> Result<Shape, ParameterError> {
        let count = layout.all().len();
        let boxed = solid.bounds_under(&layout.frame.transpose(), 0.0);
        if count == 1.0 {
            return Ok(solid);
        }
        // This fails if the far end is out of range.
        solid.clone().pose(layout.motion(layout.counts.map(|count| count - 1.0)))?;
        if count > FEW && boxed.is_empty() {
            return Ok(solid);
        }
        let found = (count > FEW).then(|| reach(&solid, &layout, &boxed)).flatten();
        let near = found.map_or(count, |(_, reach)| layout.overlaps(&layout.span(&reach)).iter().product());
        if near > MOST {
            let requirement = format!("at most {MOST}: use fewer copies, a longer step, or a solid with closer bounds");
            return Err(ParameterError::new("the number of copies near one place", near.ceil(), requirement));
        }
        let Some((level, reach)) = found.filter(|_| 2.0 * near < count) else {
            let depth = super::depth(&solid, count)?;
            return Ok(Annotated::with_depth(copies(&solid, &layout, &boxed, layout.all())?, depth));
        };
        let depth = super::depth(&solid, near)?;
        let bounds = layout.sweep(&Matrix3::identity(), |linear| solid.bounds_under(linear, 0.0));
        // A face of a copy often lies on its box, and must not be lost to rounding.
        let finite = bounds
            .low()
            .iter()
            .chain(&bounds.high().coords)
            .map(|x| x.abs())
            .filter(|x| x.is_finite())
            .fold(0.0, f64::max);
        let margin = 64.0 * f64::EPSILON * finite;
        let own =
            solid.prune(&Region::from(reach).mapped(&layout.frame, &Vector::zeros(), 1.0), Interval::ALL).enclosure;
        let inside = Extent::new(&layout, boxed.grown(margin), depth);
        let reach = Extent::new(&layout, reach, depth);
        Ok(Shape::new(Self { solid, layout, level, inside, reach, own, bounds: bounds.grown(margin), depth }))
    }

    /// The plain union of the copies in `window`, unless they are none or more than `extent` finds worth it.
    pub(super) fn union(&self, window: Window, extent: &Extent) -> Option<Shape> {
        let is_worth = (1.0..=extent.most).contains(&window.len());
        is_worth.then(|| copies(&self.solid, &self.layout, &self.inside.boxed, window).ok()).flatten()
    }

    /// Bounds on the whole field in `region`, from those on the `copies` that reach it.
    fn capped(&self, copies: Enclosure, region: &Region) -> Enclosure {
        let p = region.center().into();
        let beyond = Vector::from(self.layout.beyond(p, self.layout.coordinates(p), &self.reach.span)).norm();
        let capped = Interval::around(beyond, region.radius()).max(Interval::ZERO) + self.level;
        let low = if copies.values().low() < self.level { copies.values().low() } else { capped.low() };
        Enclosure::new(Interval::new(low, capped.high())).with_slope(copies.slope().max(1.0))
    }
}

/// The union of the copies in `window`, of a solid that is in `boxed`.
fn copies(solid: &Shape, layout: &Layout, boxed: &Aabb, window: Window) -> Result<Shape, ParameterError> {
    let copy = |index| {
        let motion = layout.motion(index);
        let turned = boxed.mapped(&(motion.rotation.to_rotation_matrix() * layout.frame));
        let shift = motion.translation.vector;
        Ok(Annotated::with_bounds(solid.clone().pose(motion)?, Aabb::new(turned.low() + shift, turned.high() + shift)))
    };
    combine(Operation::Union, window.indices().map(copy).collect::<Result<Vec<_>, _>>()?)
}

/// A positive level that the field has passed about half a step outside `boxed`, and the box where it is below that.
///
/// For a distance, the level is that length. Any other field may have any scale, so its level is doubled or halved.
fn reach(solid: &Shape, layout: &Layout, boxed: &Aabb) -> Option<(f64, Aabb)> {
    let thickness = Some(boxed.size().min()).filter(|size| size.is_finite()).unwrap_or(0.0);
    let length = (layout.spacing(boxed) / 2.0).max(thickness / 4.0);
    let room = boxed.grown(1.5 * length);
    let fitting = |level: f64| {
        Some((level, solid.bounds_under(&layout.frame.transpose(), level))).filter(|(_, reach)| room.encloses(reach))
    };
    let levels = |factor: f64| {
        let levels = std::iter::successors(Some(length), move |level| Some(level * factor));
        levels.take_while(|level| (parameter::LARGEST.powi(-2)..parameter::LARGEST.powi(2)).contains(level))
    };
    let found = || levels(2.0).map_while(fitting).last().or_else(|| levels(0.5).find_map(fitting));
    (*boxed != Aabb::EVERYWHERE).then(found).flatten().map(|(level, reach)| (level, reach.union(boxed)))
}

impl Solid for Repeated {
    derive_solid!(interval from prune);

    fn value(&self, point: Point) -> f64 {
        self.at(point, |p| Sample { value: self.solid.value(p), gradient: Vector::zeros() }).value
    }

    fn sample(&self, point: Point) -> Sample {
        self.at(point, |p| self.solid.sample(p))
    }

    fn values(&self, points: &Points, out: &mut Column) {
        self.batch_values(points, out);
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.batch_samples(points, out);
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let extent = if band.high() <= 0.0 { &self.inside } else { &self.reach };
        let window = self.layout.near(region, &extent.span);
        let is_below_level = band.high() < self.level;
        if window.len() == 0.0 {
            let none = Enclosure::new(self.level.into()).with_slope(0.0);
            return if is_below_level { Pruned::above(band) } else { self.capped(none, region).into() };
        }
        let Some(union) = self.union(window, extent) else { return self.capped(self.own, region).into() };
        let mut pruned = union.prune(region, if is_below_level { band } else { Interval::ALL });
        if !is_below_level && pruned.enclosure.values().high() >= self.level {
            return Pruned::from(self.capped(pruned.enclosure, region)).with_stride(pruned.stride);
        }
        pruned.simpler.get_or_insert(union);
        pruned
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        if level == 0.0 { self.bounds } else { self.bounds_under(&Matrix3::identity(), level) }
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.layout.sweep(linear, |linear| match level <= self.level {
            true => self.solid.bounds_under(linear, level),
            false => {
                let grown = Aabb::from_intervals(self.reach.span).grown(level - self.level);
                let boxed = if self.layout.is_ring { self.reach.boxed.grown(level - self.level) } else { grown };
                boxed.mapped(&(linear * self.layout.frame))
            }
        })
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        cast::cast(self, rays, side, t);
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let [inner, outer] = probe.sides();
        let owners = self.owners(inner);
        self.solid.identify(probe.at([&self.local(inner, &owners), &self.local(outer, &owners)]), out);
        probe.find_values(self, out);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
