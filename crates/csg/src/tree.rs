//! Combinations as they were written, flattened when they are first asked anything, or at once if they are small.
//!
//! A call only links its operands, so it costs the same however long the chain is, and whoever else holds it. Nothing
//! here recurses along a chain.

use std::{collections::HashSet, fmt, mem, ptr, sync::OnceLock};

use formwork_core::{
    Description, Kind, Shape, Solid, description::Structure, forward_solid, parallel::built, parameter,
};

use crate::{
    Operation, blend,
    blend::{Blend, LogSumExp, Superelliptic},
    boolean::{Boolean, Step, Term},
    combine, local_blend,
    tree_formula::formula,
};

/// Unions and intersections that alternate up to this often stay nested, so a wide part that several solids share is
/// indexed once. Longer chains become one list of steps.
const NESTED: usize = 6;

/// How the parts of a tree meet.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Joint {
    Sharp,
    Blend { p: f64 },
    LocalBlend(Superelliptic),
}

pub(crate) struct Tree {
    operation: Operation,
    joint: Joint,
    parts: Vec<Shape>,
    /// The count of leaves, where a leaf is any part that is not a tree of the same joint.
    leaves: f64,
    /// The depth of the deepest leaf.
    leaf_depth: usize,
    /// How often minimum and maximum alternate above the leaves.
    height: usize,
    nodes: Option<usize>,
    flat: OnceLock<Shape>,
}

impl Tree {
    /// `parts` is not empty.
    pub(crate) fn join(operation: Operation, joint: Joint, mut parts: Vec<Shape>) -> Shape {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        // Cached flat forms are dropped. Otherwise a chain that is queried as it grows would keep a copy of itself in
        // every link.
        for link in parts.iter_mut().filter_map(Shape::downcast_mut::<Self>).filter(|link| link.nodes.is_none()) {
            link.flat.take();
        }
        let nodes = parameter::node_count(&parts);
        let mut tree =
            Self { operation, joint, parts, leaves: 0.0, leaf_depth: 0, height: 1, nodes, flat: OnceLock::new() };
        for index in 0..tree.parts.len() {
            let (leaves, depth, height) = match tree.branch(&tree.parts[index]) {
                Some(branch) => {
                    let turns = branch.takes_maximum(tree.negates(index)) != tree.takes_maximum(false);
                    (branch.leaves, branch.leaf_depth, branch.height + usize::from(turns))
                }
                None => (1.0, tree.parts[index].depth(), 1),
            };
            tree.leaves += leaves;
            tree.leaf_depth = tree.leaf_depth.max(depth);
            tree.height = tree.height.max(height);
        }
        if nodes.is_some() {
            tree.flat();
        }
        Shape::new(tree)
    }

    pub(crate) fn leaves(&self) -> f64 {
        self.leaves
    }

    fn negates(&self, index: usize) -> bool {
        self.operation == Operation::Difference && index > 0
    }

    /// Whether the field, or its negative, is a maximum of its terms.
    fn takes_maximum(&self, negated: bool) -> bool {
        (self.operation == Operation::Union) == negated
    }

