//! The numbers of a glTF file: its buffers, and the accessors into them.

use std::borrow::Cow;

use base64::{Engine, engine::general_purpose::STANDARD};
use gltf_json::{Accessor, Buffer, Index, accessor::ComponentType, buffer::View, validation::Checked::Valid};
use percent_encoding::percent_decode_str;

use super::item;
use crate::{
    FormatError,
    read::{
        Fetch, ParseError,
        scalar::{ScalarKind, ScalarType},
    },
};

pub(super) struct GltfData<'a> {
    pub(super) accessors: Vec<Accessor>,
    pub(super) views: Vec<View>,
    pub(super) buffers: Vec<Cow<'a, [u8]>>,
}

/// The bytes of `buffer`: the binary chunk, data in its URI, or a file.
pub(super) fn load<'a>(buffer: &Buffer, chunk: &'a [u8], fetch: Fetch<'_>) -> Result<Cow<'a, [u8]>, FormatError> {
    let Some(uri) = &buffer.uri else { return Ok(chunk.into()) };
    Ok(match uri.strip_prefix("data:").and_then(|data| data.split_once(";base64,")) {
        Some((_, text)) => STANDARD.decode(text).map_err(ParseError::damaged)?.into(),
        None => fetch(&percent_decode_str(uri).decode_utf8_lossy())?.into(),
    })
}

fn scalar(kind: ComponentType) -> ScalarType {
    let size = kind.size();
    let kind = match kind {
        ComponentType::I8 | ComponentType::I16 => ScalarKind::Signed,
        ComponentType::F32 => ScalarKind::Float,
        _ => ScalarKind::Unsigned,
    };
    ScalarType { kind, size, is_big_endian: false }
}

impl GltfData<'_> {
    /// The first `N` components of each element of an accessor.
    pub(super) fn read<const N: usize>(&self, index: Index<Accessor>) -> Result<Vec<[f64; N]>, ParseError> {
        let accessor = item(&self.accessors, index.value(), "accessor")?;
        let damaged = || ParseError::damaged(format!("accessor {index} does not fit its use or its buffer"));
        let (Valid(component), Valid(shape)) = (accessor.component_type, accessor.type_) else { return Err(damaged()) };
        let (scalar, width) = (scalar(component.0), shape.multiplicity());
        let count = accessor.count.0;
        let mut elements = match accessor.buffer_view {
            Some(view) => self.elements(view, accessor.byte_offset.map_or(0, |it| it.0), count, scalar, width),
            // The elements are zero but for the sparse ones, and no mesh has more vertices than its file has bytes.
            None => self.buffers.iter().any(|it| count <= it.len() as u64).then(|| vec![[0.0; N]; count as usize]),
        }
        .ok_or_else(damaged)?;
        if let Some(sparse) = &accessor.sparse {
            let Valid(kind) = sparse.indices.component_type else { return Err(damaged()) };
            let count = sparse.count.0;
            let places =
                self.elements(sparse.indices.buffer_view, sparse.indices.byte_offset.0, count, self::scalar(kind.0), 1);
            let values = self.elements(sparse.values.buffer_view, sparse.values.byte_offset.0, count, scalar, width);
            for ([place], value) in places.ok_or_else(damaged)?.into_iter().zip(values.ok_or_else(damaged)?) {
                *elements.get_mut(place as usize).ok_or_else(damaged)? = value;
            }
        }
        if accessor.normalized && scalar.kind != ScalarKind::Float {
            let full = ((1u64 << (8 * scalar.size - usize::from(scalar.kind == ScalarKind::Signed))) - 1) as f64;
            elements.as_flattened_mut().iter_mut().for_each(|x| *x = (*x / full).max(-1.0));
        }
        Ok(elements)
    }

    /// `None` if the `count` elements of `width` numbers are not all within the view.
    fn elements<const N: usize>(
        &self,
        view: Index<View>,
        offset: u64,
        count: u64,
        scalar: ScalarType,
        width: usize,
    ) -> Option<Vec<[f64; N]>> {
        let size = |number: u64| usize::try_from(number).ok();
        let view = self.views.get(view.value())?;
        let bytes = self.buffers.get(view.buffer.value())?.get(size(view.byte_offset.map_or(0, |it| it.0))?..)?;
        let bytes = bytes.get(size(offset)?..size(view.byte_length.0)?)?;
        let length = width * scalar.size;
        let stride = view.byte_stride.map_or(length, |stride| stride.0.max(length));
        let count = size(count)?;
        let fits = width >= N && count <= bytes.len().checked_sub(length).map_or(0, |room| room / stride + 1);
        let element = |index: usize| std::array::from_fn(|i| scalar.read(&bytes[index * stride + i * scalar.size..]));
        fits.then(|| (0..count).map(element).collect())
    }
}
