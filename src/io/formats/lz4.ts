// An LZ4 frame, by its Frame Format Description 1.6. The library decodes the blocks, but its own
// walk of a frame trusts their sizes, and so can spin on a damaged file.

import lz4 from "lz4js";

const MAGIC = [0x04, 0x22, 0x4d, 0x18];
const HAS_BLOCK_CHECKSUMS = 0x10;
const HAS_CONTENT_SIZE = 0x08;
const IS_STORED = 2 ** 31;

export function isLz4Frame(packed: Uint8Array): boolean {
  return MAGIC.every((byte, k) => packed[k] === byte);
}

/** Fills `bytes` as far as it reaches, and returns the size of the whole content. */
function decodeFrame(packed: Uint8Array, bytes: Uint8Array): number {
  const view = new DataView(packed.buffer, packed.byteOffset, packed.length);
  if (!isLz4Frame(packed)) throw new Error("a block is not LZ4");
  const flags = packed[4];
  let size = 0;
  for (let at = flags & HAS_CONTENT_SIZE ? 15 : 7; ; ) {
    const header = view.getUint32(at, true);
    if (header === 0) return size;
    const block = packed.subarray(at + 4, at + 4 + (header % IS_STORED));
    at += 4 + (header % IS_STORED) + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
    if (header < IS_STORED) {
      size = lz4.decompressBlock(block, bytes, 0, block.length, size);
      continue;
    }
    if (size + block.length <= bytes.length) bytes.set(block, size);
    size += block.length;
  }
}

/** Apache's JavaScript writer declares too small a size, so `count` hears of any more that is needed. */
export function unlz4(
  packed: Uint8Array,
  declared: number,
  count: (bytes: number) => void,
): Uint8Array {
  const bytes = new Uint8Array(declared);
  const size = decodeFrame(packed, bytes);
  if (size === declared) return bytes;
  if (!(size > declared)) throw new Error("a compressed block is short");
  count(size - declared);
  return unlz4(packed, size, count);
}
