//! The descriptions of the solids that an iterated function system makes.

use formwork_core::{
    BuildError, Description, Kind, Shape,
    description::{Record, Value},
};

use super::{Contraction, Ifs};

const COPIES: Kind = Kind::built_in("ifs", |it| {
    let level = it.get("level")?;
    Ok(if is_planar(it)? {
        system::<2>(it)?.solid(it.child()?, level)?
    } else {
        system::<3>(it)?.solid(it.child()?, level)?
    })
});

const BEADS: Kind = Kind::built_in("chaos_game", |it| if is_planar(it)? { play::<2>(it) } else { play::<3>(it) });

pub(super) fn copies<const D: usize>(system: &Ifs<D>, level: u32) -> Description {
    Description::new(COPIES).with("maps", maps(system)).with("level", level)
}

pub(super) fn beads<const D: usize>(system: &Ifs<D>, count: usize, radius: f64, seed: u64) -> Description {
    let game = Description::new(BEADS).with("maps", maps(system)).with("weights", system.weights.clone());
    game.with("count", count).with("radius", radius).with("seed", seed)
}

/// The name under which the maps of `dimension` are listed.
const fn key(dimension: usize) -> &'static str {
    if dimension == 2 { "plane" } else { "space" }
}

fn maps<const D: usize>(system: &Ifs<D>) -> Record {
    let record = |map: &Contraction<D>| {
        let (rows, shift) = map.rows_and_shift();
        Record::new().with("matrix", rows).with("translate", shift)
    };
    Record::new().with(key(D), Value::from_iter(system.maps.iter().map(record)))
}

fn is_planar(it: &Description) -> Result<bool, BuildError> {
    Ok(it.get::<Record>("maps")?.value(key(2)).is_some())
}

fn system<const D: usize>(it: &Description) -> Result<Ifs<D>, BuildError> {
    let mut maps = Vec::new();
    for map in it.get::<Record>("maps")?.get::<Vec<Record>>(key(D))? {
        maps.push(Contraction::new(map.get("matrix")?, map.get("translate")?)?);
    }
    Ok(Ifs::new(maps)?)
}

fn play<const D: usize>(it: &Description) -> Result<Shape, BuildError> {
    let weighted = system::<D>(it)?.with_weights(&it.get::<Vec<f64>>("weights")?)?;
    Ok(weighted.beads(it.get("count")?, it.get("radius")?, it.get("seed")?)?)
}
