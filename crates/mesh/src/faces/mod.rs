//! Meshes from faces.
//!
//! The solid is taken apart (`tree`), each leaf gives a closed mesh (`leaves`), and one boolean joins them all. The
//! result is then compared with the leaves' fields (`accuracy`). Leaves that are too coarse are made finer, a subtree
//! whose faces cannot be joined is contoured, and the boolean is done again.
//!
//! Each leaf learns the box in which it can matter, so an endless one can be closed outside that. A leaf without faces
//! is contoured once for all its copies.

mod accuracy;
mod coaxial;
mod collinear;
pub(crate) mod colors;
mod deform;
mod draft;
mod field;
mod leaves;
mod subdivide;
mod sweep;
mod tree;

use std::collections::BTreeMap;

use accuracy::Finding;
use colors::LeafColor;
use formwork_core::{
    Aabb, Cancelled, Operation, Point, Progress, Shape, Solid,
    description::{Boundary, FaceRequest, Form},
};
use formwork_polyhedron::boolean::{Combined, Expression, Failure, Input, combine};
use leaves::{Builder, Built};
use tree::{Role, Subject, Tree};

use crate::{MeshError, Warning, contourer::Contourer, tessellation::PlacedLeaf};

/// A leaf is made finer at most this often.
const MAX_REFINEMENTS: usize = 2;
/// After this many subtrees have had to be contoured, the whole solid is.
const MAX_FALLBACKS: usize = 4;

/// What to mesh to.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    /// The greatest distance between faces and surface.
    pub(crate) tolerance: f64,
    /// How to mesh leaves that have no faces. Without it, a solid that has such a leaf gets no mesh.
    pub(crate) contourer: Option<Contourer<'a>>,
    /// Whether the faces are for a mesh. Creases are then held to the tolerance too, and faces in one plane are merged.
    pub(crate) is_final: bool,
    /// Whether faces of different leaves must stay apart, since they may differ in name or colour.
    pub(crate) has_labels: bool,
    /// Whether the outcome is to list the leaves.
    pub(crate) lists_leaves: bool,
    /// The most triangles that the leaves may have together.
    pub(crate) most_triangles: usize,
    /// How many deformations lie above the solid.
    pub(crate) nesting: usize,
    pub(crate) progress: &'a Progress,
}

impl<'a> Job<'a> {
    /// A job for a consumer that has its own way with fields, and does not need a sound mesh.
    pub(crate) fn faces_only(tolerance: f64, most_triangles: usize, progress: &'a Progress) -> Self {
        Self {
            tolerance,
            contourer: None,
            is_final: false,
            has_labels: false,
            lists_leaves: false,
            most_triangles,
            nesting: 0,
            progress,
        }
    }
}

/// What came of a job.
pub(crate) struct Outcome<T> {
    /// `None` means that the whole solid must be contoured.
    pub(crate) result: Option<T>,
    /// How far the faces may be from the surface. It is 0 if all are exact.
    pub(crate) error: f64,
    pub(crate) warnings: Vec<Warning>,
    /// The leaf of each operand, if the job asks for them.
    pub(crate) leaves: Vec<PlacedLeaf>,
    /// The colour of each operand, if the solid has colours and no names.
    pub(crate) colors: Vec<LeafColor>,
}

impl<T> Outcome<T> {
    /// No faces were made.
    pub(crate) fn none(warnings: Vec<Warning>) -> Self {
        Self { result: None, error: 0.0, warnings, leaves: Vec::new(), colors: Vec::new() }
    }
}

/// A solid that has been taken apart, and has faces or parts of unlike sizes.
pub(crate) struct Parts<'a>(Tree<'a>);

impl<'a> Parts<'a> {
    pub(crate) fn of(solid: &'a dyn Solid) -> Option<Self> {
        Tree::new(Subject::Whole(solid)).map(Self)
    }

    /// The same, where the caller may keep the leaves.
    pub(crate) fn of_shape(shape: &Shape) -> Option<Self> {
        Tree::new(Subject::Part(shape.clone())).map(Self)
    }

    /// A box around the solid, from those of its leaves.
    pub(crate) fn bounds(&self) -> Aabb {
        self.0.nodes[0].bounds
    }

    /// Whether the solid, which is in `region`, is one leaf that curves both ways.
    pub(crate) fn is_one_rounded_leaf(&self, region: Aabb) -> bool {
        matches!(&self.0.nodes[..], [node] if node.is_rounded(region))
    }

