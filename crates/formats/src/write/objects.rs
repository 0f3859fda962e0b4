//! Divides a mesh into the objects of a 3MF file, each of which must be closed on its own.

use std::{cell::OnceCell, collections::BTreeMap};

use formwork_core::{Aabb, Bvh, Color, Mesh, Point, Solid};
use formwork_polyhedron::{MeshSolid, adjacency};

use super::MeshView;
use crate::renumber::renumbered;

/// What sets a part apart: its name, or if it has none its colour.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct PartKey<'a> {
    name: Option<&'a str>,
    color: Option<[u8; 3]>,
}

/// Triangles that make one object.
pub(super) struct MeshObject<'a> {
    pub(super) name: Option<&'a str>,
    pub(super) is_closed: bool,
    pub(super) triangles: Vec<usize>,
}

/// Triangles that hang together.
struct Shell<'a> {
    key: PartKey<'a>,
    is_closed: bool,
    triangles: Vec<usize>,
}

/// An object for the closed shells of each part, with their cavities, and one for its open sheets. Parts that share a
/// shell cannot be closed apart, so that shell goes to the part with the most of its area.
pub(super) fn objects<'a>(model: MeshView<'a>, welded: &Mesh) -> Vec<MeshObject<'a>> {
    let key_of = |triangle: usize| {
        let Some([a, b, c]) =
            (!model.parts.is_empty()).then(|| model.mesh.triangles()[triangle].map(|i| &model.parts[i as usize]))
        else {
            return PartKey::default();
        };
        let name = if b.name() == c.name() { b.name() } else { a.name() };
        PartKey { name, color: a.color().filter(|_| name.is_none() && a == b && a == c).map(Color::srgb) }
    };
    let is_proper = |&index: &usize| matches!(welded.triangles()[index], [a, b, c] if a != b && b != c && c != a);
    let mut by_part = BTreeMap::<_, Vec<_>>::new();
    for triangle in (0..welded.triangles().len()).filter(is_proper) {
        by_part.entry(key_of(triangle)).or_default().push(triangle);
    }
    // Each part is first taken alone, so that parts which only touch stay apart.
    let is_one_part = by_part.len() == 1;
    let own_shells = by_part.into_iter().flat_map(|(key, triangles)| shells(welded, triangles, key));
    let (mut all, open): (Vec<_>, Vec<_>) = own_shells.partition(|shell| shell.is_closed || is_one_part);
    let mut rest = Vec::from_iter(open.into_iter().flat_map(|shell| shell.triangles));
    rest.sort_unstable();
    for mut shell in shells(welded, rest, PartKey::default()) {
        let mut areas = BTreeMap::new();
        for &triangle in &shell.triangles {
            let [a, b, c] = corners(welded, triangle);
            *areas.entry(key_of(triangle).name).or_insert(0.0) += (b - a).cross(&(c - a)).norm();
        }
        shell.key.name = areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).and_then(|(name, _)| name);
        all.push(shell);
    }
    if all.iter().any(|shell| shell.key != all[0].key) {
        give_cavities_to_their_walls(welded, &mut all);
    }
    let mut objects = BTreeMap::<_, Vec<_>>::new();
    for shell in all {
        objects.entry((shell.key, shell.is_closed)).or_default().extend(shell.triangles);
    }
    let object = |((key, is_closed), mut triangles): ((PartKey<'a>, bool), Vec<usize>)| {
        triangles.sort_unstable();
        MeshObject { name: key.name, is_closed, triangles }
    };
    objects.into_iter().map(object).collect()
}

fn corners(mesh: &Mesh, triangle: usize) -> [Point; 3] {
    mesh.triangles()[triangle].map(|vertex| mesh.vertices()[vertex as usize])
}

fn submesh(mesh: &Mesh, triangles: &[usize]) -> Mesh {
    let (vertices, triangles) = renumbered(mesh.vertices(), mesh.triangles(), triangles.iter().copied());
    Mesh::new(vertices, triangles).expect("the vertices are those of a mesh")
}

fn shells<'a>(welded: &Mesh, triangles: Vec<usize>, key: PartKey<'a>) -> Vec<Shell<'a>> {
    let mut shells = Vec::<Vec<usize>>::new();
    for (label, &triangle) in submesh(welded, &triangles).shell_labels().into_iter().zip(&triangles) {
        shells.resize(shells.len().max(label as usize + 1), Vec::new());
        shells[label as usize].push(triangle);
    }
    let shell = |triangles: Vec<usize>| {
        let edges = triangles.iter().flat_map(|&triangle| adjacency::edges_of(welded.triangles()[triangle]));
        Shell { key, is_closed: adjacency::uncancelled(edges).is_empty(), triangles }
    };
    shells.into_iter().map(shell).collect()
}

/// A shell that faces inward is a void only in the object around it, so it takes the key of the smallest such shell.
fn give_cavities_to_their_walls(welded: &Mesh, shells: &mut [Shell<'_>]) {
    let meshes = Vec::from_iter(
        shells.iter().map(|shell| submesh(welded, if shell.is_closed { &shell.triangles } else { &[] })),
    );
    let volumes = Vec::from_iter(meshes.iter().map(Mesh::volume));
    let boxes: Vec<Aabb> = meshes.iter().map(Mesh::bounds).collect();
    let solids = vec![OnceCell::new(); shells.len()];
    let walls = Vec::from_iter((0..shells.len()).filter(|&shell| volumes[shell] > 0.0));
    let bvh = Bvh::new(walls.iter().map(|&wall| boxes[wall]));
    for cavity in (0..shells.len()).filter(|&shell| volumes[shell] < 0.0) {
        let mut around = Vec::new();
        bvh.search(|aabb| aabb.encloses(&boxes[cavity]), |index| around.push(walls[index]));
        // An insert that fills the cavity has its box, and is no wall.
        around.retain(|&wall| boxes[wall].encloses(&boxes[cavity]) && boxes[wall] != boxes[cavity]);
        around.sort_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
        let holds = |&&wall: &&usize| {
            around.len() == 1
                || solids[wall]
                    .get_or_init(|| MeshSolid::of_closed(meshes[wall].clone()))
                    .contains(meshes[cavity].vertices()[0])
        };
        if let Some(&wall) = around.iter().find(holds) {
            shells[cavity].key = shells[wall].key;
        }
    }
}
