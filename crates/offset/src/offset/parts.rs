//! Pushes an offset down through placements, booleans and patterns.

use std::collections::{HashMap, HashSet};

use formwork_core::{
    Bvh, Description, DisjointSets, Operation, Shape, Side, Solid,
    description::{Copies, Structure, similarity_scale},
    nalgebra::Affine3,
};
use formwork_csg::{Transform, combine};
use formwork_mesh::MeshSolid;

use super::{
    fillets::{Fillet, must_stay_whole},
    level_set::LevelSet,
};
use crate::{
    OffsetError, OffsetWarning, Offsetter,
    distance::{by_mesh, own_field},
};

/// An offset goes down at most this many levels, so that a tall tree needs no more stack than a low one.
const MAX_LEVELS: usize = 48;
/// Up to this many copies of a pattern become a union, whose field is the distance however far away.
const MAX_COPIES: u64 = 100_000;

pub(super) fn offset(
    solid: &Shape,
    level: f64,
    settings: &Offsetter,
) -> Result<(Shape, Vec<OffsetWarning>), OffsetError> {
    let mut pusher = Pusher { settings, done: HashMap::new(), warnings: Vec::new() };
    Ok((pusher.offset(solid, level, MAX_LEVELS)?, pusher.warnings))
}

struct Pusher<'a> {
    settings: &'a Offsetter,
    /// The offsets so far, by the solid's address and the level. Each keeps its solid alive, and so its address unique.
    done: HashMap<(usize, u64), [Shape; 2]>,
    warnings: Vec<OffsetWarning>,
}

impl Pusher<'_> {
    fn offset(&mut self, solid: &Shape, level: f64, levels_left: usize) -> Result<Shape, OffsetError> {
        let key = (solid.address(), level.to_bits());
        if let Some([_, known]) = self.done.get(&key) {
            return Ok(known.clone());
        }
        let description = solid.describe().filter(|_| levels_left > 0 && !must_stay_whole(solid));
        let pushed = match solid.downcast_ref::<LevelSet>().and_then(|inner| inner.offset(level)) {
            Some(merged) => Ok(Some(merged)),
            None => description.map_or(Ok(None), |description| self.push(&description, level, levels_left - 1)),
        };
        let result = match pushed {
            Ok(Some(pushed)) => pushed,
            // An endless part may have no distance, where the whole has.
            Ok(None) | Err(OffsetError::Unbounded) => self.whole(solid, level)?,
            Err(error) => return Err(error),
        };
        self.done.insert(key, [solid.clone(), result.clone()]);
        Ok(result)
    }

    /// The offsets of the `parts` of one boolean. Those of fillets hold only together with the rest.
    fn offsets(&mut self, parts: &[Shape], level: f64, levels_left: usize) -> Result<Vec<Shape>, OffsetError> {
        let mut offsets = Vec::new();
        for part in parts {
            match Fillet::of(part).filter(|fillet| level > 0.0 && fillet.can_grow()) {
                Some(fillet) => offsets.extend(fillet.grown(level)),
                None => offsets.push(self.offset(part, level, levels_left)?),
            }
        }
        Ok(offsets)
    }

    fn whole(&mut self, solid: &Shape, level: f64) -> Result<Shape, OffsetError> {
        let distance = match own_field(solid) {
            // A mesh's own field is slow this far from its surface.
            Some(_) if solid.downcast_ref::<MeshSolid>().is_some_and(|mesh| !mesh.is_tangled()) => {
                by_mesh(solid, level.max(0.0), self.settings, &mut self.warnings)?
            }
            Some(own) => own,
            None if solid.is_distance(Side::of(level)) => solid.clone(),
            None => by_mesh(solid, level.max(0.0), self.settings, &mut self.warnings)?,
        };
        Ok(Shape::new(LevelSet::new(solid, distance, level)))
    }

    /// The offset, put together from those of the children. `None` means that it does not follow from them.
    fn push(
        &mut self,
        description: &Description,
        level: f64,
        levels_left: usize,
    ) -> Result<Option<Shape>, OffsetError> {
        let children = description.children();
        let pushed = match (description.structure(), children) {
            (Structure::Expansion(inner), _) => self.offset(inner, level, levels_left)?,
            (Structure::Placement(map), [child]) => {
                let Some(scale) = similarity_scale(map) else { return Ok(None) };
                // Rounding in a rotation must not make a second offset of the same part.
                let scale = if (scale - 1.0).abs() < 1e-14 { 1.0 } else { scale };
                let known = self.warnings.len();
                let inner = self.offset(child, level / scale, levels_left)?;
                self.warnings[known..].iter_mut().for_each(|warning| *warning = warning.moved(|point| map * point));
                if *map == Affine3::identity() { inner } else { inner.transform(*map)? }
            }
            (Structure::Pattern(copies), [child]) => {
                return self.pattern(description, copies, child, level, levels_left);
            }
            (Structure::Combination(Operation::Union), _) => {
                let mut parts = flattened(children, Operation::Union);
                if level < 0.0 {
                    parts = apart(&parts)?;
                }
                if parts.len() == 1 && level < 0.0 {
                    return Ok(None);
                }
                combine(Operation::Union, self.offsets(&parts, level, levels_left)?)?
            }
            (Structure::Combination(operation), _) if level < 0.0 => {
                let (kept, cut) = kept_and_cut(children, *operation);
                let kept = combine(Operation::Intersection, self.offsets(&kept, level, levels_left)?)?;
                combine(Operation::Difference, [kept].into_iter().chain(self.offsets(&cut, -level, levels_left)?))?
            }
            _ => return Ok(None),
        };
        Ok(Some(pushed))
    }

    fn pattern(
        &mut self,
        description: &Description,
        copies: &Copies,
        child: &Shape,
        level: f64,
        levels_left: usize,
    ) -> Result<Option<Shape>, OffsetError> {
        if copies.count() > MAX_COPIES {
            let grown = (level > 0.0).then(|| self.offset(child, level, levels_left)).transpose()?;
            return Ok(grown.and_then(|grown| description.clone().with_children([grown]).build().ok()));
        }
        let placed = copies.maps().map(|map| child.clone().transform(map)).collect::<Result<Vec<_>, _>>()?;
        let union = combine(Operation::Union, placed)?;
        self.offset(&union, level, levels_left).map(Some)
    }
}