    /// Whether the solid is a few polyhedra, or holds a mesh among shapes with straight profiles. Its faces then tell
    /// more than its field does, and cost less.
    pub(crate) fn is_faceted(&self, tolerance: f64, region: Aabb) -> bool {
        /// With more leaves than this, joining them all costs more than one section of the field.
        const FEW: usize = 256;
        let leaves = self.0.leaves(region, &mut Expression::default(), Input::ROOT);
        let mut has_mesh = false;
        let mut is_round = false;
        for leaf in leaves.iter().filter(|leaf| !leaf.region.is_empty()) {
            let node = &self.0.nodes[leaf.node];
            let Role::Faces(faces) = &node.role else { return false };
            let request = FaceRequest::new(tolerance / tree::stretch(&node.linear()), node.preimage(&leaf.region));
            match faces.boundary(&request).map(Boundary::into_parts) {
                Some((Form::Prism { .. }, _, 0.0)) => {}
                Some((Form::Revolution { .. }, _, 0.0)) => is_round = true,
                Some((Form::Triangles(triangles), _, 0.0)) if triangles.is_kept => has_mesh = true,
                _ => return false,
            }
        }
        has_mesh || !is_round && leaves.len() <= FEW
    }

    /// What `finish` makes of the boundary of the part that is within `walls`. That part is in the finite `bounds`.
    pub(crate) fn mesh<T>(
        self,
        job: Job<'_>,
        bounds: Aabb,
        walls: Aabb,
        finish: &dyn Fn(Combined, &Progress) -> Result<T, Failure>,
    ) -> Result<Outcome<T>, MeshError> {
        /// The box that cuts off endless leaves is this share of the solid's size clear of it.
        const CLEARANCE: f64 = 1.0 / 32.0;
        let Self(mut tree) = self;
        let clip = bounds.grown(CLEARANCE * bounds.size().max()).intersection(&walls);
        let stages = [(0.0, 0.3), (0.3, 0.7), (0.7, 1.0)].map(|(from, to)| job.progress.stage(from, to));
        let mut builder = Builder::new(Job { progress: &stages[0], ..job });
        let mut fallbacks = Vec::new();
        let mut refinements = 0;
        while !tree.is_one_field() && fallbacks.len() <= MAX_FALLBACKS {
            let mut expression = Expression::default();
            let [input, _] = expression.add(Input::ROOT, Operation::Intersection);
            let leaves = tree.leaves(clip, &mut expression, input);
            let mut built = match builder.build(&tree, &leaves)? {
                Ok(built) => built,
                Err(faceless) => {
                    faceless.into_iter().for_each(|node| tree.contour(node));
                    continue;
                }
            };
            if !clip.encloses(&tree.nodes[0].bounds) {
                built.add_walls(&clip, input);
            }
            let attempt = combine(&built.operands, &expression, tree.frame(), &stages[1], |combined| {
                let findings = match job.is_final {
                    true => accuracy::check(&combined, &tree, &built, job.tolerance, job.progress)?,
                    false => Vec::new(),
                };
                if findings.iter().any(Finding::is_coincidence) {
                    return Ok(Verdict::Coincident(findings.into_iter().filter(Finding::is_coincidence).collect()));
                }
                let is_affordable =
                    || built.operands.iter().map(|it| it.triangles.len()).sum::<usize>() <= job.most_triangles / 2;
                if !findings.is_empty() && refinements < MAX_REFINEMENTS && is_affordable() {
                    return Ok(Verdict::TooCoarse(findings));
                }
                Ok(Verdict::Finished(finish(combined, &stages[2])?, findings))
            });
            match attempt {
                Ok(Verdict::Finished(result, findings)) => {
                    let misses = findings.iter().map(|finding| Warning::OutOfTolerance { near: finding.near });
                    let error = built.errors.iter().copied().fold(0.0, f64::max);
                    let warnings = fallbacks.into_iter().chain(built.warnings.drain(..)).chain(misses).collect();
                    let needs_colors = job.has_labels && !job.lists_leaves;
                    let colors =
                        if needs_colors { colors::of_leaves(&tree, &built.nodes[..leaves.len()]) } else { Vec::new() };
                    let leaves = if job.lists_leaves { placed_leaves(&tree, &built, leaves.len()) } else { Vec::new() };
                    return Ok(Outcome { result: Some(result), error, warnings, leaves, colors });
                }
                Ok(Verdict::TooCoarse(findings)) => {
                    refine(&mut builder, &built, &findings, job.tolerance, refinements);
                    refinements += 1;
                }
                Ok(Verdict::Coincident(findings)) => {
                    let nodes = |finding: &Finding| finding.operands.map(|operand| built.nodes[operand]);
                    // Two copies of one surface have the same faces, unless only one has been made finer.
                    if findings.iter().filter(|finding| builder.refine_alike(nodes(finding))).count() == 0 {
                        findings.iter().for_each(|finding| tree.contour(tree.common_ancestor(nodes(finding))));
                        fallbacks.push(Warning::Contoured { near: findings[0].near });
                    }
                }
                Err(Failure::Near(near)) => {
                    tree.contour(culprit(&tree, &built, near, job.tolerance));
                    fallbacks.push(Warning::Contoured { near });
                }
                Err(Failure::Crowded) => {
                    fallbacks.push(Warning::Contoured { near: bounds.center() });
                    break;
                }
                Err(Failure::Cancelled) => return Err(Cancelled.into()),
            }
        }
        Ok(Outcome::none(fallbacks))
    }
}

