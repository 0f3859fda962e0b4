//! What is cut out of a 3MF's meshes: negative parts, and shells that face inward.

use formwork_core::{Mesh, Solid};
use formwork_polyhedron::{MeshBoolean, MeshSolid, adjacency};

use crate::read::{ParseError, instances::Piece};

/// `piece` without what is in `negative`. A cut face has the name and the colour of the nearest old one.
pub(super) fn difference(piece: Piece, negative: Piece) -> Result<Piece, ParseError> {
    let colored = piece.into_mesh()?;
    let cut = colored.mesh().difference(negative.into_mesh()?.mesh());
    let cut = cut.map_err(|error| ParseError::Unsupported(format!("a negative part ({error})")))?;
    Ok(if colored.labels().is_blank() {
        Piece::of(&cut.into())
    } else {
        Piece::of(&cut.colored_by(&MeshSolid::from_colored(&colored)?))
    })
}

/// Applies the positive fill rule (3MF Core, 4.1.1), by which an inward shell is a void even where it is no cavity. A
/// piece that has only cavities stays as it is, and so does one that is open, or inside out as a whole. The flag tells
/// whether anything was cut.
pub(super) fn filled(piece: Piece) -> Result<(Piece, bool), ParseError> {
    let points = Vec::from_iter(piece.vertices.iter().map(|vertex| vertex.0));
    let Ok(mesh) = Mesh::new(points, piece.triangles.clone()) else { return Ok((piece, false)) };
    let mesh = mesh.welded();
    let labels = mesh.shell_labels();
    let mut volumes = Vec::new();
    let mut starts = Vec::new();
    for ([a, b, c], &shell) in mesh.corners().zip(&labels) {
        if shell as usize == starts.len() {
            starts.push(a);
            volumes.push(0.0);
        }
        volumes[shell as usize] += (b - a).cross(&(c - a)).dot(&(a - starts[shell as usize]));
    }
    let is_inward = |triangle: usize| volumes[labels[triangle] as usize] < 0.0;
    let is_closed =
        || adjacency::uncancelled(mesh.triangles().iter().copied().flat_map(adjacency::edges_of)).is_empty();
    if volumes.iter().all(|&volume| volume >= 0.0) || volumes.iter().all(|&volume| volume <= 0.0) || !is_closed() {
        return Ok((piece, false));
    }
    let outward =
        MeshSolid::of_closed(piece.subset((0..labels.len()).filter(|&it| !is_inward(it))).into_mesh()?.into_mesh());
    let mut sticks_out = vec![false; volumes.len()];
    for (triangle, corners) in mesh.corners().enumerate().filter(|&(triangle, _)| is_inward(triangle)) {
        let shell = &mut sticks_out[labels[triangle] as usize];
        *shell = *shell || corners.iter().any(|&corner| !outward.contains(corner));
    }
    let (notches, rest): (Vec<_>, Vec<_>) =
        (0..labels.len()).partition(|&triangle| sticks_out[labels[triangle] as usize]);
    // If the outward shells are the cavities, the whole mesh is inside out, which the solid mends.
    let is_inside_out = volumes.iter().sum::<f64>() < 0.0 && {
        let inward = MeshSolid::of_closed(piece.subset(notches.iter().copied()).into_mesh()?.into_mesh());
        starts.iter().zip(&volumes).all(|(&start, &volume)| volume < 0.0 || inward.contains(start))
    };
    if notches.is_empty() || is_inside_out {
        return Ok((piece, false));
    }
    Ok((difference(piece.subset(rest), piece.subset(notches))?, true))
}