    /// `part`, if it is a tree that flattens into this one.
    fn branch<'a>(&self, part: &'a Shape) -> Option<&'a Self> {
        part.expansion().downcast_ref::<Self>().filter(|tree| tree.joint == self.joint)
    }

    /// The terms of the one wide minimum or maximum that starts here, in order, and whether each is negated.
    fn terms(&self, negated: bool) -> Vec<(&Shape, bool)> {
        fn operands(tree: &Tree, negated: bool) -> impl Iterator<Item = (&Shape, bool)> {
            tree.parts.iter().enumerate().rev().map(move |(index, part)| (part, negated != tree.negates(index)))
        }
        let maximum = self.takes_maximum(negated);
        let mut terms = Vec::new();
        let mut waiting = Vec::from_iter(operands(self, negated));
        let mut seen = HashSet::new();
        while let Some((part, negated)) = waiting.pop() {
            match self.branch(part) {
                // A branch that comes again changes nothing, unless it is blended.
                Some(tree) if self.joint == Joint::Sharp && !seen.insert((ptr::from_ref(tree), negated)) => {}
                Some(tree) if tree.takes_maximum(negated) == maximum => waiting.extend(operands(tree, negated)),
                _ => terms.push((part, negated)),
            }
        }
        terms
    }

    fn flatten(&self) -> Shape {
        let term = |(part, negated): (&Shape, bool)| {
            let part = part.expansion();
            Term::new(part.downcast_ref::<Self>().map_or(part, Self::flat).clone(), negated)
        };
        let maximum = self.takes_maximum(false);
        let blended = || Vec::from_iter(self.terms(maximum).into_iter().map(term));
        match self.joint {
            Joint::Sharp => {}
            Joint::Blend { p } => {
                let terms = blended();
                return Shape::new(Blend::new(LogSumExp::new(p, terms.len()), maximum, terms));
            }
            Joint::LocalBlend(minimum) => return Shape::new(Blend::new(minimum, maximum, blended())),
        }
        // Following the branch with most leaves halves what is left to nest, so the depth is logarithmic.
        let mut steps = Vec::new();
        let mut next = Some((self, false));
        while let Some((tree, negated)) = next {
            let mut terms = tree.terms(negated);
            let maximum = tree.takes_maximum(negated);
            let tall = terms.iter().enumerate().filter_map(|(index, term)| Some((index, self.branch(term.0)?)));
            let largest = tall.filter(|tall| tall.1.height >= NESTED).max_by(|a, b| a.1.leaves.total_cmp(&b.1.leaves));
            next = largest.map(|(index, branch)| (branch, terms.remove(index).1));
            steps.extend(terms.into_iter().rev().map(|part| Step { term: term(part), maximum }));
        }
        steps.reverse();
        Shape::new(Boolean::new(steps))
    }

    #[inline]
    fn flat(&self) -> &Shape {
        built(&self.flat, || self.flatten())
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        let mut parts = mem::take(&mut self.parts);
        while let Some(mut part) = parts.pop() {
            if let Some(tree) = part.downcast_mut::<Self>() {
                parts.append(&mut tree.parts);
            }
        }
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.flat().fmt(f)
    }
}

impl Solid for Tree {
    forward_solid!(flat(), except depth, node_count, describe, operands, placement);

    fn node_count(&self) -> Option<usize> {
        self.nodes
    }

    fn depth(&self) -> usize {
        let most = if self.joint != Joint::Sharp { usize::MAX } else { NESTED + self.leaves.log2().min(64.0) as usize };
        self.leaf_depth + self.height.min(most)
    }

    fn describe(&self) -> Option<Description> {
        let sharp = match self.operation {
            Operation::Union => UNION,
            Operation::Intersection => INTERSECTION,
            Operation::Difference => DIFFERENCE,
        };
        let description = match self.joint {
            Joint::Blend { p } => Description::new(BLEND).with("op", self.operation).with("p", p),
            Joint::LocalBlend(Superelliptic { radius, exponent }) => Description::new(LOCAL_BLEND)
                .with("op", self.operation)
                .with("radius", radius)
                .with("exponent", exponent),
            Joint::Sharp => Description::new(sharp).with_structure(Structure::Combination(self.operation)),
        };
        Some(description.with_children(self.parts.clone()))
    }
}

const UNION: Kind =
    Kind::built_in("union", |it| Ok(combine(Operation::Union, it.children().to_vec())?)).with_formula(formula);
const INTERSECTION: Kind =
    Kind::built_in("intersection", |it| Ok(combine(Operation::Intersection, it.children().to_vec())?))
        .with_formula(formula);
const DIFFERENCE: Kind = Kind::built_in("difference", |it| Ok(combine(Operation::Difference, it.children().to_vec())?))
    .with_formula(formula);
const BLEND: Kind =
    Kind::built_in("blend", |it| Ok(blend(it.get("op")?, it.get("p")?, it.children().to_vec())?)).with_formula(formula);
const LOCAL_BLEND: Kind = Kind::built_in("local_blend", |it| {
    Ok(local_blend(it.get("op")?, it.get("radius")?, it.get("exponent")?, it.children().to_vec())?)
})
.with_formula(formula);
