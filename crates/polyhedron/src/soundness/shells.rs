//! Which shells of a closed mesh face the wrong way.

use formwork_core::{Aabb, Bvh, Mesh, Point, parallel};

use crate::{intersection::exits_along, triple::Triple};

/// The triangles in one parallel job. Fewer spread the work more evenly, and cost more to hand out.
const TRIANGLES_PER_JOB: usize = 4096;

/// For each shell, whether it is inside out: it has positive volume inside the other shells, or negative volume outside
/// them. `labels` gives each triangle's shell, numbered in order of first appearance.
pub fn inside_out(mesh: &Mesh, labels: &[u32]) -> Vec<bool> {
    // A point of each shell, and six times its signed volume.
    let mut shells: Vec<(Point, f64)> = Vec::new();
    for ([a, b, c], &label) in mesh.corners().zip(labels) {
        if label as usize == shells.len() {
            shells.push((a, 0.0));
        }
        let (start, volume) = &mut shells[label as usize];
        *volume += (a - *start).dot(&(b - a).cross(&(c - a)));
    }
    // A ray along x from each shell's point counts how often the other shells wind round it.
    let rays = Bvh::new(shells.iter().map(|&(start, _)| Aabb::new(start, [f64::INFINITY, start.y, start.z])));
    let triangles = if shells.len() > 1 { mesh.triangles() } else { &[] };
    let crossings = parallel::map(
        triangles.chunks(TRIANGLES_PER_JOB).zip(labels.chunks(TRIANGLES_PER_JOB)),
        |(triangles, labels)| {
            let mut crossings = Vec::new();
            for (triangle, &label) in triangles.iter().zip(labels) {
                let corners = triangle.each(|vertex| mesh.vertices()[vertex as usize]);
                let aabb = Aabb::from_points(corners);
                let cross = |shell: usize| {
                    if shell != label as usize {
                        crossings.push((shell, exits_along(0, shells[shell].0, corners)));
                    }
                };
                rays.search(|ray| ray.overlaps(&aabb), cross);
            }
            crossings
        },
    );
    let mut windings = vec![0; shells.len()];
    for (shell, exits) in crossings.into_iter().flatten() {
        windings[shell] += exits;
    }
    shells.iter().zip(windings).map(|(&(_, volume), winding)| winding != i32::from(volume < 0.0)).collect()
}
