//! Takes a solid apart into placed leaves. Nothing here recurses, for a tree may be tall.

use std::{collections::HashMap, ops::Range};

use formwork_core::{
    Aabb, Bvh, Description, Operation, Point, Sample, Shape, Solid,
    description::{Boundary, FaceRequest, Faces, Form, PointMap, Structure},
};
use formwork_polyhedron::{
    boolean::{Expression, Input},
    proximity::Frame,
};
use nalgebra::{Affine3, Matrix3};

use super::deform::Deformation;

/// A solid built from copies of itself is small in memory, but doubles its leaves at each step. One with more nodes than
/// this is contoured.
const MAX_NODES: usize = 1 << 18;
/// A longer chain of deformations is contoured.
const MAX_MAPS: usize = 16;
/// Fields that have only each other for company are contoured as one, unless one is below this share of the whole.
const LIKE_SIZE: f64 = 1.0 / 16.0;

/// The caller's solid, or a part of it.
#[derive(Clone)]
pub(super) enum Subject<'a> {
    Whole(&'a dyn Solid),
    Part(Shape),
}

impl Subject<'_> {
    pub(super) fn solid(&self) -> &dyn Solid {
        match self {
            Self::Whole(solid) => *solid,
            Self::Part(shape) => shape.inner(),
        }
    }
}

pub(super) enum Role {
    /// The operation, and the indices of its parts.
    Combination(Operation, Range<usize>),
    Faces(Faces),
    /// A solid, and the maps that apply to it, outermost first.
    Deformed(Shape, Vec<PointMap>),
    /// A solid to be contoured.
    Field,
}

pub(super) struct Node<'a> {
    pub(super) subject: Subject<'a>,
    /// Takes the subject to its place in the whole.
    pub(super) map: Affine3<f64>,
    pub(super) role: Role,
    /// The subject and the map before the node's own placements were looked through.
    outer: (Subject<'a>, Affine3<f64>),
    pub(super) parent: usize,
    /// A box around the placed subject.
    pub(super) bounds: Aabb,
}

impl<'a> Node<'a> {
    fn new(subject: Subject<'a>, map: Affine3<f64>, parent: usize) -> Self {
        Self { outer: (subject.clone(), map), subject, map, role: Role::Field, parent, bounds: Aabb::EMPTY }
    }

    /// The subject with the placements around it.
    pub(super) fn outermost(&self) -> &dyn Solid {
        self.outer.0.solid()
    }

    pub(super) fn linear(&self) -> Matrix3<f64> {
        self.map.matrix().fixed_view::<3, 3>(0, 0).into_owned()
    }

    /// A box around the points that the map takes into `aabb`.
    pub(super) fn preimage(&self, aabb: &Aabb) -> Aabb {
        let shift = self.map.matrix().column(3).xyz();
        let inverse = self.linear().try_inverse().unwrap_or_default();
        Aabb::new(aabb.low() - shift, aabb.high() - shift).mapped(&inverse)
    }

    /// Whether it is a leaf that curves both ways, and is in the finite `region`.
    pub(super) fn is_rounded(&self, region: Aabb) -> bool {
        let (Role::Faces(faces), true) = (&self.role, region.is_bounded()) else { return false };
        let region = self.preimage(&region);
        let boundary = faces.boundary(&FaceRequest::new(region.size().max(), region)).map(Boundary::into_parts);
        matches!(boundary, Some((Form::Revolution { .. } | Form::SphericalProduct { .. }, _, error)) if error > 0.0)
    }

    /// The field of the placed subject.
    pub(super) fn sampler(&self) -> impl Fn(Point) -> Sample + Sync {
        let shift = self.map.matrix().column(3).xyz();
        let inverse = self.linear().try_inverse().unwrap_or_default();
        move |point| {
            let Sample { value, gradient } = self.subject.solid().sample(inverse * (point - shift));
            Sample { value, gradient: inverse.tr_mul(&gradient) }
        }
    }
}

/// No less than the most by which `linear` lengthens a vector, and just that for a rotation with scales along the axes.
pub(super) fn stretch(linear: &Matrix3<f64>) -> f64 {
    let bound = |gram: Matrix3<f64>| gram.abs().row_sum().max().sqrt();
    bound(linear.tr_mul(linear)).min(bound(linear * linear.transpose()))
}

/// A node that becomes one operand.
pub(super) struct Leaf {
    pub(super) node: usize,
    pub(super) input: Input,
    /// Where its faces must be right. It is empty for a leaf that cannot matter.
    pub(super) region: Aabb,
}

/// The nodes of a solid. The root is first, and each comes before its parts.
pub(super) struct Tree<'a> {
    pub(super) nodes: Vec<Node<'a>>,
}

