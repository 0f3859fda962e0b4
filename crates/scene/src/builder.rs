//! Builds the nodes that another holds, and places their errors.

use std::{cell::Cell, collections::HashMap};

use formwork_core::{ParameterError, Shape, memory, parameter, text::excerpt};
use formwork_csg::Sphere;
use formwork_procedural::{Limit, count_parts};
use formwork_spline::PlaneRegion;

use crate::{
    Definition, Files, Kinds, MAX_DEPTH, MAX_REUSED, Node, RegionSource, SceneError, SceneErrorKind, Wanted,
    budget::{Budget, for_scene},
};

/// What all the nodes of one scene share.
pub(crate) struct Context<'a> {
    files: &'a dyn Files,
    pub(crate) kinds: &'a Kinds,
    /// The nodes that have been built.
    written: Cell<f64>,
    /// The nodes of the solid so far, where a definition counts once for each use.
    unfolded: Cell<f64>,
    budget: Budget,
}

impl<'a> Context<'a> {
    pub(crate) fn new(files: &'a dyn Files, kinds: &'a Kinds) -> Self {
        Self { files, kinds, written: Cell::new(0.0), unfolded: Cell::new(0.0), budget: Budget::default() }
    }
}

/// The definitions of one `let`, within those of the `let`s around it.
struct Scope<'a> {
    /// Each solid, with the number of nodes that it unfolds to.
    solids: HashMap<&'a str, (Shape, f64)>,
    outer: Option<&'a Scope<'a>>,
}

