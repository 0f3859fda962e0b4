//! Booleans and blends as they are recorded for a shader. Nothing here recurses along a chain of calls.

use std::{array, collections::HashSet};

use formwork_core::{
    BuildError, Operation,
    description::Structure,
    recording::{Recorded, Recording, Symbol, fold},
    simd::Real,
};

use crate::{blend::RecordedBlend, tree::Tree};

/// How a combination joins its parts.
#[derive(Clone, Copy, PartialEq)]
struct Rule<'a> {
    operation: Operation,
    blend: Option<RecordedBlend<'a>>,
}

const SHARP_UNION: Rule<'_> = Rule { operation: Operation::Union, blend: None };

impl<'a> Rule<'a> {
    /// The rule of `solid`, if it is a combination.
    fn of(solid: &Recording<'a>) -> Result<Option<Self>, BuildError> {
        let Some(description) = solid.description().filter(|_| solid.shape().downcast_ref::<Tree>().is_some()) else {
            return Ok(None);
        };
        if let Structure::Combination(operation) = *description.structure() {
            return Ok(Some(Self { operation, blend: None }));
        }
        let blend = match solid.get::<Option<f64>>("p")? {
            Some(_) => RecordedBlend::LogSumExp(solid.number("p")?),
            None => RecordedBlend::Superelliptic([solid.number("radius")?, solid.number("exponent")?]),
        };
        Ok(Some(Self { operation: solid.get("op")?, blend: Some(blend) }))
    }

    fn join(
        self,
        first: Recorded<'a>,
        others: Vec<Recording<'a>>,
        point: [Symbol<'a>; 3],
    ) -> Result<Recorded<'a>, BuildError> {
        if let Some(blend) = self.blend {
            return blend.join(self.operation, first, &others, point);
        }
        let others = if self.operation == Operation::Intersection { others } else { without_unions(others)? };
        let add =
            |so_far: [_; 5], part: &Recording<'a>| Ok(sharp(self.operation, so_far.into(), part.field(point)?).into());
        fold(&others, first.into(), add).map(Recorded::from)
    }
}

/// The formula of each kind of combination.
pub(crate) fn formula<'a>(it: &Recording<'a>, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
    // The calls that were made on the first part, outermost first. Like calls in a row are one, with their parts reversed.
    let mut calls = Vec::<(Rule<'a>, Vec<Recording<'a>>)>::new();
    let mut first = it.clone();
    // A wrapper that passes a tree's description on gets this formula too.
    if let (None, Some(description)) = (Rule::of(it)?, it.description()) {
        first = Recording::of(&description.build()?, point[0]);
    }
    while let Some(rule) = Rule::of(&first)? {
        let mut parts = first.children();
        first = parts.remove(0);
        parts.reverse();
        match calls.last_mut() {
            Some((last, later)) if *last == rule => later.append(&mut parts),
            _ => calls.push((rule, parts)),
        }
    }
    let mut result = match calls.last_mut() {
        // A union can start from nothing, so its first part may share a loop with the others.
        Some((rule, parts)) if *rule == SHARP_UNION => {
            parts.push(first);
            point[0].splat(f64::INFINITY).into()
        }
        _ => first.field(point)?,
    };
    for (rule, mut parts) in calls.into_iter().rev() {
        parts.reverse();
        result = rule.join(result, parts, point)?;
    }
    Ok(result)
}

/// `parts`, each once, and with each union replaced by its own parts.
fn without_unions(mut parts: Vec<Recording<'_>>) -> Result<Vec<Recording<'_>>, BuildError> {
    parts.reverse();
    let mut seen = HashSet::new();
    let mut leaves = Vec::new();
    while let Some(part) = parts.pop() {
        if !seen.insert(part.shape().address()) {
            continue;
        }
        if Rule::of(&part)? == Some(SHARP_UNION) {
            parts.extend(part.children().into_iter().rev());
        } else {
            leaves.push(part);
        }
    }
    Ok(leaves)
}

/// A cut face has the colour of the part that cuts it, or else that of the body.
fn sharp<'a>(operation: Operation, body: Recorded<'a>, part: Recorded<'a>) -> Recorded<'a> {
    let (value, uncut) = match operation {
        Operation::Union => return body.union(part),
        Operation::Intersection => (part.value, body.over(part.color)),
        Operation::Difference => (-part.value, body),
    };
    let cut = part.over(body.color);
    let mut result = Recorded::from(body.value.max(value));
    result.color = array::from_fn(|i| Symbol::select(value.gt(body.value), cut.color[i], uncut.color[i]));
    result
}
