use std::{f64::consts::TAU, sync::Arc};

use formwork_core::{Aabb, Interval, Point, Region, nalgebra::Matrix3, simd::Real};

use crate::{
    Bend, Deformation,
    piece::{Piece, bounds_across_seams},
    pose::Pose,
    step::{DerivativeBounds, InverseMap, boxed},
};

/// A [`Bend`] over a range of z. Beyond the range, each end runs on straight (Barr 1984). [`Bend::within`] makes one.
///
/// The solid never overlaps itself. Ends that would cross are cut off at the plane halfway between them. If the range
/// makes a whole turn or more, the solid loses what lay over half a turn from the height in the range that is nearest 0.
///
/// ```
/// use std::f64::consts::FRAC_PI_2;
///
/// use formwork_core::Point;
/// use formwork_deformation::{Bend, Deformation};
///
/// let elbow = Bend::new(1.0, 0.0)?.within(0.0, FRAC_PI_2)?;
/// assert!((elbow.map_point(Point::new(0.0, 0.0, FRAC_PI_2 + 2.0)) - Point::new(3.0, 0.0, 1.0)).norm() < 1e-14);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RangedBend {
    bend: Bend,
    /// The lower end, the arc and the upper end.
    pieces: Arc<[Piece; 3]>,
}

impl RangedBend {
    pub(crate) fn new(bend: Bend, heights: Interval) -> Self {
        let [low, high] = [heights.low(), heights.high()];
        // The inverse jumps on the half-plane opposite the arc's origin.
        let is_open = heights.width() * bend.curvature().abs() < TAU;
        let origin = if is_open { 0.5 * (low + high) } else { 0f64.clamp(low, high) };
        let arc = Piece { pose: Pose::new(bend.slice(origin)), bend: Some(bend), origin, heights };
        let lower = Piece::end(bend.slice(low), low, f64::NEG_INFINITY);
        let upper = Piece::end(bend.slice(high), high, f64::INFINITY);
        Self { bend, pieces: Arc::new([lower, arc, upper]) }
    }

    /// The bend within the range.
    pub fn bend(&self) -> Bend {
        self.bend
    }

    /// The least and the greatest z that are bent.
    pub fn range(&self) -> [f64; 2] {
        [self.arc().heights.low(), self.arc().heights.high()]
    }

    fn arc(&self) -> &Piece {
        &self.pieces[1]
    }

    fn piece_at(&self, z: f64) -> &Piece {
        let [low, high] = self.range();
        &self.pieces[usize::from(z >= low) + usize::from(z > high)]
    }

    /// The pieces that hold the points which the arc's own inverse takes to `straightened`.
    fn pieces_of(&self, straightened: &Aabb) -> &[Piece] {
        let [low, high] = self.range();
        let first = usize::from(straightened.low().z > low) + usize::from(straightened.low().z > high);
        let last = usize::from(straightened.high().z >= low) + usize::from(straightened.high().z >= high);
        &self.pieces[first..=last]
    }

    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        let of_arc = self.arc().derivative_bounds(region);
        if of_arc.stretch.is_infinite() {
            return of_arc;
        }
        match self.pieces_of(&self.arc().preimage_box(region)) {
            [piece] if piece.bend.is_some() => of_arc,
            [_] => DerivativeBounds::RIGID,
            pieces => bounds_across_seams(pieces, region),
        }
    }

    pub(crate) fn preimage_box(&self, region: &Region) -> Region {
        self.with_ends(region, &self.arc().preimage_box(region))
    }

    /// Boxes around the preimages of the two sides of `region`, if the cut divides it.
    pub(crate) fn sides(&self, region: &Region) -> Option<[Region; 2]> {
        let sides = self.bend.sides(&self.arc().local(region))?;
        Some(sides.map(|side| self.with_ends(region, &self.arc().lifted(&side))))
    }

    /// A box around the preimage of the part of `region` that the arc's own inverse takes to `straightened`.
    fn with_ends(&self, region: &Region, straightened: &Aabb) -> Region {
        let part = |piece: &Piece| match piece.bend {
            Some(_) => piece.clamped(straightened),
            None => piece.clamped(&piece.preimage_box(region)),
        };
        let all = self.pieces_of(straightened).iter().fold(Aabb::EMPTY, |all, piece| all.union(&part(piece)));
        boxed(&Matrix3::identity(), all.intervals())
    }

    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        self.pieces.iter().fold(Aabb::EMPTY, |all, piece| all.union(&piece.image(aabb)))
    }
}

impl InverseMap for RangedBend {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        let [lower, arc, upper] = &*self.pieces;
        let given = *tangents;
        let mut source = arc.undo(point, tangents);
        let along = source[2];
        for (end, is_in_end) in [(lower, along.lt(lower.origin)), (upper, along.gt(upper.origin))] {
            let mut carried = given;
            let mut moved = end.pose.undo(point, &mut carried);
            moved[2] = moved[2] + end.origin;
            for axis in 0..3 {
                source[axis] = R::select(is_in_end, moved[axis], source[axis]);
                for i in 0..N {
                    tangents[i][axis] = R::select(is_in_end, carried[i][axis], tangents[i][axis]);
                }
            }
        }
        source
    }
}

impl Deformation for RangedBend {
    fn map_point(&self, point: Point) -> Point {
        self.piece_at(point.z).map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.piece_at(point.z).jacobian(point)
    }

    fn feature_size(&self) -> f64 {
        self.arc().heights.width()
    }
}

formwork_core::approx_by_numbers!(RangedBend, |it| [[it.bend.curvature(), it.bend.direction()], it.range()].concat());

formwork_core::serde_by_fields!(RangedBend, |it| {
    curvature: f64 = it.bend.curvature(),
    direction: f64 = it.bend.direction(),
    range: [f64; 2] = it.range(),
} => Bend::new(curvature, direction)?.within(range[0], range[1])?);
