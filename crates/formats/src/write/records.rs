//! Encodes long lists of records in parallel, and writes them in order.

use std::io::{self, Write};

use formwork_core::parallel;

/// Writes the bytes that `encode` appends for each of `items`, in order. Blocks are encoded on several threads, a
/// few megabytes at a time.
pub(crate) fn write_records<T: Sync>(
    out: &mut dyn Write,
    items: &[T],
    encode: impl Fn(&T, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    /// The items in one parallel job. Fewer cost more to hand out, and more need larger buffers.
    const BLOCK: usize = 1 << 13;
    /// The blocks that are encoded between writes. It bounds both the memory and the threads that have work.
    const BLOCKS_PER_ROUND: usize = 16;
    let mut buffers = [const { Vec::new() }; BLOCKS_PER_ROUND];
    for round in items.chunks(BLOCK * buffers.len()) {
        let blocks = parallel::map(round.chunks(BLOCK).zip(&mut buffers), |(block, buffer)| {
            // The lengths of neighbouring buffers share a cache line. Moving one to the stack avoids false sharing.
            let mut bytes = std::mem::take(buffer);
            bytes.clear();
            for item in block {
                encode(item, &mut bytes);
            }
            *buffer = bytes;
            &*buffer
        });
        for bytes in blocks {
            out.write_all(bytes)?;
        }
    }
    Ok(())
}

/// Appends `lead`, and the shortest decimal that reads back as `number`.
#[inline]
pub(crate) fn push_number(text: &mut Vec<u8>, lead: &str, number: f64) {
    text.extend_from_slice(lead.as_bytes());
    text.extend_from_slice(zmij::Buffer::new().format(number).as_bytes());
}
