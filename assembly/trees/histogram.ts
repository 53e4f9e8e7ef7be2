import { Bytes, Ints, Span } from "../span";
import { Bins, CODES } from "./bins";

export type Totals = Span<v128>;

/** Single-precision sums drift over long runs, so rows are added up in blocks of this many. */
const BLOCK_ROWS = 8192;
/** This many scattered rows stay in the second-level cache from one pass to the next. */
const TILE_ROWS = 1024;
/** The histograms of this many features stay in the first-level cache until they are read. */
export const SPARSE_SLOTS = 3;

/** Reads 64 marks of 0 or 255 as bits, and clears them. */
export function takeMarks(marks: Bytes): u64 {
  const at = marks.address;
  const zero = i32x4.splat(0);
  const low = i8x16.bitmask(v128.load(at)) | (i8x16.bitmask(v128.load(at, 16)) << 16);
  const high = i8x16.bitmask(v128.load(at, 32)) | (i8x16.bitmask(v128.load(at, 48)) << 16);
  v128.store(at, zero);
  v128.store(at, zero, 16);
  v128.store(at, zero, 32);
  v128.store(at, zero, 48);
  return u64(u32(low)) | (u64(u32(high)) << 32);
}

/** Adds up the statistics of a node's rows by feature and bin. */
@final
export class Histogrammer {
  /** One byte per slot and code, set where a sparse fill found a row. */
  readonly occupied: Bytes;
  private readonly block: Totals;

  constructor(
    readonly bins: Bins,
    /** Indexed by row. */
    readonly statistics: Totals,
    slots: i32,
  ) {
    this.occupied = Span.zeros<u8>(CODES, SPARSE_SLOTS);
    this.block = Span.zeros<v128>(CODES, bins.rows > BLOCK_ROWS ? slots : 0);
  }

  /** Adds to `out`, whose slot k belongs to `features[k]`. */
  fillDense(rows: Ints, count: i32, features: Ints, slots: i32, out: Totals): void {
    this.fillBlock(rows, min(count, BLOCK_ROWS), features, slots, out);
    const block = this.block;
    for (let start = BLOCK_ROWS; start < count; start += BLOCK_ROWS) {
      this.fillBlock(rows.from(start), min(count - start, BLOCK_ROWS), features, slots, block);
      for (let k = 0; k < slots * CODES; k++) out[k] = f32x4.add(out[k], block[k]);
      block.clear(slots * CODES);
    }
  }

  /**
   * For up to `SPARSE_SLOTS` features. Also marks the bins that it touches, so that a small node
   * need not scan them all.
   */
  fillSparse(rows: Ints, count: i32, features: Ints, slots: i32, out: Totals): void {
    this.fillFew(rows, count, features, slots, out, true);
  }

  private fillBlock(rows: Ints, count: i32, features: Ints, slots: i32, out: Totals): void {
    for (let start = 0; start < count; start += TILE_ROWS) {
      const tile = rows.from(start);
      const size = min(count - start, TILE_ROWS);
      let slot = 0;
      for (; slot + 4 <= slots; slot += 4) {
        this.pass(tile, size, features.from(slot), 4, out.from(slot * CODES), false);
      }
      this.fillFew(tile, size, features.from(slot), slots - slot, out.from(slot * CODES), false);
    }
  }

  @inline
  private fillFew(
    rows: Ints,
    count: i32,
    features: Ints,
    slots: i32,
    out: Totals,
    marks: bool,
  ): void {
    if (slots === 3) this.pass(rows, count, features, 3, out, marks);
    else if (slots === 2) this.pass(rows, count, features, 2, out, marks);
    else if (slots === 1) this.pass(rows, count, features, 1, out, marks);
  }

  /** One pass over the rows for up to four features; `width` and `marks` are constants once inlined. */
  @inline
  private pass(rows: Ints, count: i32, features: Ints, width: i32, out: Totals, marks: bool): void {
    const stride = usize(this.bins.columns);
    const statistics = this.statistics;
    const first = this.bins.codes.from(features[0]).address;
    const second = width > 1 ? this.bins.codes.from(features[1]).address : first;
    const third = width > 2 ? this.bins.codes.from(features[2]).address : first;
    const fourth = width > 3 ? this.bins.codes.from(features[3]).address : first;
    const totals = out.address;
    const occupied = this.occupied.address;
    const end = rows.from(count).address;
    for (let next = rows.address; next < end; next += 4) {
      const row = load<i32>(next);
      const statistic = statistics[row];
      const start = usize(row) * stride;
      // All codes are read before any cell is written, so that no read waits on a write's address.
      const a = usize(load<u8>(first + start));
      const b = width > 1 ? usize(load<u8>(second + start)) : a;
      const c = width > 2 ? usize(load<u8>(third + start)) : a;
      const d = width > 3 ? usize(load<u8>(fourth + start)) : a;
      v128.store(totals + (a << 4), f32x4.add(v128.load(totals + (a << 4)), statistic));
      if (marks) store<u8>(occupied + a, 255);
      if (width > 1) {
        const cell = totals + (b << 4);
        v128.store(cell, f32x4.add(v128.load(cell, CODES * 16), statistic), CODES * 16);
        if (marks) store<u8>(occupied + b, 255, CODES);
      }
      if (width > 2) {
        const cell = totals + (c << 4);
        v128.store(cell, f32x4.add(v128.load(cell, CODES * 32), statistic), CODES * 32);
        if (marks) store<u8>(occupied + c, 255, 2 * CODES);
      }
      if (width > 3) {
        const cell = totals + (d << 4);
        v128.store(cell, f32x4.add(v128.load(cell, CODES * 48), statistic), CODES * 48);
      }
    }
  }
}
