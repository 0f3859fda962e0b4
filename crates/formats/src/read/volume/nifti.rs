//! NIfTI-1, in one file or as a header and an image. The volume is placed as ITK places it: in LPS, in millimetres.

use formwork_core::{
    Vector,
    nalgebra::{Matrix3, Matrix3x4, Quaternion, UnitQuaternion},
};
use nifti::{Endianness, Intent, NiftiHeader, NiftiType, Unit as NiftiUnit, header::MAGIC_CODE_NI1};

use super::{Placement, RAS_TO_LPS, VolumeFile, samples};
use crate::{
    FormatError, Unit,
    read::{ParseError, ReadContext, Warnings, format::NIFTI_HEADER, gzip::Stream, scalar::ScalarType},
};

/// The code of a transform to the scanner's own coordinates.
const SCANNER: i16 = 1;

pub(in crate::read) fn parse(
    bytes: &[u8],
    context: ReadContext<'_>,
    warnings: &mut Warnings,
) -> Result<VolumeFile, FormatError> {
    let mut stream = Stream::sniffed(bytes);
    let header = NiftiHeader::from_reader(&mut stream).map_err(ParseError::damaged)?;
    let dimensions = header.dim().map_err(ParseError::damaged)?;
    let sizes = [0, 1, 2].map(|axis| dimensions.get(axis).map_or(1, |&size| size.into()));
    match dimensions.get(3..).unwrap_or_default() {
        [_, components @ ..] if components.iter().any(|&size| size > 1) => {
            return Err(ParseError::Unsupported("a volume with several numbers at each sample".into()).into());
        }
        [frames @ 2..=u16::MAX, ..] => warnings.push(format!("of the {frames} frames, only the first was read")),
        _ => {}
    }
    let image;
    let offset = header.vox_offset as usize;
    if &header.magic == MAGIC_CODE_NI1 {
        let stem = context.path.file_stem().unwrap_or_default().to_string_lossy();
        let fetch = |extension| (context.fetch)(&format!("{stem}.{extension}"));
        image = fetch("img").or_else(|error| fetch("img.gz").map_err(|_| error))?;
        stream = Stream::sniffed(&image);
        stream.skip(offset)?;
    } else {
        // Four bytes always follow the header, though some programs leave the offset at 0.
        stream.skip(offset.saturating_sub(NIFTI_HEADER).max(4))?;
    }
    let mut samples = samples::from_stream(&mut stream, scalar(&header)?, sizes)?;
    // Gzip has its checksum at the end.
    stream.skip(usize::MAX)?;
    if header.scl_slope.is_normal() {
        let intercept = if header.scl_inter.is_finite() { header.scl_inter } else { 0.0 };
        samples = samples.with_rescale(header.scl_slope.into(), intercept.into()).map_err(ParseError::from)?;
    }
    let millimetres = match header.xyzt_to_space() {
        Ok(NiftiUnit::Meter) => Unit::Metre.millimetres(),
        Ok(NiftiUnit::Micron) => Unit::Micron.millimetres(),
        _ => 1.0,
    };
    Ok(VolumeFile {
        placement: placement(&header, warnings).scaled([millimetres; 3]),
        unit: Some(Unit::Millimetre),
        segments: matches!(header.intent(), Ok(Intent::Label | Intent::Neuroname)).then(Vec::new),
        ..samples.into()
    })
}

fn scalar(header: &NiftiHeader) -> Result<ScalarType, ParseError> {
    let kind = header.data_type().map_err(ParseError::damaged)?;
    let letter = match kind {
        NiftiType::Uint8 | NiftiType::Uint16 | NiftiType::Uint32 | NiftiType::Uint64 => "u",
        NiftiType::Int8 | NiftiType::Int16 | NiftiType::Int32 | NiftiType::Int64 => "i",
        NiftiType::Float32 | NiftiType::Float64 => "f",
        _ => "",
    };
    let scalar = ScalarType::new(letter, kind.size_of())
        .ok_or_else(|| ParseError::Unsupported(format!("a volume of {kind:?} samples")))?;
    Ok(ScalarType { is_big_endian: header.endianness == Endianness::Big, ..scalar })
}

/// A header may state its place twice: by a matrix, the sform, and by a quaternion, the qform. If they differ, ITK takes
/// the matrix only if it has right angles and leads to the scanner's coordinates.
fn placement(header: &NiftiHeader, warnings: &mut Warnings) -> Placement {
    /// Places that agree to this share of a step, and angles that are right to this, differ only by rounding.
    const ROUNDING: f64 = 1e-3;
    let steps =
        Vector::from_fn(|axis, _| header.pixdim[axis + 1].into()).map(|step: f64| if step == 0.0 { 1.0 } else { step });
    let sform = (header.sform_code > 0).then(|| {
        let rows =
            Matrix3x4::from_row_slice([header.srow_x, header.srow_y, header.srow_z].as_flattened()).cast::<f64>();
        Placement { axes: rows.fixed_columns::<3>(0).into(), origin: rows.column(3).into() }
    });
    let qform = (header.qform_code > 0).then(|| {
        let imaginary = Vector::new(header.quatern_b.into(), header.quatern_c.into(), header.quatern_d.into());
        // A real part below the rounding of an f32 is a half turn.
        let real = Some(1.0 - imaginary.norm_squared()).filter(|&square| square > 1e-7).map_or(0.0, f64::sqrt);
        let rotation = UnitQuaternion::from_quaternion(Quaternion::from_parts(real, imaginary)).to_rotation_matrix();
        let handedness = Vector::new(1.0, 1.0, if header.pixdim[0] < 0.0 { -1.0 } else { 1.0 });
        let axes = rotation * Matrix3::from_diagonal(&steps.abs().component_mul(&handedness));
        Placement {
            axes,
            origin: Vector::new(header.quatern_x.into(), header.quatern_y.into(), header.quatern_z.into()),
        }
    });
    let in_ras = match (sform, qform) {
        (Some(sform), Some(qform)) => {
            let gap = (sform.axes - qform.axes).amax().max((sform.origin - qform.origin).amax());
            let directions = Matrix3::from_columns(&[0, 1, 2].map(|axis| sform.axes.column(axis).normalize()));
            if gap <= ROUNDING * steps.amax() {
                sform
            } else {
                let is_sform = header.sform_code == SCANNER && directions.is_orthogonal(ROUNDING);
                let (name, taken) = if is_sform { ("sform", sform) } else { ("qform", qform) };
                warnings.push(format!("the header's sform and qform differ; the {name} was taken, as ITK does"));
                taken
            }
        }
        (Some(only), None) | (None, Some(only)) => only,
        (None, None) => {
            warnings.push("the header states no orientation, so left and right may be swapped".into());
            return Placement { axes: Matrix3::from_diagonal(&steps), origin: Vector::zeros() };
        }
    };
    in_ras.scaled(RAS_TO_LPS)
}
