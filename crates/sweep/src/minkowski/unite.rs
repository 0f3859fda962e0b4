//! The union of many convex pieces that overlap widely.

use formwork_core::{Mesh, Progress, description::Triangles, parallel};
use formwork_polyhedron::boolean::{Expression, Operand, combine};

/// The boundary of the union of `pieces`, unless their faces could not be joined.
///
/// One boolean of them all would cut each face by every other that crosses it, though most are deep inside. So
/// neighbours in the list are united first, which drops those faces early.
pub(super) fn boundary(pieces: &[Mesh]) -> Option<Mesh> {
    let (first, second) = match pieces {
        [] => return None,
        [alone] => return Some(alone.clone()),
        _ => pieces.split_at(pieces.len() / 2),
    };
    let (first, second) = parallel::join(|| boundary(first), || boundary(second));
    let operands = [first?, second?].map(|mesh| Operand::from_triangles(&Triangles { mesh, ..Triangles::default() }));
    let mut united = combine(&operands, &Expression::default(), Default::default(), &Progress::default(), Ok).ok()?;
    united.compact();
    Mesh::new(united.vertices, united.triangles).ok()
}
