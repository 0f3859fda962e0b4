//! A quadtree that is fine along the outline, and finest at corners and thin features.
//!
//! It prunes the solid on the way down. It stops where the bounds exclude the outline, where those on the second
//! derivative confine it to a straight band, or at half the tolerance.

use formwork_core::{Aabb, Interval, Progress, Side};

use super::{
    Point2, SectionError, Vector2,
    field::{Field, PlaneSample, uniform_side},
};
use crate::clip::PrunedSolid;

/// The share of the tolerance by which a chord across a leaf may miss the outline. Simplifying uses the rest, so a
/// larger share leaves more vertices, and a smaller one needs more leaves.
pub(super) const CHORD_SHARE: f64 = 0.4;
/// In squares below this share of the width, samples may decide that the outline is straight where the bounds cannot. A
/// larger share can miss features between the samples, and a smaller one divides loosely bounded solids further.
const SAMPLED_STRAIGHT: f64 = 1.0 / 1024.0;
/// In squares below this share of the width, samples may decide that there is no outline where the bounds cannot. It
/// trades the same as [`SAMPLED_STRAIGHT`].
const SAMPLED_BLANK: f64 = 1.0 / 256.0;
/// This many nodes take about a gigabyte.
const MOST_NODES: usize = 1 << 23;

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    /// The bounds show that the square about the point is on one side.
    Uniform(Side, Point2),
    /// An index into the leaves.
    Leaf(usize),
    /// The first of four nodes in a row, numbered u + 2v.
    Split(usize),
}

/// A square that the outline may pass through.
pub(super) struct Leaf {
    /// Numbered u + 2v.
    pub(super) corners: [PlaneSample; 4],
    pub(super) solid: PrunedSolid,
}

pub(super) struct Quadtree {
    /// The root is the first.
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
    /// Points in the least squares that are on the other side from all four corners.
    pub(super) specks: Vec<Point2>,
}

/// In units of the least square, so that neighbours agree exactly on their corners.
#[derive(Clone, Copy)]
struct Square {
    low: [u32; 2],
    side: u32,
}

impl Square {
    fn quarter(self, index: usize) -> Self {
        let side = self.side / 2;
        Self { low: [0, 1].map(|axis| self.low[axis] + side * (index >> axis & 1) as u32), side }
    }
}

/// What is known of a square that the bounds do not settle.
struct SampledSquare {
    /// The corners, then the middle.
    probes: [PlaneSample; 5],
    solid: PrunedSolid,
    is_straight: bool,
    /// No sample suggests an outline anywhere near.
    is_blank: bool,
}

struct Builder<'a> {
    field: Field<'a>,
    progress: &'a Progress,
    origin: Point2,
    unit: f64,
    tree: Quadtree,
}

impl Quadtree {
    /// Covers `bounds`, which are in the plane's frame. Each `attempt` lays the squares differently.
    pub(super) fn new(field: Field, bounds: &Aabb, attempt: u32, progress: &Progress) -> Result<Self, SectionError> {
        // No round number is a line of the grid, so no face of the model lies along one.
        let unit = field.scale.error() * 0.5 / (1.0 + std::f64::consts::PI / 1000.0);
        let shift = Vector2::new(2f64.sqrt(), 3f64.sqrt()) * f64::from(attempt + 2);
        let origin = bounds.low().xy() - shift * unit;
        let side = ((field.scale.width / unit + shift.max()) as u32 + 4).next_power_of_two();
        let tree = Self { nodes: vec![Node::Split(0)], leaves: Vec::new(), specks: Vec::new() };
        let mut builder = Builder { field, progress, origin, unit, tree };
        let root = Square { low: [0; 2], side };
        let sampled = builder.sample(&PrunedSolid::WHOLE, root);
        builder.grow(0, root, sampled, 0)?;
        Ok(builder.tree)
    }
}

