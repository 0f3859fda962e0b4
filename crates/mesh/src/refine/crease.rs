//! Finds where smooth sheets meet.
//!
//! The sheets' tangent planes meet in a first guess (Kobbelt et al. 2001, "Feature sensitive surface extraction from
//! volume data"). Each sheet is then sampled again, ever nearer to the guess and on its own side, which is Newton's
//! method on all of them at once. On a smooth bend the normals run together instead, and nothing is found.

use formwork_core::{Point, Vector};

use crate::{block_tree::BlockTree, vertex::Vertex};

/// A point of a smooth sheet, and its unit normal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sheet {
    pub(crate) point: Point,
    pub(crate) normal: Vector,
}

/// A sheet's normal may turn by this share of its angle to the nearest other sheet, and still be the same sheet's.
/// On a circular arc the first probe turns by 0.37.
const TURN: f64 = 0.3;

/// The distance between the unit normals of a wedge of 45°.
const ACUTE: f64 = 1.85;

/// Whether the field's normal at `between` is near the mean of those of the `sheets`, as on a smooth bend. By a crease
/// it is that of one sheet. One sample thus spares most searches that would fail.
pub(crate) fn run_together(tree: &BlockTree, sheets: &[Sheet], between: Point) -> bool {
    /// The share of each sheet's angle to the mean, squared.
    const NEAR: f64 = 0.25;
    let Some(mean) = sheets.iter().map(|sheet| sheet.normal).sum::<Vector>().try_normalize(0.5) else { return false };
    let turn = 1.0 - tree.sample(between).normal().dot(&mean);
    sheets.iter().all(|sheet| turn < NEAR * (1.0 - sheet.normal.dot(&mean)))
}

/// The point nearest to `anchor`, and within `reach` of it, at which two or three `sheets` meet.
pub(crate) fn meet<const N: usize>(
    tree: &BlockTree,
    mut sheets: [Sheet; N],
    anchor: Point,
    reach: f64,
) -> Option<Vertex> {
    let scale = &tree.grid.scale;
    let nearby = |point: &Point| (point - anchor).norm() <= reach;
    let mut point = intersect(&sheets, anchor).filter(nearby)?;
    // An edge that is rounded more finely than this counts as sharp.
    let finest = (scale.fine_tolerance() / 8.0).max(1024.0 * scale.coincidence());
    let (first, mut offsets, mut step) = (sheets, [0.0; N], scale.cell / 4.0);
    for round in 0.. {
        let mut closer = sheets;
        for i in 0..N {
            (closer[i], offsets[i]) =
                approach(tree, &sheets, i, point, [if round == 0 { 6.0 * finest } else { step }, step])?;
        }
        let next = intersect(&closer, anchor).filter(nearby)?;
        let moved = (next - point).norm();
        (sheets, point) = (closer, next);
        if step == finest && moved < finest {
            break;
        }
        step = (round < 5).then(|| moved.min(step / 2.0).max(finest))?;
    }
    let angle = |sheets: &[Sheet; N], i: usize| (sheets[i].normal - sheets[(i + 1) % N].normal).norm();
    if (0..N).any(|i| angle(&sheets, i) < (1.0 - TURN) * angle(&first, i)) {
        return None;
    }
    // Faces that coincide leave a zero in the field that has the same side on both hands.
    let is_real = |i: usize| {
        let Sheet { point, normal } = sheets[i];
        let (solid, step) = (tree.near(point), normal * (16.0 * scale.coincidence() + 0.25 * offsets[i]));
        solid.contains(point - step) && !solid.contains(point + step)
    };
    let acute = (0..N).any(|i| angle(&sheets, i) > ACUTE);
    let sample = tree.sample(point);
    let height = sample.value / sample.gradient.norm().max(f64::MIN_POSITIVE);
    (height.abs() <= scale.tolerance / 3.0 && (0..N).all(is_real)).then(|| {
        Vertex::new(scale.round_point(point - sample.normal() * height), &sheets.map(|sheet| sheet.normal))
            .delicate(acute)
    })
}

/// The point nearest to `anchor` on all the tangent planes, unless they are nearly parallel.
fn intersect(sheets: &[Sheet], anchor: Point) -> Option<Point> {
    /// The sine of half a degree.
    const PARALLEL: f64 = 0.008;
    let height = |sheet: &Sheet| sheet.normal.dot(&(sheet.point - anchor));
    let (a, b) = (sheets[0].normal, sheets[1].normal);
    let line = a.cross(&b);
    let (c, third) = match sheets.get(2) {
        Some(sheet) => (sheet.normal, height(sheet)),
        None => (line.try_normalize(0.0)?, 0.0),
    };
    let volume = line.dot(&c);
    let offset = b.cross(&c) * height(&sheets[0]) + c.cross(&a) * height(&sheets[1]) + line * third;
    (volume.abs() > PARALLEL).then(|| anchor + offset / volume)
}

/// Samples sheet `index` nearer to `target`, at a distance of about `least` to `most`. Gives the new point, and how
/// far that was from the old tangent plane.
fn approach(
    tree: &BlockTree,
    sheets: &[Sheet],
    index: usize,
    target: Point,
    [least, most]: [f64; 2],
) -> Option<(Sheet, f64)> {
    let (Sheet { point, normal }, cell) = (sheets[index], tree.grid.scale.cell);
    let others = || (0..sheets.len()).filter(|&i| i != index).map(|i| sheets[i].normal);
    let angle = |other: Vector| (other - normal).norm();
    let nearest = others().map(angle).fold(2.0, f64::min);
    let flatten = |v: Vector| v - normal * normal.dot(&v);
    // Away from the other sheets, if the creases are convex.
    let away = -others().filter_map(|other| flatten(other).try_normalize(0.0)).sum::<Vector>().try_normalize(0.0)?;
    let (direction, distance) = match (sheets.len(), flatten(point - target)) {
        (2, offset) => (away * offset.dot(&away).signum(), offset.dot(&away).abs()),
        (_, offset) => (offset.try_normalize(least / 16.0).unwrap_or(away), offset.norm()),
    };
    let step = (distance / 4.0).min(most).max(least);
    let across = normal.cross(&direction);
    // The sheet's point may be on one of its creases, so at a corner look beside it first. No two turns
    // cancel, or a later round would be back on the crease.
    let turns: &[(f64, f64)] = if sheets.len() == 2 {
        &[(1.0, 0.0), (-1.0, 0.0)]
    } else {
        &[(1.0, 0.05), (1.0, -0.081), (0.8, 0.6), (0.75, -0.66)]
    };
    for length in [step, (4.0 * step).min(cell), step / 4.0, step / 16.0] {
        for &(along, aside) in turns {
            // Exactly on faces that coincide, the gradient may be that of either.
            let probe = target + (direction * along + across * aside) * length - normal * tree.grid.scale.coincidence();
            let sample = tree.sample(probe);
            let (found, height) = (sample.normal(), sample.value / sample.gradient.norm());
            if angle(found) <= TURN * nearest && height.abs() <= cell / 4.0 {
                return Some((Sheet { point: probe - found * height, normal: found }, height.abs()));
            }
            let on_another = others().any(|other| (other - found).norm() <= TURN * angle(other));
            if !on_another && length == distance / 4.0 && angle(found) < nearest {
                return None;
            }
        }
    }
    None
}
