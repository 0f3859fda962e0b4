//! The descriptions of transforms: `transform` for a scale, a turn and a move, and `affine` for any other map.

use formwork_core::{
    BuildError, Description, Kind, ParameterError, Shape, Vector,
    description::{Record, Structure},
    parameter,
    simd::{self, Real},
};
use nalgebra::{Affine3, Matrix3};

use super::{
    AffineMap, Transformed,
    map::{Rotation, ScaleAndRotation},
    nonzero,
};

const TRANSFORM: Kind = Kind::built_in("transform", transform).with_formula(|it, point| {
    let scale = it.numbers::<3>("scale")?;
    let turned = it.unposed(it.numbers("translate")?, point)?;
    let inner = it.child()?.field([0, 1, 2].map(|axis| turned[axis] * scale[axis].recip()))?;
    Ok(inner.with_value(inner.value * scale[0].abs().min(scale[1].abs()).min(scale[2].abs())))
});

const AFFINE: Kind = Kind::built_in("affine", |it| {
    Ok(affine(it.child()?, it.get("matrix")?, it.get("translate")?, it.get("field_scale")?)?)
})
.with_formula(|it, point| {
    let map = affine_map(it.get("matrix")?, it.get("translate")?, it.get("field_scale")?)?;
    let translation = it.numbers::<3>("translate")?;
    let moved = [0, 1, 2].map(|axis| point[axis] - translation[axis]);
    let inner = it.child()?.field(simd::affine(&map.inverse, moved, &Vector::zeros()))?;
    Ok(inner.with_value(inner.value * map.factor))
});

fn transform(it: &Description) -> Result<Shape, BuildError> {
    let scale = it.get("scale").map(|factor: f64| [factor; 3]).or_else(|_| it.get("scale"))?;
    let scale = parameter::each("scale", scale, nonzero)?;
    let (axis, angle) = it.get::<Record>("rotate")?.turn()?;
    let translation = parameter::each("translate", it.get::<[f64; 3]>("translate")?, parameter::finite)?;
    let map = AffineMap::turn(axis, angle).after(&AffineMap::scaling(scale.into())).moved_to(translation.into());
    Ok(Transformed::shape(it.child()?, map)?)
}

/// `solid` under the map p ↦ `rows` · p + `translate`. The field is multiplied by the map's least stretch, and by
/// `field_scale`.
pub fn affine(
    solid: Shape,
    rows: [[f64; 3]; 3],
    translate: [f64; 3],
    field_scale: Option<f64>,
) -> Result<Shape, ParameterError> {
    Transformed::shape(solid, affine_map(rows, translate, field_scale)?)
}

fn affine_map(rows: [[f64; 3]; 3], translate: [f64; 3], field_scale: Option<f64>) -> Result<AffineMap, ParameterError> {
    let translation = Vector::from(parameter::each("translate", translate, parameter::finite)?);
    let matrix = Matrix3::from(rows).transpose().to_homogeneous().append_translation(&translation);
    let mut map = AffineMap::general(&Affine3::from_matrix_unchecked(matrix))?;
    map.factor *= parameter::within("field_scale", field_scale.unwrap_or(1.0), parameter::LARGEST.recip(), 1.0)?;
    Ok(map)
}

pub(super) fn describe(map: &AffineMap, solid: &Shape) -> Description {
    let description = match map.steps {
        Some(ScaleAndRotation { scale, turn }) => {
            let rotate = match turn {
                Some(Rotation::About(axis, angle)) => Record::of_turn(axis.into_inner(), angle),
                Some(Rotation::Quaternion(rotation)) => Record::of_rotation(&rotation),
                None => Record::of_turn(Vector::z(), 0.0),
            };
            Description::new(TRANSFORM).with("scale", scale).with("rotate", rotate)
        }
        None => {
            // Each map of a chain has scaled the field by its own least stretch. Their product can be below the chain's.
            let field_scale = Some(map.factor / map.stretch.low()).filter(|&share| share < 1.0 - 64.0 * f64::EPSILON);
            let rows = <[[f64; 3]; 3]>::from(map.linear.transpose());
            Description::new(AFFINE).with("matrix", rows).with_optional("field_scale", field_scale)
        }
    };
    let placed = description.with("translate", map.translation).with_children([solid.clone()]);
    placed.with_structure(Structure::Placement(map.to_affine()))
}
