use std::io::{self, Write};

use formwork_core::parallel;

/// Writes the bytes that `encode` appends for each of `items`, in order. Blocks are encoded on several threads, a
/// few megabytes at a time.
pub(crate) fn write_records<T: Sync>(
    out: &mut dyn Write,
    items: &[T],
    encode: impl Fn(&T, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const BLOCK: usize = 1 << 13;
    let mut buffers = [const { Vec::new() }; 16];
    for round in items.chunks(BLOCK * buffers.len()) {
        let blocks = parallel::map(round.chunks(BLOCK).zip(&mut buffers), |(block, buffer)| {
            // Neighbouring buffers share a cache line, so each thread grows its own on its stack.
            let mut bytes = std::mem::take(buffer);
            bytes.clear();
            block.iter().for_each(|item| encode(item, &mut bytes));
            *buffer = bytes;
            &*buffer
        });
        blocks.into_iter().try_for_each(|bytes| out.write_all(bytes))?;
    }
    Ok(())
}

/// Appends `lead`, and the shortest decimal that reads back as `number`.
#[inline]
pub(crate) fn push_number(text: &mut Vec<u8>, lead: &str, number: f64) {
    text.extend_from_slice(lead.as_bytes());
    text.extend_from_slice(zmij::Buffer::new().format(number).as_bytes());
}