impl Builder<'_> {
    /// Samples a square. If the bounds show that it is all on one side, returns its finished node as the `Err`.
    fn sample(&self, solid: &PrunedSolid, square: Square) -> Result<SampledSquare, Node> {
        let at = |u: f64, v: f64| {
            let steps = Vector2::from(square.low.map(f64::from)) + Vector2::new(u, v) * f64::from(square.side);
            self.origin + steps * self.unit
        };
        let center = at(0.5, 0.5);
        let side = self.unit * f64::from(square.side);
        let scale = self.field.scale;
        // The margin keeps rounding from setting a corner's value against the bounds.
        let half = Vector2::repeat(side / 2.0 + scale.gap);
        let pruned = Field { solid: solid.or(self.field.solid), ..self.field }.prune(center, half);
        if let Some(side) = uniform_side(&pruned) {
            return Err(Node::Uniform(side, center));
        }
        let hessian = pruned.enclosure.hessian();
        let solid = solid.narrowed(pruned);
        let field = Field { solid: solid.or(self.field.solid), ..self.field };
        let probes = field.probes([at(0.0, 0.0), at(1.0, 0.0), at(0.0, 1.0), at(1.0, 1.0), center]);
        if probes.iter().any(|probe| probe.in_face)
            && let Some(side) = field.side_by_sheets(center, half)
        {
            return Err(Node::Uniform(side, center));
        }
        let strip = CHORD_SHARE * scale.error();
        let is_straight = is_surely_straight(&probes, hessian, strip)
            || side <= SAMPLED_STRAIGHT * scale.width && looks_straight(&probes, strip);
        let is_far = |probe: &PlaneSample| probe.value.abs() >= 3.0 * side * probe.gradient.norm();
        let is_blank = probes.iter().all(|probe| probe.side() == probes[4].side() && is_far(probe));
        Ok(SampledSquare { probes, solid, is_straight, is_blank })
    }

    /// Builds the subtree of `square`. `blank_splits` counts the splits in a row that left all four quarters blank by
    /// their samples but undecided by their bounds. A thin feature cannot cause two in a row, while loose bounds on a
    /// flat field would cause them without end.
    fn grow(
        &mut self,
        index: usize,
        square: Square,
        sampled: Result<SampledSquare, Node>,
        blank_splits: u32,
    ) -> Result<(), SectionError> {
        let Ok(sampled) = sampled.inspect_err(|&node| self.tree.nodes[index] = node) else {
            return Ok(());
        };
        let is_taken_as_empty =
            blank_splits >= 2 && self.unit * f64::from(square.side) <= SAMPLED_BLANK * self.field.scale.width;
        if sampled.is_straight || is_taken_as_empty || square.side == 1 {
            self.add_leaf(index, square, sampled);
            return Ok(());
        }
        self.progress.check()?;
        let first = self.tree.nodes.len();
        if first > MOST_NODES {
            return Err(SectionError::TooDetailed { tolerance: self.field.scale.tolerance });
        }
        self.tree.nodes[index] = Node::Split(first);
        self.tree.nodes.extend([Node::Split(0); 4]);
        let quarters = [0, 1, 2, 3].map(|i| self.sample(&sampled.solid, square.quarter(i)));
        let all_blank = quarters.iter().all(|quarter| quarter.as_ref().is_ok_and(|sampled| sampled.is_blank));
        for (i, quarter) in quarters.into_iter().enumerate() {
            self.grow(first + i, square.quarter(i), quarter, if all_blank { blank_splits + 1 } else { 0 })?;
        }
        Ok(())
    }

    fn add_leaf(&mut self, index: usize, square: Square, sampled: SampledSquare) {
        let SampledSquare { probes: [corners @ .., middle], solid, is_blank, .. } = sampled;
        let side = corners[0].side();
        if square.side <= 2 && !is_blank && corners.iter().all(|corner| corner.side() == side) {
            // A Newton step lands on the rim of a speck, so a slightly longer one lands inside it. Between coincident
            // faces it finds no change of sign.
            let field = Field { solid: solid.or(self.field.solid), ..self.field };
            let slope = middle.gradient.norm();
            let step = middle.value / slope + side.sign() * 2.0 * field.scale.gap;
            let beyond =
                (step.abs() <= 2.0 * self.unit).then(|| field.probe(middle.point - middle.gradient * (step / slope)));
            self.tree.specks.extend([middle].iter().chain(&beyond).find(|p| p.side() != side).map(|p| p.point));
        }
        self.tree.nodes[index] = Node::Leaf(self.tree.leaves.len());
        self.tree.leaves.push(Leaf { corners, solid });
    }
}

/// Whether the field's zeros in the square lie in a straight band no wider than `strip`.
///
/// Let d be the field less its linear part about the middle, and r the square's radius. If f″ ≥ -k, then d + k|x|²/2
/// is convex, so d lies between -kr²/2 and its greatest value at a corner plus kr²/2. Likewise if f″ ≤ k.
fn is_surely_straight([corners @ .., middle]: &[PlaneSample; 5], hessian: Interval, strip: f64) -> bool {
    let bend = (-hessian.low()).min(hessian.high()).max(0.0) * (corners[0].point - middle.point).norm_squared();
    let stray = corners.iter().map(|corner| (corner.value - middle.predict(corner.point)).abs()).fold(0.0, f64::max);
    !middle.in_face && stray + bend < strip * middle.gradient.norm()
}

/// Whether the outline parts the samples, and they agree on its line to within `strip`.
fn looks_straight(probes: &[PlaneSample; 5], strip: f64) -> bool {
    let Some(guide) = probes.iter().rfind(|probe| !probe.in_face) else { return false };
    let slope = guide.gradient.norm();
    let across = (probes[3].point - probes[0].point).norm();
    let agrees = |probe: &PlaneSample| match guide.predict(probe.point) {
        expected if probe.in_face => Side::of(expected) == probe.side(),
        expected => (probe.value - expected).abs() + (probe.gradient - guide.gradient).norm() * across < strip * slope,
    };
    probes.iter().any(|probe| probe.side() != guide.side()) && probes.iter().all(agrees)
}