impl<'a> Tree<'a> {
    /// `None` means that nothing is gained by taking `subject` apart, or that it has too many parts.
    pub(super) fn new(subject: Subject<'a>) -> Option<Self> {
        let mut nodes = vec![Node::new(subject, Affine3::identity(), 0)];
        let mut next = 0;
        while next < nodes.len() {
            let first = nodes.len();
            if let Some((operation, parts)) = open(&mut nodes[next], MAX_NODES.checked_sub(first)?) {
                nodes[next].role = Role::Combination(operation, first..first + parts.len());
                let part = |(shape, map)| Node::new(Subject::Part(shape), map, next);
                nodes.extend(parts.into_iter().map(part));
            }
            next += 1;
        }
        Some(Self { nodes }).filter(|tree| !tree.is_one_field()).map(Self::measured).filter(|tree| !tree.is_one_field())
    }

    pub(super) fn is_one_field(&self) -> bool {
        matches!(self.nodes[0].role, Role::Field)
    }

    /// The frame of the largest leaf that has an end.
    pub(super) fn frame(&self) -> Frame {
        let leaves =
            self.nodes.iter().filter(|node| !matches!(node.role, Role::Combination(..)) && node.bounds.is_bounded());
        let largest = leaves.max_by(|a, b| a.bounds.size().sum().total_cmp(&b.bounds.size().sum()));
        largest.map(|node| Frame::of(&node.linear())).unwrap_or_default()
    }

    /// Has a node contoured. That happens in its own coordinates, where cells must be near cubes. So one that is
    /// stretched is contoured with the placement that stretches it.
    pub(super) fn contour(&mut self, mut index: usize) {
        /// The most by which cells may be stretched one way.
        const MOST_ASPECT: f64 = 2.0;
        let is_even = |map: &Affine3<f64>| {
            let linear = map.matrix().fixed_view::<3, 3>(0, 0).into_owned();
            linear.try_inverse().is_some_and(|inverse| stretch(&linear) * stretch(&inverse) <= MOST_ASPECT)
        };
        while !is_even(&self.nodes[index].outer.1) {
            index = self.nodes[index].parent;
        }
        let node = &mut self.nodes[index];
        node.role = Role::Field;
        if !is_even(&node.map) {
            (node.subject, node.map) = node.outer.clone();
        }
    }

    /// The leaves that can matter in `region`, and how they combine at `input` of `expression`.
    pub(super) fn leaves(&self, region: Aabb, expression: &mut Expression, input: Input) -> Vec<Leaf> {
        /// A part's region has this share of its size to spare, so that its walls are clear of all that matters.
        const SPARE: f64 = 1.0 / 16.0;
        let mut leaves = Vec::new();
        let mut waiting = vec![Leaf { node: 0, input, region }];
        while let Some(next) = waiting.pop() {
            let node = &self.nodes[next.node];
            let needed = next.region.intersection(&node.bounds);
            match &node.role {
                Role::Combination(operation, parts) if !needed.is_empty() => {
                    let [first, others] = expression.add(next.input, *operation);
                    let part =
                        |node| Leaf { node, input: if node == parts.start { first } else { others }, region: needed };
                    waiting.extend(parts.clone().rev().map(part));
                }
                _ if needed.size().max() > 0.0 => {
                    leaves.push(Leaf { region: needed.grown(SPARE * needed.size().max()), ..next })
                }
                _ => leaves.push(Leaf { region: Aabb::EMPTY, ..next }),
            }
        }
        leaves
    }

