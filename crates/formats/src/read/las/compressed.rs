//! The records of a LAZ file, chunk by chunk.
//!
//! The codec trusts the lengths in a file, and allocates by them. So the chunks are followed here, each is checked before the
//! codec sees it, and their table is not used.

use std::io::Cursor;

use laz::{
    DecompressionSelection, LazItem, LazItemRecordBuilder, LazItemType, LazVlr,
    record::{LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor},
};

use crate::read::ParseError;

// The kinds of compressor.
const UNCHUNKED: u8 = 1;
const CHUNKED: u8 = 2;
const LAYERED: u8 = 3;

pub(super) struct LazRecords<'a> {
    settings: LazVlr,
    kind: u8,
    codec: Box<dyn RecordDecompressor<Cursor<&'a [u8]>> + 'a>,
    left_in_chunk: u64,
}

impl<'a> LazRecords<'a> {
    /// `settings` are the data of LASzip's own record, and `points` are records of `length` bytes, compressed.
    pub(super) fn new(settings: &[u8], points: &'a [u8], length: usize) -> Result<Self, ParseError> {
        let kind = settings.first().copied().unwrap_or_default();
        let settings = LazVlr::from_buffer(settings).map_err(ParseError::damaged)?;
        let items = settings.items();
        let is_sized =
            |item: &LazItem| LazItemRecordBuilder::new().add_item(item.item_type()).build()[0].size() == item.size();
        if items.iter().map(|item| usize::from(item.size())).sum::<usize>() != length || !items.iter().all(is_sized) {
            return Err(ParseError::damaged("its compressed records are not of the length that it states"));
        }
        // The offset of the table comes before the first chunk.
        let source = Cursor::new(if kind == UNCHUNKED { points } else { points.get(8..).unwrap_or_default() });
        let codec: Box<dyn RecordDecompressor<_>> = match kind {
            LAYERED => Box::new(LayeredPointRecordDecompressor::new(source)),
            UNCHUNKED | CHUNKED if kind == UNCHUNKED || !settings.uses_variable_size_chunks() => {
                Box::new(SequentialPointRecordDecompressor::new(source))
            }
            _ => return Err(ParseError::Unsupported("this kind of LAZ compression".into())),
        };
        Ok(Self { settings, kind, codec, left_in_chunk: 0 })
    }

    /// Fills in the position and the flags of the next `record`. `None` means that the data are cut off or damaged.
    pub(super) fn read(&mut self, record: &mut [u8]) -> Option<()> {
        if self.left_in_chunk == 0 {
            self.left_in_chunk = match self.kind {
                UNCHUNKED => u64::MAX,
                CHUNKED => self.settings.chunk_size().into(),
                _ => self.count_in_layered_chunk(record.len())?.into(),
            };
            self.codec.reset();
            self.codec.set_fields_from(self.settings.items()).ok()?;
            self.codec.set_selection(DecompressionSelection::xy_returns_channel().decompress_z().decompress_flags());
        }
        self.left_in_chunk = self.left_in_chunk.checked_sub(1)?;
        self.codec.decompress_next(record).ok()
    }

    /// A chunk has one plain record, its count of points, the length of each layer, and the layers.
    fn count_in_layered_chunk(&self, length: usize) -> Option<u32> {
        let layers = |item: &LazItem| match item.item_type() {
            LazItemType::Point14 => 9,
            LazItemType::RGBNIR14 => 2,
            LazItemType::Byte14(bytes) => bytes.into(),
            _ => 1,
        };
        let source = self.codec.get();
        let rest = source.get_ref().get(usize::try_from(source.position()).ok()?..)?.get(length..)?;
        let (words, data) = rest.split_at_checked(4 * (1 + self.settings.items().iter().map(layers).sum::<usize>()))?;
        let mut words = words.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        words.next().filter(|_| words.map(u64::from).sum::<u64>() <= data.len() as u64)
    }
}
