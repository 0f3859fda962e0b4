//! Where a NRRD header puts its samples, and in what unit.

use formwork_core::{Vector, nalgebra::Matrix3};

use super::{GridShape, header::NrrdHeader};
use crate::{
    Unit,
    read::{
        ParseError, Warnings,
        volume::{Placement, RAS_TO_LPS},
    },
    text::excerpt,
};

/// The place, which is never a mirror image, and the unit if the header states one.
pub(super) fn placement(
    header: &NrrdHeader,
    shape: &GridShape,
    wants_lps: bool,
    warnings: &mut Warnings,
) -> Result<(Placement, Option<Unit>), ParseError> {
    let (factors, unit) = units(header, shape, warnings);
    let placement = as_stated(header, shape)?.scaled(factors);
    let space =
        header.get("space").map_or(String::new(), |line| line.text.to_ascii_lowercase().replace([' ', '\t'], "-"));
    let signs = match space.trim_end_matches("-time") {
        "right-anterior-superior" | "ras" | "rast" if wants_lps => RAS_TO_LPS,
        "right-anterior-superior" | "ras" | "rast" => {
            warnings.push(
                "the space is RAS, half a turn about z from that of DICOM, NIfTI and ITK; \
                 --lps, or a scene's \"lps\": true, turns it"
                    .into(),
            );
            [1.0; 3]
        }
        "left-anterior-superior" | "las" | "last" => [1.0, -1.0, 1.0],
        "3d-left-handed" => {
            warnings.push("the space is left-handed, so z was negated to undo the mirror image".into());
            [1.0, 1.0, -1.0]
        }
        _ => [1.0; 3],
    };
    Ok((placement.scaled(signs), unit))
}

/// The factors that bring the coordinates to one unit, and that unit.
fn units(header: &NrrdHeader, shape: &GridShape, warnings: &mut Warnings) -> ([f64; 3], Option<Unit>) {
    let (line, places) = match (header.get("spaceunits"), header.get("units")) {
        (Some(line), _) => (line, [0, 1, 2]),
        (_, Some(line)) if header.get("spacedirections").is_none() => (line, shape.axes),
        _ => return ([1.0; 3], None),
    };
    let stated = match line.text.contains('"') {
        true => Vec::from_iter(line.text.split('"').skip(1).step_by(2)),
        false => Vec::from_iter(line.words()),
    };
    let names = places.map(|place| stated.get(place).copied().unwrap_or_default());
    let millimetres = |name: &str| if name == "nm" { Some(1e-6) } else { Unit::named(name).map(Unit::millimetres) };
    let said = excerpt(&names.join(", "));
    match (Unit::named(names[0]), names.map(millimetres)) {
        (Some(unit), [x, y, z]) if x == y && x == z => return ([1.0; 3], Some(unit)),
        (_, [Some(x), Some(y), Some(z)]) if x != y || x != z => {
            warnings.push(format!("the axes have different units ({said}), so all were brought to millimetres"));
            return ([x, y, z], Some(Unit::Millimetre));
        }
        _ if names == [""; 3] => {}
        _ => warnings.push(format!("the axes' units ({said}) were passed over, and the numbers kept as they are")),
    }
    ([1.0; 3], None)
}

/// The axes and the origin that the header states, in either of NRRD's two ways.
fn as_stated(header: &NrrdHeader, shape: &GridShape) -> Result<Placement, ParseError> {
    let origin = header.vectors("spaceorigin")?.map(|[origin]| origin);
    if let Some(directions) = header.vectors::<3>("spacedirections")? {
        return Ok(Placement { axes: Matrix3::from_columns(&directions), origin: origin.unwrap_or_default() });
    }
    let mut steps = header.along("spacings", shape.axes)?;
    let mut start: Vector = header.along("axismins", shape.axes)?;
    let ends = header.along("axismaxs", shape.axes)?;
    let centers = header.get("centers").or(header.get("centerings"));
    for i in 0..3 {
        // An axis of cells starts half a step before its first sample.
        let center = centers.and_then(|line| line.words().nth(shape.axes[i]));
        let is_of_cells = !center.is_some_and(|word| word.eq_ignore_ascii_case("node"));
        let spanned = (ends[i] - start[i]) / (shape.sizes[i] - usize::from(!is_of_cells)) as f64;
        steps[i] = [steps[i], spanned].into_iter().find(|step| !step.is_nan()).unwrap_or(1.0);
        start[i] = if start[i].is_nan() { 0.0 } else { start[i] + steps[i] * if is_of_cells { 0.5 } else { 0.0 } };
    }
    Ok(Placement { axes: Matrix3::from_diagonal(&steps), origin: origin.unwrap_or(start) })
}