    /// Finds the boxes, and turns each combination of fields of like size into one field.
    fn measured(mut self) -> Self {
        // The size of the least leaf under each node, or 0 if any has faces.
        let mut least = vec![0.0; self.nodes.len()];
        // A field may have to search for its box, which is done once for all its copies.
        let mut searched = HashMap::new();
        for index in (0..self.nodes.len()).rev() {
            let node = &self.nodes[index];
            let Role::Combination(operation, parts) = &node.role else {
                let solid = node.subject.solid();
                let bounds = match node.role {
                    Role::Faces(_) => solid.bounds_under(&node.linear(), 0.0),
                    _ => searched
                        .entry(std::ptr::from_ref(solid).addr())
                        .or_insert_with(|| solid.bounds())
                        .mapped(&node.linear()),
                };
                let shift = node.map.matrix().column(3).xyz();
                least[index] = if matches!(node.role, Role::Field) { bounds.size().max() } else { 0.0 };
                self.nodes[index].bounds = Aabb::new(bounds.low() + shift, bounds.high() + shift);
                continue;
            };
            let mut boxes = self.nodes[parts.clone()].iter().map(|part| part.bounds);
            let bounds = match operation {
                Operation::Union => boxes.fold(Aabb::EMPTY, |all, part| all.union(&part)),
                Operation::Intersection => boxes.fold(Aabb::EVERYWHERE, |all, part| all.intersection(&part)),
                Operation::Difference => boxes.next().unwrap_or(Aabb::EMPTY),
            };
            // A field that one rounded leaf trims has no feature that the leaf's faces would keep.
            let is_trimmed =
                *operation != Operation::Union && parts.len() == 2 && parts.clone().any(|it| least[it] > 0.0);
            let size = |part: usize| match &self.nodes[part] {
                node if is_trimmed && node.is_rounded(node.bounds) => node.bounds.size().min(),
                _ => least[part],
            };
            least[index] = parts.clone().map(size).fold(f64::INFINITY, f64::min);
            self.nodes[index].bounds = bounds;
            if least[index] > 0.0 && least[index] >= LIKE_SIZE * bounds.size().max() {
                self.nodes[index].role = Role::Field;
            }
        }
        for index in 0..self.nodes.len() {
            if matches!(self.nodes[index].role, Role::Field) {
                self.contour(index);
            }
        }
        self
    }

    /// The node above those of `leaves` that lie many deep, if there are any. Nearly all their faces are hidden, and each cuts
    /// most of the others, so contouring is far quicker.
    pub(super) fn heap(&self, leaves: &[usize]) -> Option<usize> {
        /// A leaf is in a heap if the boxes of others cover its own this many times over.
        const DEEP: f64 = 32.0;
        /// A large leaf with many small ones within it does not make a heap, so it takes this many.
        const MANY: usize = 32;
        let bounds = |leaf: usize| self.nodes[leaves[leaf]].bounds;
        let mut depths = vec![0.0; leaves.len()];
        Bvh::new((0..leaves.len()).map(bounds)).overlapping_pairs(|a, b| {
            let common = bounds(a).intersection(&bounds(b)).size().product();
            [a, b].into_iter().for_each(|leaf| depths[leaf] += common / bounds(leaf).size().product());
        });
        let buried =
            Vec::from_iter(leaves.iter().zip(depths).filter(|&(_, depth)| depth > DEEP).map(|(&leaf, _)| leaf));
        (buried.len() >= MANY).then(|| buried.into_iter().reduce(|a, b| self.common_ancestor([a, b])))?
    }

    /// The lowest node that has both `a` and `b` under it.
    pub(super) fn common_ancestor(&self, [mut a, mut b]: [usize; 2]) -> usize {
        while a != b {
            (a, b) = (self.nodes[a.max(b)].parent, a.min(b));
        }
        a
    }
}

type PlacedParts = Vec<(Shape, Affine3<f64>)>;

/// Looks through the placements and recipes of `node`. It gives the parts of a combination or of a pattern of up to
/// `room` copies, and sets the role of anything else.
fn open(node: &mut Node<'_>, room: usize) -> Option<(Operation, PlacedParts)> {
    loop {
        let description = node.subject.solid().describe()?;
        match description.structure() {
            Structure::Placement(map) => {
                node.subject = Subject::Part(description.child().ok()?);
                node.map *= map;
            }
            Structure::Expansion(inner) => node.subject = Subject::Part(inner.clone()),
            Structure::Combination(operation) => {
                return Some((
                    *operation,
                    description.children().iter().map(|part| (part.clone(), node.map)).collect(),
                ));
            }
            Structure::Pattern(copies) if copies.count() <= room as u64 => {
                let child = description.child().ok()?;
                return Some((Operation::Union, copies.maps().map(|map| (child.clone(), node.map * map)).collect()));
            }
            Structure::Faces(faces) => {
                node.role = Role::Faces(faces.clone());
                return None;
            }
            Structure::Deformation(_) => {
                node.role = deformed(description)?;
                return None;
            }
            _ => return None,
        }
    }
}

/// The role of a chain of deformations.
fn deformed(description: Description) -> Option<Role> {
    let mut maps = Vec::new();
    let mut inner = None;
    let mut next = Some(description);
    while let Some(description) = &next
        && let Structure::Deformation(map) = description.structure()
    {
        maps.push(map.clone());
        let child = inner.insert(description.child().ok().filter(|_| maps.len() <= MAX_MAPS)?);
        next = child.describe();
    }
    let is_field = next.is_none_or(|description| matches!(description.structure(), Structure::Opaque));
    (!is_field || Deformation(&maps).has_slow_inverse()).then_some(Role::Deformed(inner?, maps))
}