/// The first `count` operands of `built`. Any other is the walls.
fn placed_leaves(tree: &Tree<'_>, built: &Built, count: usize) -> Vec<PlacedLeaf> {
    // The root's parts come right after it, and each node after its parent.
    let mut parts = vec![0; tree.nodes.len()];
    for (index, node) in tree.nodes.iter().enumerate().skip(1) {
        parts[index] = if node.parent == 0 { index - 1 } else { parts[node.parent] };
    }
    let placed = |(&index, &error): (&usize, &f64)| {
        let node = &tree.nodes[index];
        let Subject::Part(solid) = &node.subject else { return None };
        Some(PlacedLeaf { solid: solid.clone(), map: node.map, error, part: Some(parts[index]) })
    };
    built.nodes.iter().zip(&built.errors).take(count).map_while(placed).collect()
}

/// What the comparison with the fields says of one boolean.
enum Verdict<T> {
    /// It will do, but for these findings.
    Finished(T, Vec<Finding>),
    TooCoarse(Vec<Finding>),
    Coincident(Vec<Finding>),
}

/// Makes the leaves at `findings` finer: all of one that is straight one way, and any other only there. They have been
/// refined `times` before.
fn refine(builder: &mut Builder<'_>, built: &Built, findings: &[Finding], tolerance: f64, times: usize) {
    /// The error at a crease does not fall evenly with that of its faces, so this much more is asked.
    const SPARE: f64 = 2.0;
    const GREATEST_FACTOR: f64 = 16.0;
    /// A whole leaf is made finer by at most this at once, which doubles its triangles.
    const GREATEST_WHOLE_FACTOR: f64 = 4.0;
    // Finer faces move the crease to places that may be as far off as any.
    let factor = |finding: &Finding| (SPARE * finding.excess).max(finding.worst).min(GREATEST_FACTOR);
    let mut factors = BTreeMap::new();
    for finding in findings {
        for operand in finding.operands.into_iter().filter(|&it| built.errors[it] > 0.0 && built.is_ruled[it]) {
            let greatest = factors.entry(built.nodes[operand]).or_insert(1.0f64);
            *greatest = greatest.max((SPARE * finding.excess).min(finding.worst)).min(GREATEST_WHOLE_FACTOR);
        }
    }
    factors.into_iter().for_each(|(node, factor)| builder.refine(node, factor));
    // The crease will move by about its error.
    let focus = |it: &Finding| {
        (it.extent.grown(factor(it) * tolerance), tolerance / factor(it) / GREATEST_WHOLE_FACTOR.powi(times as i32))
    };
    let has_rounded_leaf = |finding: &&Finding| finding.operands.iter().any(|&operand| !built.is_ruled[operand]);
    builder.foci.extend(findings.iter().filter(has_rounded_leaf).map(focus));
}

/// The node to contour, when faces could not be joined near a point: a deformed leaf there, or else all that are there.
fn culprit(tree: &Tree<'_>, built: &Built, near: Point, tolerance: f64) -> usize {
    let there = built.nodes.iter().copied().filter(|&node| tree.nodes[node].bounds.grown(tolerance).contains(near));
    let deformed = there.clone().find(|&node| matches!(tree.nodes[node].role, Role::Deformed(..)));
    deformed.or_else(|| there.reduce(|a, b| tree.common_ancestor([a, b]))).unwrap_or(0)
}
