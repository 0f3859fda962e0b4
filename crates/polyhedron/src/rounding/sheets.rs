//! Parts the sheets of a surface that touch along an edge or at a vertex (Rossignac and Cardoze 1999, "Matchmaker:
//! manifold BReps for non-manifold r-sets").

use formwork_core::{DisjointSets, Vector};

use crate::{
    adjacency::{Buckets, next_corner},
    boolean::{Combined, Failure},
};

/// Each pass splits at least one of the edges that two sheets still share.
const MAX_PASSES: usize = 16;

/// Makes `surface` manifold. Each sheet gets its own copy of a shared vertex, and draws it back by up to `distance`.
pub(super) fn part(surface: &mut Combined, distance: f64) -> Result<(), Failure> {
    let mut parted = Vec::new();
    for pass in 1.. {
        let (twins, crowded) = pair_corners(surface)?;
        split_vertices(surface, &twins, &mut parted);
        let Some(&corner) = crowded.first().map(|corners| &corners[0]) else { break };
        if pass == MAX_PASSES {
            return Err(Failure::Near(surface.corners(corner / 3)[0]));
        }
        split_shared_edges(surface, &twins, &crowded, &mut parted);
    }
    draw_back(surface, parted, distance);
    Ok(())
}

/// For the edge from each corner, the corner from which the same sheet runs it backward. Also, for each edge that has
/// several sheets, a corner of each. Triangles are paired across the solid between them, so it is the solid that parts.
fn pair_corners(surface: &Combined) -> Result<(Vec<usize>, Vec<Vec<usize>>), Failure> {
    let ids = surface.triangles.as_flattened();
    let position = |corner: usize| surface.vertices[ids[corner] as usize];
    let mut twins = vec![0; ids.len()];
    let mut crowded = Vec::new();
    for along in Buckets::of_triangle_edges(surface.vertices.len(), &surface.triangles).iter() {
        let first = along[0] as usize;
        let is_forward = |corner: usize| ids[corner] == ids[first];
        if let &[_, second] = along
            && !is_forward(second as usize)
        {
            twins[first] = second as usize;
            twins[second as usize] = first;
            continue;
        }
        let axis = (position(next_corner(first)) - position(first)).normalize();
        let wing = |corner: usize| axis.cross(&(position(next_corner(next_corner(corner))) - position(first)));
        let angle = |corner: usize| wing(first).cross(&wing(corner)).dot(&axis).atan2(wing(first).dot(&wing(corner)));
        let mut around = Vec::from_iter(along.iter().map(|&corner| corner as usize));
        around.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
        let mut sheets = Vec::new();
        // A triangle that runs the edge forward has the solid before it, in counter-clockwise order about the edge.
        for (&before, &corner) in around.iter().zip(around.iter().cycle().skip(1)) {
            if is_forward(before) == is_forward(corner) {
                return Err(Failure::Near(position(first)));
            } else if is_forward(corner) {
                twins[corner] = before;
                twins[before] = corner;
                sheets.push(corner);
            }
        }
        crowded.push(sheets);
    }
    Ok((twins, crowded))
}

/// Gives each fan of triangles its own vertex, and adds those that had company to `parted`.
fn split_vertices(surface: &mut Combined, twins: &[usize], parted: &mut Vec<u32>) {
    let mut fans = DisjointSets::new(twins.len());
    twins.iter().enumerate().for_each(|(corner, &twin)| fans.join(corner, next_corner(twin)));
    let mut has_fan = vec![false; surface.vertices.len()];
    for (corner, root) in fans.into_roots().into_iter().enumerate() {
        let mut vertex = surface.triangles[root / 3][root % 3];
        if root == corner && std::mem::replace(&mut has_fan[vertex as usize], true) {
            parted.push(vertex);
            vertex = surface.add_vertex(surface.vertices[vertex as usize], vertex);
            parted.push(vertex);
        }
        surface.triangles[corner / 3][corner % 3] = vertex;
    }
}

/// Where sheets still share both ends of an edge, gives all but one a vertex of its own in the middle.
fn split_shared_edges(surface: &mut Combined, twins: &[usize], crowded: &[Vec<usize>], parted: &mut Vec<u32>) {
    let mut is_split = vec![false; surface.triangles.len()];
    let ids = surface.triangles.as_flattened().to_vec();
    let ends = |corner: usize| [ids[corner], ids[next_corner(corner)]];
    for sheets in crowded {
        for (place, &corner) in sheets.iter().enumerate() {
            let sides = [corner, twins[corner]];
            let is_shared = sheets[..place].iter().any(|&other| ends(other) == ends(corner));
            if !is_shared || sides.iter().any(|side| is_split[side / 3]) {
                continue;
            }
            let [from, to] = ends(corner).map(|end| surface.vertices[end as usize]);
            let middle = surface.add_vertex(from + (to - from) / 2.0, ids[corner]);
            parted.push(middle);
            for side in sides {
                let mut half = surface.triangles[side / 3];
                half[side % 3] = middle;
                surface.triangles[side / 3][next_corner(side) % 3] = middle;
                surface.triangles.push(half);
                surface.sources.push(surface.sources[side / 3]);
                is_split[side / 3] = true;
            }
        }
    }
}

/// Moves each of `vertices` along its normal, toward the side on which its neighbours lie.
fn draw_back(surface: &mut Combined, mut vertices: Vec<u32>, distance: f64) {
    /// A fan whose edges are within this sine of its plane is flat, and has no side to move to.
    const FLAT: f64 = 1e-6;
    if vertices.is_empty() {
        return;
    }
    vertices.sort_unstable();
    vertices.dedup();
    let ids = surface.triangles.as_flattened();
    let fans = Buckets::new(surface.vertices.len(), ids);
    let shift = |&vertex: &u32| {
        let mut normal = Vector::zeros();
        let mut pull = Vector::zeros();
        let mut shortest = f64::INFINITY;
        for &corner in fans.get(vertex as usize) {
            let next = next_corner(corner as usize);
            let [a, b] = [next, next_corner(next)]
                .map(|other| surface.vertices[ids[other] as usize] - surface.vertices[vertex as usize]);
            let angle = a.cross(&b).norm().atan2(a.dot(&b));
            normal += a.cross(&b).try_normalize(0.0).unwrap_or_default() * angle;
            pull += (a.normalize() + b.normalize()) * angle;
            shortest = shortest.min(a.norm());
        }
        let normal = normal.try_normalize(0.0).unwrap_or_default();
        let side = normal.dot(&pull);
        if side.abs() > FLAT { normal * distance.min(shortest / 8.0).copysign(side) } else { Vector::zeros() }
    };
    let shifts = Vec::from_iter(vertices.iter().map(shift));
    vertices.iter().zip(shifts).for_each(|(&vertex, shift)| surface.vertices[vertex as usize] += shift);
}
