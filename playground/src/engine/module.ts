import loadBrotli, { decompress } from "brotli-dec-wasm/web";
import packedUrl from "../../engine/pkg/engine.brotli?url";

async function compile(): Promise<WebAssembly.Module> {
  const [response] = await Promise.all([fetch(packedUrl), loadBrotli()]);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return WebAssembly.compile(decompress(new Uint8Array(await response.arrayBuffer())) as BufferSource);
}

/** The engine's code, which all workers share. */
export const compiled = compile();