/// The place of a node in its scene.
#[derive(Clone, Copy)]
pub(crate) struct Builder<'a> {
    pub(crate) context: &'a Context<'a>,
    scope: Option<&'a Scope<'a>>,
    depth: usize,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(context: &'a Context<'a>, depth: usize) -> Self {
        Self { context, scope: None, depth }
    }

    pub(crate) fn build(self, node: &Node) -> Result<Shape, SceneError> {
        /// A bulky node of unknown size is begun only with this much left, so that many of them cannot use up all memory.
        const ROOM: f64 = 16e6;
        if node.is_bulky() {
            memory::check("the scene's next node", ROOM)?;
        }
        node.build(&self.within()?)
    }

    /// Counts what a node takes of `limit` toward the whole scene's. Parts count again wherever their node is used.
    pub(crate) fn spend(&self, limit: Limit, amount: usize) -> Result<(), SceneError> {
        if limit == Limit::Parts {
            self.count(amount as f64);
        }
        self.context.budget.spend(limit, amount)
    }

    /// Counts the parts of `solid`, which a rule or another scene has made.
    pub(crate) fn counted(&self, solid: Shape) -> Result<Shape, SceneError> {
        self.spend(Limit::Parts, count_parts(&solid, for_scene(Limit::Parts)))?;
        Ok(solid)
    }

    fn count(&self, nodes: f64) {
        self.context.written.update(|count| count + nodes);
        self.context.unfolded.update(|count| count + nodes);
    }

    /// Counts the node or the region that stands here, and gives the place of those within it.
    pub(crate) fn within(self) -> Result<Self, SceneError> {
        if self.depth > MAX_DEPTH {
            return Err(SceneErrorKind::TooDeep.into());
        }
        self.count(1.0);
        Ok(Self { depth: self.depth + 1, ..self })
    }

    pub(crate) fn of(&self, node: &Node) -> Result<Shape, SceneError> {
        keyed("of", || self.build(node))
    }

    pub(crate) fn list(&self, nodes: &[Node]) -> Result<Vec<Shape>, SceneError> {
        each(nodes, |node| self.build(node))
    }

    /// The solids of an optional list.
    pub(crate) fn any(&self, key: &str, nodes: &Option<Vec<Node>>) -> Result<Vec<Shape>, SceneError> {
        keyed(key, || nodes.as_ref().map_or(Ok(Vec::new()), |nodes| self.list(nodes)))
    }

    pub(crate) fn file(&self, path: &str, wanted: Wanted) -> Result<Shape, SceneError> {
        Ok(self.context.files.solid(path, wanted, self.depth)?)
    }

    pub(crate) fn region(&self, source: RegionSource<'_>) -> Result<PlaneRegion, SceneError> {
        Ok(self.context.files.region(source)?)
    }

    pub(crate) fn brightness(&self, path: &str) -> Result<Vec<Vec<f64>>, SceneError> {
        Ok(self.context.files.brightness(path)?)
    }

    /// The solid of `body`, which may use `definitions`. So may each definition use those before it.
    pub(crate) fn with_definitions(&self, definitions: &[Definition], body: &Node) -> Result<Shape, SceneError> {
        let mut scope = Scope { solids: HashMap::new(), outer: self.scope };
        for (index, Definition { name, solid }) in definitions.iter().enumerate() {
            let before = self.context.unfolded.get();
            let built = Builder { scope: Some(&scope), ..*self }.build(solid);
            let built = built.map_err(|error| error.under("solid").at(index).under("define"))?;
            let size = self.context.unfolded.replace(before) - before;
            if scope.solids.insert(name, (built, size)).is_some() {
                return Err(SceneError::from(SceneErrorKind::Redefined(excerpt(name))).at(index).under("define"));
            }
        }
        Builder { scope: Some(&scope), ..*self }.of(body)
    }

    /// The solid of the innermost definition of `name`.
    pub(crate) fn defined(&self, name: &str) -> Result<Shape, SceneError> {
        let mut scopes = std::iter::successors(self.scope, |scope| scope.outer);
        let found = scopes.find_map(|scope| scope.solids.get(name));
        let (solid, size) = found.ok_or_else(|| SceneErrorKind::Undefined(excerpt(name)))?;
        self.context.unfolded.update(|count| count + size);
        if self.context.unfolded.get() > self.context.written.get() + MAX_REUSED as f64 {
            return Err(SceneErrorKind::TooOftenUsed.into());
        }
        Ok(solid.clone())
    }

    /// Whether only the scene's numbers are being checked, with balls in place of its files.
    pub(crate) fn is_checking(&self) -> bool {
        self.context.files.are_stand_ins()
    }

    /// `part`, or a ball where only numbers are checked. Offsets, fillets and fusions take long to build, and their
    /// faults would be those of the stand-ins for files.
    pub(crate) fn or_ball(&self, part: Shape) -> Result<Shape, SceneError> {
        if self.is_checking() { self.ball() } else { Ok(part) }
    }

    /// What stands in for a solid where only numbers are checked.
    pub(crate) fn ball(&self) -> Result<Shape, SceneError> {
        Ok(Shape::new(Sphere::new(1.0)?))
    }

    /// The same for each of the parts under `of`.
    pub(crate) fn parts_or_balls(&self, nodes: &[Node]) -> Result<Vec<Shape>, SceneError> {
        keyed("of", || self.list(nodes))?.into_iter().map(|part| self.or_ball(part)).collect()
    }

    pub(crate) fn pair(&self, nodes: &[Node]) -> Result<[Shape; 2], SceneError> {
        let count = |parts: Vec<_>| ParameterError::new("the number of parts", parts.len() as f64, "2").into();
        self.parts_or_balls(nodes)?.try_into().map_err(count)
    }
}

/// Runs `build`, and places its error under `key`. It is not inlined, so that a level of nesting takes the stack of one
/// kind of node and not of all.
#[inline(never)]
pub(crate) fn keyed<T>(key: &str, build: impl FnOnce() -> Result<T, SceneError>) -> Result<T, SceneError> {
    build().map_err(|error| error.under(key))
}

pub(crate) fn each<T, U>(items: &[T], build: impl Fn(&T) -> Result<U, SceneError>) -> Result<Vec<U>, SceneError> {
    if items.is_empty() {
        return Err(SceneErrorKind::Mismatch { found: "[]".into(), expected: "a list that is not empty".into() }.into());
    }
    let mut built = Vec::with_capacity(items.len());
    for (index, item) in items.iter().enumerate() {
        built.push(build(item).map_err(|error| error.at(index))?);
    }
    Ok(built)
}

pub(crate) fn radians(name: &str, degrees: f64) -> Result<f64, SceneError> {
    Ok(parameter::finite(name, degrees)?.to_radians())
}
