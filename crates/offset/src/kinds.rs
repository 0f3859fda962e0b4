//! The kinds by which offsets, shells, fillets and chamfers are built again.

use formwork_core::{BuildError, Description, Kind};

use crate::{Edges, OffsetError, Offsetter};

pub(crate) const OFFSET: Kind =
    Kind::built_in("offset", |it| Ok(offsetter(it)?.offset(it.child()?, it.get("distance")?)?)).with_formula(
        |it, point| {
            let mut offset = it.expanded(point)?;
            if it.has_colors() {
                offset.color = it.child()?.field(point)?.color;
            }
            // The field is a distance less the offset, so another offset of the same sign only shifts it.
            Ok(offset.with_value(offset.value - (it.number("distance")? - it.get::<f64>("distance")?)))
        },
    );
pub(crate) const SHELL: Kind =
    Kind::built_in("shell", |it| Ok(offsetter(it)?.shell(it.child()?, it.get("thickness")?)?));
pub(crate) const FILLET: Kind = Kind::built_in("fillet", |it| {
    Ok(offsetter(it)?.fillet(it.get("op")?, it.get("radius")?, it.children().to_vec())?)
});
pub(crate) const CHAMFER: Kind = Kind::built_in("chamfer", |it| {
    Ok(offsetter(it)?.chamfer(it.get("op")?, it.get("size")?, it.children().to_vec())?)
});
pub(crate) const ROUND: Kind = Kind::built_in("round", |it| {
    let name: String = it.get("edges")?;
    let edges = Edges::from_name(&name).ok_or_else(|| BuildError::other("edges must be convex, concave or all"))?;
    Ok(offsetter(it)?.round_edges(it.child()?, edges, it.get("radius")?)?)
});
/// What those are put together from. It gives faces, and has no recipe.
pub(crate) const PIECE: Kind =
    Kind::new("piece", |_| Err(BuildError::other("a piece of an offset or a fillet is built only with the whole")));

fn offsetter(it: &Description) -> Result<Offsetter, BuildError> {
    Ok(match it.get("tolerance")? {
        Some(tolerance) => Offsetter::new().with_tolerance(tolerance),
        None => Offsetter::new(),
    })
}

impl From<OffsetError> for BuildError {
    fn from(error: OffsetError) -> Self {
        Self::other(error)
    }
}
