use std::collections::{BTreeSet, HashMap};

use formwork_core::{Mesh, ParameterError, Point, parameter, triangulate};
use formwork_polyhedron::MeshSolid;

use crate::{SweepError, polygons::sides, skin};

/// The solid within `faces`, each of which lists three or more indices into `points`.
///
/// Faces may run either way round, and need not be convex or flat. Points at one place count as one. A surface that is
/// not closed is [an error](SweepError::Open): [`MeshSolid::new`] would mend it.
///
/// ```
/// use formwork_core::Point;
/// use formwork_sweep::polyhedron;
///
/// let points = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [0.0, 2.0, 0.0], [1.0, 1.0, 3.0]].map(Point::from);
/// let faces = [vec![0, 1, 2, 3], vec![1, 0, 4], vec![2, 1, 4], vec![3, 2, 4], vec![0, 3, 4]];
/// assert!((polyhedron(&points, &faces)?.measures().volume() - 4.0).abs() < 1e-12);
/// assert!(polyhedron(&points, &faces[1..]).is_err());
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
pub fn polyhedron(points: &[Point], faces: &[impl AsRef<[usize]>]) -> Result<MeshSolid, SweepError> {
    check_points(points)?;
    let mut firsts = HashMap::new();
    // Adding zero makes -0 equal to 0.
    let first_at = |(index, point): (usize, &Point)| *firsts.entry(point.map(|x| (x + 0.0).to_bits())).or_insert(index);
    let welded = Vec::from_iter(points.iter().enumerate().map(first_at));
    let mut open_edges = BTreeSet::new();
    let mut triangles = Vec::new();
    for (number, face) in faces.iter().map(AsRef::as_ref).enumerate() {
        if face.len() < 3 {
            let name = format!("the number of corners of face {number}");
            return Err(ParameterError::new(name, face.len() as f64, "at least 3").into());
        }
        if let Some(&index) = face.iter().find(|&&index| index >= points.len()) {
            let requirement = format!("below {}, the number of points", points.len());
            return Err(ParameterError::new(format!("an index of face {number}"), index as f64, requirement).into());
        }
        let ring = sides(face).map(|side| side.map(|index| welded[index])).filter(|[from, to]| from != to);
        let ring = Vec::from_iter(ring.map(|[from, _]| from));
        for edge in sides(&ring).map(|[from, to]| [from.min(to), from.max(to)]) {
            if !open_edges.remove(&edge) {
                open_edges.insert(edge);
            }
        }
        let corners = Vec::from_iter(ring.iter().map(|&index| points[index]));
        triangles.extend(triangulate(&corners).into_iter().map(|triangle| triangle.map(|corner| ring[corner] as u32)));
    }
    if let Some(&[from, to]) = open_edges.first() {
        return Err(SweepError::Open { from, to });
    }
    let solid = MeshSolid::new(&skin::outward(Mesh::new(points.to_vec(), triangles)?)?)?;
    if solid.measures().volume() > 0.0 { Ok(solid) } else { Err(SweepError::Empty { what: "the polyhedron" }) }
}

pub(crate) fn check_points(points: &[Point]) -> Result<(), ParameterError> {
    for (index, point) in points.iter().enumerate() {
        if parameter::each("", point.coords, parameter::finite).is_err() {
            parameter::each(&format!("points[{index}]"), point.coords, parameter::finite)?;
        }
    }
    Ok(())
}
