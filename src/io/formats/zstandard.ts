import { Decompress } from "fzstd";

/** Streams into a buffer of the declared size, so that a false size cannot claim more memory. */
export function unzstd(packed: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  new Decompress((chunk) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
  }).push(packed, true);
  if (filled < size) throw new Error("a compressed block is short");
  return bytes;
}
