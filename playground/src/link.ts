// A scene within the fragment of the page's address, which no server sees: deflated, in Base64 for URLs.

const PREFIX = "#scene=";
/** A short link can unfold to gigabytes. */
const MOST_BYTES = 16 << 20;

export async function linkTo(text: string): Promise<string> {
  const packed = new Blob([text]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const digits = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return new URL(PREFIX + digits.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""), location.href).href;
}

/** The scene in the address, if there is one. It is taken out, or a reload would undo the edits that follow. */
export async function takeLinkedScene(): Promise<string | undefined> {
  if (!location.hash.startsWith(PREFIX)) return undefined;
  const digits = location.hash.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
  history.replaceState(null, "", location.pathname + location.search);
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      size += chunk.length;
      if (size > MOST_BYTES) output.error();
      else output.enqueue(chunk);
    },
  });
  try {
    const packed = new Blob([Uint8Array.from(atob(digits), (letter) => letter.charCodeAt(0))]).stream();
    return await new Response(packed.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit)).text();
  } catch (cause) {
    const problem = size > MOST_BYTES ? `holds more than ${MOST_BYTES >> 20} MiB` : "is cut off or damaged";
    throw new Error(`The link ${problem}, so its scene was not opened`, { cause });
  }
}
