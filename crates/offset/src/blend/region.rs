//! Meshes a solid where its blends will be.

use formwork_core::{Aabb, Bvh, Operation, Point, Shape, Side, Solid, parameter, tight_bounds};
use formwork_mesh::tessellation::{PlacedLeaf, Tessellation};

use crate::{OffsetError, Offsetter, surface::Plane};

/// The guide is within this share of the radius from the surface. It only has to tell which face is where.
const TOLERANCE: f64 = 1.0 / 32.0;
/// The guide goes on for this many radii past the seams.
const MARGIN: f64 = 5.0;
/// A seam between endless parts is followed for at least this many radii. It must be straight from there on.
const HORIZON: f64 = 1000.0;

/// The surface of `whole`, which is `operation` of `parts`, where two of those may meet.
pub(super) fn tessellate_seams(
    whole: &Shape,
    operation: Operation,
    parts: &[Shape],
    radius: f64,
    settings: &Offsetter,
) -> Result<Tessellation, OffsetError> {
    const MOST_PAIRS: usize = 1_000_000;
    let boxes = Vec::from_iter(parts.iter().map(|part| part.bounds().grown(TOLERANCE * radius)));
    let mut pairs = Vec::new();
    Bvh::new(boxes.iter().copied())
        .overlapping_pairs(|a, b| pairs.extend((pairs.len() <= MOST_PAIRS).then_some([a, b])));
    parameter::within("the number of seams", pairs.len() as f64, 0.0, MOST_PAIRS as f64)?;
    let of_whole = whole.bounds().grown(TOLERANCE * radius);
    let mut region = Aabb::EMPTY;
    for [a, b] in pairs {
        let mut common = boxes[a].intersection(&boxes[b]).intersection(&of_whole);
        if !common.is_bounded() {
            let has_distance = |part: &Shape| part.is_distance(Side::Inside) || part.is_distance(Side::Outside);
            let [first, second] = [&parts[a], &parts[b]];
            (has_distance(first) && has_distance(second)).then_some(()).ok_or(OffsetError::Unbounded)?;
            common = common.intersection(&horizon([first, second], radius));
        }
        region = region.union(&common);
    }
    let mut tessellation = tessellate(whole, region.grown(MARGIN * radius), radius, settings)?;
    if let [PlacedLeaf { part: None, error, .. }] = tessellation.leaves[..] {
        assign_parts(&mut tessellation, operation, parts, error);
    }
    Ok(tessellation)
}

/// The whole surface of `solid`.
pub(super) fn tessellate_whole(solid: &Shape, radius: f64, settings: &Offsetter) -> Result<Tessellation, OffsetError> {
    let bounds = Some(solid.bounds()).filter(Aabb::is_bounded).unwrap_or_else(|| tight_bounds(solid, Aabb::EVERYWHERE));
    bounds.is_bounded().then_some(()).ok_or(OffsetError::Unbounded)?;
    let mut tessellation = tessellate(solid, bounds.grown(radius), radius, settings)?;
    // A face goes on from one part to the next.
    tessellation.leaves.iter_mut().for_each(|leaf| leaf.part = None);
    Ok(tessellation)
}

fn tessellate(solid: &Shape, walls: Aabb, radius: f64, settings: &Offsetter) -> Result<Tessellation, OffsetError> {
    /// The tolerance stays between these shares of the region's size, and a cell between these.
    const TOLERANCES: [f64; 2] = [1e-5, 1.0 / 256.0];
    const CELLS: [f64; 2] = [1.0 / 128.0, 1.0 / 24.0];
    let bounds = solid.bounds().intersection(&walls);
    let size = bounds.size().max();
    let tolerance = (TOLERANCE * radius).clamp(TOLERANCES[0] * size, TOLERANCES[1] * size);
    let cell = radius.clamp(CELLS[0] * size, CELLS[1] * size);
    Ok(Tessellation::new(solid, [bounds, walls], cell, tolerance, settings.progress())?)
}

/// A box that holds a stretch of the seam of two endless parts, and the ends that they have.
fn horizon(parts: [&Shape; 2], radius: f64) -> Aabb {
    const STEPS: usize = 8;
    let mut point = Point::origin();
    for _ in 0..STEPS {
        let [a, b] = parts
            .map(|part| part.sample(point))
            .map(|it| Plane { point: point - it.gradient * it.value, normal: it.normal() });
        point = a.project_on_both(&b, point).unwrap_or(a.point);
    }
    let ends = parts.iter().map(|part| part.bounds()).flat_map(|aabb| [aabb.low(), aabb.high()]);
    let finite = ends.chain([point]).flat_map(<[f64; 3]>::from).map(f64::abs).filter(|x| x.is_finite());
    Aabb::around(Point::origin(), [finite.fold(HORIZON * radius, |most, x| most.max(4.0 * x)); 3])
}

/// Gives each triangle of a solid that was contoured whole to the part whose surface is nearest to its middle.
fn assign_parts(tessellation: &mut Tessellation, operation: Operation, parts: &[Shape], error: f64) {
    let bvh = Bvh::new(parts.iter().map(|part| part.bounds().grown(4.0 * error)));
    for (triangle, source) in tessellation.triangles.iter().zip(&mut tessellation.sources) {
        let [a, b, c] = triangle.map(|vertex| tessellation.vertices[vertex as usize]);
        let middle = a + ((b - a) + (c - a)) / 3.0;
        let sign = |part: usize| if operation == Operation::Difference && part > 0 { -1.0 } else { 1.0 };
        let facing = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        // Beside a seam both surfaces are within the error, and only the normal tells them apart.
        let misfit = |part: usize| {
            let sample = parts[part].sample(middle);
            sample.value.abs() / sample.gradient.norm() + error * (sample.normal() * sign(part) - facing).norm()
        };
        let may_hold = |aabb: &Aabb| if aabb.contains(middle) { 0.0 } else { f64::INFINITY };
        let nearest = bvh.nearest(f64::INFINITY, may_hold, misfit).filter(|_| source.0 == 0);
        *source = nearest.map_or((u32::MAX, false), |(part, _)| (part as u32, sign(part) < 0.0));
    }
    let whole = tessellation.leaves[0].clone();
    let leaf = |(part, solid): (usize, &Shape)| PlacedLeaf { solid: solid.clone(), part: Some(part), ..whole };
    tessellation.leaves = parts.iter().enumerate().map(leaf).collect();
}
