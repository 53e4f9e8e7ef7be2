// The cases of an SPSS system file: plain, compressed by byte codes, or by those and then zlib.

import { unzlibSync } from "fflate/browser";
import { concatenate } from "../../base/vectors.js";
import { Cursor } from "./cursor.js";
import { type Dictionary, SLOT_BYTES } from "./spss-dictionary.js";

const [PLAIN, ZLIB] = [0, 2];
/** Any other code is a small whole number. */
const [PADDING, END, STORED, SPACES, MISSING] = [0, 252, 253, 254, 255];

function inflateBlocks(
  bytes: Uint8Array,
  { dataStart, littleEndian }: Dictionary,
  count: (bytes: number) => void,
): Uint8Array {
  const cursor = Object.assign(new Cursor(bytes, String), {
    littleEndian,
    position: dataStart + 8,
  });
  cursor.position = cursor.unsigned(8) + 20;
  const blocks: Uint8Array[] = [new Uint8Array()];
  for (let left = cursor.unsigned(4); left > 0; left--) {
    const [, start, size, packedSize] = [8, 8, 4, 4].map((length) => cursor.unsigned(length));
    count(Math.max(size, packedSize));
    const block = unzlibSync(bytes.subarray(start, start + packedSize), {
      out: new Uint8Array(size),
    });
    if (block.length < size) throw new RangeError("a compressed block is short");
    blocks.push(block);
  }
  return concatenate(blocks);
}

/** Calls `visit` for each slot in turn, with its code and where its bytes are if it is stored whole. */
function eachSlot(
  data: Uint8Array,
  isPlain: boolean,
  visit: (code: number, at: number) => void,
): void {
  if (isPlain) {
    for (let at = 0; at + SLOT_BYTES <= data.length; at += SLOT_BYTES) visit(STORED, at);
    return;
  }
  for (let at = 0; at < data.length; ) {
    const codesEnd = Math.min(at + SLOT_BYTES, data.length);
    let k = at;
    for (at += SLOT_BYTES; k < codesEnd; k++) {
      if (data[k] === END || (data[k] === STORED && at + SLOT_BYTES > data.length)) return;
      if (data[k] !== PADDING) visit(data[k], at);
      if (data[k] === STORED) at += SLOT_BYTES;
    }
  }
}

export class Cases {
  readonly rows: number;
  private readonly data: Uint8Array;

  /** `count` hears of any bytes that are about to be made. */
  constructor(
    bytes: Uint8Array,
    private readonly dictionary: Dictionary,
    private readonly count: (bytes: number) => void,
  ) {
    const { compression, dataStart, rows, slots } = dictionary;
    this.data =
      compression === ZLIB ? inflateBlocks(bytes, dictionary, count) : bytes.subarray(dataStart);
    let found = 0;
    eachSlot(this.data, compression === PLAIN, () => found++);
    this.rows = rows < 0 ? found / slots : rows;
    if (!Number.isInteger(this.rows) || found < this.rows * slots)
      throw new RangeError("it ends too soon");
  }

  /** Just these slots of each case, uncompressed and side by side. A survey may have thousands more. */
  extract(wanted: number[]): Uint8Array {
    const { data, rows } = this;
    const { compression, slots, bias, systemMissing, littleEndian } = this.dictionary;
    const rowBytes = wanted.length * SLOT_BYTES;
    this.count(rows * rowBytes);
    const kept = new Uint8Array(rows * rowBytes);
    const view = new DataView(kept.buffer);
    const offsets = new Int32Array(slots).fill(-1);
    for (const [k, slot] of wanted.entries()) offsets[slot] = k * SLOT_BYTES;
    let [row, slot] = [0, 0];
    eachSlot(data, compression === PLAIN, (code, at) => {
      const to = row * rowBytes + offsets[slot];
      if (offsets[slot] >= 0 && row < rows) {
        if (code === STORED) for (let k = 0; k < SLOT_BYTES; k++) kept[to + k] = data[at + k];
        else if (code === SPACES) kept.fill(32, to, to + SLOT_BYTES);
        else view.setFloat64(to, code === MISSING ? systemMissing : code - bias, littleEndian);
      }
      if (++slot === slots) [row, slot] = [row + 1, 0];
    });
    return kept;
  }
}
