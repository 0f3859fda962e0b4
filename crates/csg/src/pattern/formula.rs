//! Patterns as they are recorded for a shader: as loops.

use std::f64::consts::TAU;

use formwork_core::{
    BuildError,
    description::Structure,
    parameter,
    recording::{Recorded, Recording, Symbol, repeat},
    simd::{Coefficient, Real, dot},
};

use super::{
    Repeated,
    layout::{Window, turned_about_z},
};

/// The most copies that a loop visits one by one. A pattern that the library keeps as a plain union has no more.
const MAX_COPIES: f64 = 8192.0;

/// A point, or the index of a copy.
type Triple<'a> = [Symbol<'a>; 3];

pub(super) fn mirror<'a>(it: &Recording<'a>, point: Triple<'a>) -> Result<Recorded<'a>, BuildError> {
    let normal = it.direction("normal")?;
    let jump = (dot(point, normal) - it.number("offset")?) * 2.0;
    let counts = [2.0, 1.0, 1.0].map(|count| jump.splat(count));
    all_copies(it, counts, &|[side, ..]| [0, 1, 2].map(|axis| point[axis] - normal[axis] * (jump * side)))
}

pub(super) fn row<'a>(it: &Recording<'a>, point: Triple<'a>) -> Result<Recorded<'a>, BuildError> {
    let step = it.numbers::<3>("step")?;
    let one = point[0].splat(1.0);
    copies(it, point, [it.number("count")?, one, one], &|[index, ..]| {
        [0, 1, 2].map(|axis| point[axis] - step[axis] * index)
    })
}

pub(super) fn grid<'a>(it: &Recording<'a>, point: Triple<'a>) -> Result<Recorded<'a>, BuildError> {
    let spacing = it.numbers::<3>("spacing")?;
    copies(it, point, it.numbers("counts")?, &|index| [0, 1, 2].map(|axis| point[axis] - spacing[axis] * index[axis]))
}

pub(super) fn ring<'a>(it: &Recording<'a>, point: Triple<'a>) -> Result<Recorded<'a>, BuildError> {
    let count = it.number("count")?;
    let one = count.splat(1.0);
    copies(it, point, [count, one, one], &|[index, ..]| turned_about_z(point, index * (-TAU / count)))
}

/// Visits only the copies near `point`, unless a uniform could change which those are. `local` gives the solid's own point
/// for an index.
fn copies<'a>(
    it: &Recording<'a>,
    point: Triple<'a>,
    counts: Triple<'a>,
    local: &dyn Fn(Triple<'a>) -> Triple<'a>,
) -> Result<Recorded<'a>, BuildError> {
    let is_indexed = matches!(it.description().map(|it| it.structure()), Some(Structure::Pattern(_)));
    let Some(pattern) = it.shape().expansion().downcast_ref::<Repeated>().filter(|_| is_indexed && !it.has_uniforms())
    else {
        return all_copies(it, counts, local);
    };
    let at = pattern.layout.coordinates(point);
    let mut window = pattern.layout.window(at, at, &pattern.reach.span);
    for axis in (0..3).filter(|&axis| pattern.layout.counts[axis] == 1.0) {
        window.first[axis] = point[0].splat(0.0);
        window.counts[axis] = point[0].splat(1.0);
    }
    let least = union_over(it, window, local)?;
    Ok(least.with_value(Symbol::select(least.value.lt(pattern.level), least.value, pattern.cap(point, at).0)))
}

fn all_copies<'a>(
    it: &Recording<'a>,
    counts: Triple<'a>,
    local: &dyn Fn(Triple<'a>) -> Triple<'a>,
) -> Result<Recorded<'a>, BuildError> {
    let known: f64 = counts.iter().filter_map(|count| count.as_constant()).product();
    parameter::within("the number of copies in a pattern with a uniform", known, 1.0, MAX_COPIES)?;
    union_over(it, Window { first: [counts[0].splat(0.0); 3], counts }, local)
}

fn union_over<'a>(
    it: &Recording<'a>,
    Window { first, counts }: Window<Symbol<'a>>,
    local: &dyn Fn(Triple<'a>) -> Triple<'a>,
) -> Result<Recorded<'a>, BuildError> {
    let solid = it.child()?;
    let nothing: [_; 5] = Recorded::from(first[0].splat(f64::INFINITY)).into();
    let least = repeat(counts[2], nothing, |least, k| {
        repeat(counts[1], least, |least, j| {
            repeat(counts[0], least, |least, i| {
                let copy = solid.field(local([first[0] + i, first[1] + j, first[2] + k]))?;
                Ok(Recorded::from(least).union(copy).into())
            })
        })
    })?;
    Ok(least.into())
}