/// The operation and the parts of a sharp combination, which may have a recipe attached.
pub(super) fn combination(solid: &Shape) -> Option<(Operation, Description)> {
    let description = solid.expansion().describe()?;
    let &Structure::Combination(operation) = description.structure() else { return None };
    Some((operation, description))
}

/// `parts`, with each that is itself an `operation` replaced by its own. Each comes once.
fn flattened(parts: &[Shape], operation: Operation) -> Vec<Shape> {
    let mut flat = Vec::new();
    let mut seen = HashSet::new();
    let mut waiting = Vec::from_iter(parts.iter().rev().cloned());
    while let Some(part) = waiting.pop() {
        if seen.insert(part.address()) {
            match combination(&part).filter(|inner| inner.0 == operation && !must_stay_whole(&part)) {
                Some((_, description)) => waiting.extend(description.children().iter().rev().cloned()),
                None => flat.push(part),
            }
        }
    }
    flat
}

/// The parts that a chain of intersections and differences keeps, and those that it cuts away.
fn kept_and_cut(parts: &[Shape], operation: Operation) -> (Vec<Shape>, Vec<Shape>) {
    let mut kept = Vec::new();
    let mut cut = Vec::new();
    let mut seen = HashSet::new();
    let mut waiting = vec![(operation, parts.to_vec())];
    while let Some((operation, mut parts)) = waiting.pop() {
        if operation == Operation::Difference {
            cut.extend(parts.split_off(1.min(parts.len())));
        }
        for part in parts.into_iter().filter(|part| seen.insert(part.address())) {
            match combination(&part).filter(|inner| inner.0 != Operation::Union && !must_stay_whole(&part)) {
                Some((operation, description)) => waiting.push((operation, description.children().to_vec())),
                None => kept.push(part),
            }
        }
    }
    (kept, cut)
}

/// Unions of `parts` whose boxes do not touch each other's.
fn apart(parts: &[Shape]) -> Result<Vec<Shape>, OffsetError> {
    /// Boxes count as touching across this share of their size, as flush faces do after rounding.
    const FLUSH: f64 = 1e-6;
    let boxes = parts.iter().map(Solid::bounds).map(|aabb| aabb.grown(FLUSH * aabb.size().min().min(f64::MAX)));
    let mut sets = DisjointSets::new(parts.len());
    Bvh::new(boxes).overlapping_pairs(|a, b| sets.join(a, b));
    let mut groups = vec![Vec::new(); parts.len()];
    sets.into_roots().into_iter().zip(parts).for_each(|(root, part)| groups[root].push(part.clone()));
    groups.into_iter().filter(|group| !group.is_empty()).map(|group| Ok(combine(Operation::Union, group)?)).collect()
}
