//! The data elements of one DICOM file (PS3.5 and PS3.10).

use std::{borrow::Cow, collections::HashMap};

use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_encoding::decode::{
    Decode, explicit_be::ExplicitVRBigEndianDecoder, explicit_le::ExplicitVRLittleEndianDecoder,
    implicit_le::ImplicitVRLittleEndianDecoder,
};

use crate::{
    read::{MAX_BYTES, ParseError, gzip::read_limited, words::number},
    text,
};

const ITEM: Tag = Tag(0xFFFE, 0xE000);
const ITEM_END: Tag = Tag(0xFFFE, 0xE00D);
const SEQUENCE_END: Tag = Tag(0xFFFE, 0xE0DD);
/// The sequences in which a file of many frames places and scales them. Others, such as an icon's, describe other images.
const FRAME_SEQUENCES: [Tag; 6] = [
    tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE,
    tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE,
    tags::PLANE_POSITION_SEQUENCE,
    tags::PLANE_ORIENTATION_SEQUENCE,
    tags::PIXEL_MEASURES_SEQUENCE,
    tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
];

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Implicit,
    Explicit,
    BigEndian,
}

/// The values of a file's elements. An element of a frame has one for each frame.
#[derive(Default)]
pub(super) struct DicomFile<'a> {
    values: HashMap<Tag, Vec<&'a [u8]>>,
    /// The pieces of compressed pixels, after their table of offsets.
    pub(super) fragments: Vec<&'a [u8]>,
    pub(super) is_big_endian: bool,
}

/// A file's transfer syntax, and its data set, which is unpacked if it was deflated.
pub(super) fn split(bytes: &[u8]) -> Result<(String, Cow<'_, [u8]>), ParseError> {
    let mut rest = bytes.get(128..).and_then(|rest| rest.strip_prefix(b"DICM")).unwrap_or(bytes);
    let mut syntax = None;
    while rest.starts_with(&[2, 0]) {
        let (header, _) =
            ExplicitVRLittleEndianDecoder::default().decode_header(&mut rest).map_err(ParseError::damaged)?;
        let value = take(&mut rest, header.tag, header.len.0)?;
        if header.tag == tags::TRANSFER_SYNTAX_UID {
            syntax = Some(trimmed(value));
        }
    }
    // A bare data set shows by the two letters of a type that it is explicit.
    let is_explicit = rest.get(4..6).is_some_and(|letters| letters.iter().all(u8::is_ascii_uppercase));
    let usual = if is_explicit { uids::EXPLICIT_VR_LITTLE_ENDIAN } else { uids::IMPLICIT_VR_LITTLE_ENDIAN };
    let syntax = syntax.unwrap_or(usual.into());
    if syntax == uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN {
        return Ok((syntax, read_limited(flate2::bufread::DeflateDecoder::new(rest), MAX_BYTES)?.into()));
    }
    Ok((syntax, rest.into()))
}

fn take<'a>(rest: &mut &'a [u8], tag: Tag, length: u32) -> Result<&'a [u8], ParseError> {
    rest.split_off(..length as usize).ok_or_else(|| ParseError::cut_off(format!("the rest of the element {tag}")))
}

fn trimmed(value: &[u8]) -> String {
    text::narrow(value).trim_matches([' ', '\0']).into()
}

impl<'a> DicomFile<'a> {
    /// Walks the elements without recursion or copies, so neither deep sequences nor false lengths take memory.
    pub(super) fn parse(transfer_syntax: &str, mut rest: &'a [u8]) -> Result<Self, ParseError> {
        /// Explicit VR Big Endian, which is retired, but which old archives hold.
        const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";
        let outermost = match transfer_syntax {
            uids::IMPLICIT_VR_LITTLE_ENDIAN => Syntax::Implicit,
            BIG_ENDIAN => Syntax::BigEndian,
            _ => Syntax::Explicit,
        };
        let mut file = Self { is_big_endian: outermost == Syntax::BigEndian, ..Self::default() };
        // The open sequences of undefined length: the tag, the syntax within, and whether the elements there count.
        let mut open = Vec::<(Tag, Syntax, bool)>::new();
        while !rest.is_empty() {
            let (within, syntax, counts) = open.last().copied().unwrap_or((ITEM, outermost, true));
            let decoded = match syntax {
                Syntax::Implicit => ImplicitVRLittleEndianDecoder::default().decode_header(&mut rest),
                Syntax::Explicit => ExplicitVRLittleEndianDecoder::default().decode_header(&mut rest),
                Syntax::BigEndian => ExplicitVRBigEndianDecoder::default().decode_header(&mut rest),
            };
            let (header, _) = decoded.map_err(|_| ParseError::cut_off("the header of an element"))?;
            let is_of_frames = FRAME_SEQUENCES.contains(&header.tag);
            match (header.tag, header.len.get()) {
                (ITEM, Some(length)) if within == tags::PIXEL_DATA => {
                    let fragment = take(&mut rest, within, length)?;
                    file.fragments.extend(counts.then_some(fragment));
                }
                (ITEM | ITEM_END, _) => {}
                (SEQUENCE_END, _) => _ = open.pop(),
                (tag, None) => {
                    let inner = if header.vr == VR::UN { Syntax::Implicit } else { syntax };
                    open.push((tag, inner, counts && (is_of_frames || tag == tags::PIXEL_DATA)));
                }
                (_, Some(_)) if is_of_frames && header.vr == VR::SQ => {}
                (tag, Some(length)) => {
                    let value = take(&mut rest, tag, length)?;
                    if counts && !value.is_empty() {
                        file.values.entry(tag).or_default().push(value);
                    }
                }
            }
            // Only padding and signatures follow the pixels.
            if open.is_empty() && file.has_pixels() {
                break;
            }
        }
        if !file.fragments.is_empty() {
            file.fragments.remove(0);
        }
        Ok(file)
    }

    pub(super) fn has_pixels(&self) -> bool {
        !self.fragments.is_empty() || self.values.contains_key(&tags::PIXEL_DATA)
    }

    /// The values of `tag`, in the file's order.
    pub(super) fn all(&self, tag: Tag) -> &[&'a [u8]] {
        self.values.get(&tag).map_or(&[], Vec::as_slice)
    }

    pub(super) fn text(&self, tag: Tag) -> String {
        self.all(tag).first().map_or(String::new(), |value| trimmed(value))
    }

    /// An unsigned short.
    pub(super) fn short(&self, tag: Tag) -> Option<usize> {
        let bytes = *self.all(tag).first()?.first_chunk()?;
        Some(if self.is_big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }.into())
    }

    /// The `N` decimal numbers of `tag` for a `frame`, which are its own or those that all share.
    pub(super) fn numbers<const N: usize>(&self, tag: Tag, frame: usize) -> Result<Option<[f64; N]>, ParseError> {
        let Some(value) = self.all(tag).get(frame).or(self.all(tag).first()) else { return Ok(None) };
        let text = trimmed(value);
        let numbers: Option<Vec<f64>> =
            text.split('\\').map(|word| number(word.trim()).filter(|x| x.is_finite())).collect();
        let damaged =
            || ParseError::damaged(format!("the element {tag} is {:?}, and not {N} numbers", text::excerpt(&text)));
        numbers.and_then(|numbers| numbers.try_into().ok()).map(Some).ok_or_else(damaged)
    }
}
