import { Bytes, Ints, Span } from "../span";
import { Bins, CODES } from "./bins";

export type Totals = Span<v128>;

/** Single-precision sums drift over long runs, so rows are added up in blocks of this many. */
const BLOCK_ROWS = 8192;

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
    this.occupied = Span.zeros<u8>(CODES, slots);
    this.block = Span.zeros<v128>(CODES, bins.rows > BLOCK_ROWS ? slots : 0);
  }

  /** Adds to `out`, whose slot k belongs to `features[k]`. */
  fillDense(rows: Ints, count: i32, features: Ints, slots: i32, out: Totals): void {
    this.fill(rows, min(count, BLOCK_ROWS), features, slots, out, false);
    const block = this.block;
    for (let start = BLOCK_ROWS; start < count; start += BLOCK_ROWS) {
      this.fill(rows.from(start), min(count - start, BLOCK_ROWS), features, slots, block, false);
      for (let k = 0; k < slots * CODES; k++) out[k] = f32x4.add(out[k], block[k]);
      block.clear(slots * CODES);
    }
  }

  /** Also marks the bins that it touches, so that a small node need not scan them all. */
  fillSparse(rows: Ints, count: i32, features: Ints, slots: i32, out: Totals): void {
    this.fill(rows, count, features, slots, out, true);
  }

  @inline
  private fill(rows: Ints, count: i32, features: Ints, slots: i32, out: Totals, marks: bool): void {
    let slot = 0;
    for (; slot + 3 <= slots; slot += 3) this.pass(rows, count, features, slot, 3, out, marks);
    if (slots - slot === 2) this.pass(rows, count, features, slot, 2, out, marks);
    if (slots - slot === 1) this.pass(rows, count, features, slot, 1, out, marks);
  }

  /** One pass over the rows for up to three features; `width` and `marks` are constants once inlined. */
  @inline
  private pass(
    rows: Ints,
    count: i32,
    features: Ints,
    slot: i32,
    width: i32,
    out: Totals,
    marks: bool,
  ): void {
    const stride = usize(this.bins.columns);
    const statistics = this.statistics;
    const first = this.bins.codes.from(features[slot]).address;
    const second = width > 1 ? this.bins.codes.from(features[slot + 1]).address : first;
    const third = width > 2 ? this.bins.codes.from(features[slot + 2]).address : first;
    const totals = out.from(slot * CODES).address;
    const occupied = this.occupied.from(slot * CODES).address;
    const end = rows.from(count).address;
    for (let next = rows.address; next < end; next += 4) {
      const row = load<i32>(next);
      const own = statistics[row];
      const start = usize(row) * stride;
      const a = usize(load<u8>(first + start));
      v128.store(totals + (a << 4), f32x4.add(v128.load(totals + (a << 4)), own));
      if (marks) store<u8>(occupied + a, 255);
      if (width > 1) {
        const b = usize(load<u8>(second + start));
        const cell = totals + (b << 4);
        v128.store(cell, f32x4.add(v128.load(cell, CODES * 16), own), CODES * 16);
        if (marks) store<u8>(occupied + b, 255, CODES);
      }
      if (width > 2) {
        const c = usize(load<u8>(third + start));
        const cell = totals + (c << 4);
        v128.store(cell, f32x4.add(v128.load(cell, CODES * 32), own), CODES * 32);
        if (marks) store<u8>(occupied + c, 255, 2 * CODES);
      }
    }
  }
}
