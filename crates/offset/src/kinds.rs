//! The kinds by which offsets, shells, fillets and chamfers are built again.

use formwork_core::{BuildError, Description, Kind};

use crate::{OffsetError, Offsetter};

pub(crate) const OFFSET: Kind =
    Kind::built_in("offset", |it| Ok(offsetter(it)?.offset(it.child()?, it.get("distance")?)?));
pub(crate) const SHELL: Kind =
    Kind::built_in("shell", |it| Ok(offsetter(it)?.shell(it.child()?, it.get("thickness")?)?));
pub(crate) const FILLET: Kind = Kind::built_in("fillet", |it| {
    Ok(offsetter(it)?.fillet(it.get("op")?, it.get("radius")?, it.children().to_vec())?)
});
pub(crate) const CHAMFER: Kind = Kind::built_in("chamfer", |it| {
    Ok(offsetter(it)?.chamfer(it.get("op")?, it.get("size")?, it.children().to_vec())?)
});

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
