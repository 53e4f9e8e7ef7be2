// A product that skips one factor's zeros. After a rectifier, half of a layer's values and
// gradients or more are zero. The other terms are summed in the dense product's order.

import { Floats, Ints, Span } from "../span";
import { Matrix } from "./matrix";
import { addMatrixProduct, DEPTH, Factor } from "./product";
import { addProduct } from "./vector";

/** Six sums, their six operands and a factor fill V8's registers. */
const WIDTH = 12;
/** A strip is three packed panels of four, this many bytes apart. */
const PANEL_BYTES = 32 * DEPTH;
/** Listing the entries repays itself from this many uses of each, and up to this share of them. */
const LEAST_USES = 48;
const MOST_FILLED = 0.65;

/** As `addMatrixProduct`, for factors that each fill a whole matrix. */
export function addProductOverZeros(out: Matrix, left: Factor, right: Factor, inner: i32): void {
  const rows = out.rows;
  const columns = out.columns;
  if (rows >= LEAST_USES && isSparse(right.values, columns * inner)) {
    addSparseProduct(new Factor(out.values, 1, rows), left, rows, right, columns, inner);
  } else if (columns >= LEAST_USES && isSparse(left.values, rows * inner)) {
    addSparseProduct(new Factor(out.values, rows, 1), right, columns, left, rows, inner);
  } else {
    addMatrixProduct(out, left, right, inner);
  }
}

/** Judged by every seventh entry. */
function isSparse(values: Floats, count: i32): bool {
  let filled = 0;
  for (let i = 0; i < count; i += 7) filled += i32(values[i] !== 0);
  return 7.0 * filled <= MOST_FILLED * count;
}

/** out[i, j] += Σₖ dense[i, k]·sparse[j, k]. */
function addSparseProduct(
  out: Factor,
  dense: Factor,
  denseCount: i32,
  sparse: Factor,
  sparseCount: i32,
  inner: i32,
): void {
  const mark = arenaMark();
  const entries = new Entries(sparseCount, min(DEPTH, inner));
  const strip = Span.take<f64>(WIDTH, DEPTH);
  const edge = Span.zeros<f64>(WIDTH);
  const step = out.outerStep;
  for (let start = 0; start < inner; start += DEPTH) {
    const depth = min(DEPTH, inner - start);
    entries.list(sparse, start, depth);
    for (let first = 0; first < denseCount; first += WIDTH) {
      const width = min(WIDTH, denseCount - first);
      const cells = out.values.from(first * step);
      for (let i = 0; i < WIDTH; i += 4) {
        dense.pack(first + i, width - i, start, depth, strip.from(i * DEPTH));
      }
      for (let j = 0; j < sparseCount; j++) {
        const values = cells.from(j * out.innerStep);
        if (width === WIDTH) {
          entries.addTo(values, step, strip, j);
          continue;
        }
        for (let i = 0; i < width; i++) edge[i] = values[i * step];
        entries.addTo(edge, 1, strip, j);
        for (let i = 0; i < width; i++) values[i * step] = edge[i];
      }
    }
  }
  arenaRelease(mark);
}

/** Entries `first` and the next, of a run whose entries lie `step` apart. */
function pairAt(cells: Floats, step: i32, first: i32): v128 {
  return f64x2(cells[first * step], cells[(first + 1) * step]);
}

function setPair(cells: Floats, step: i32, first: i32, pair: v128): void {
  cells[first * step] = f64x2.extract_lane(pair, 0);
  cells[(first + 1) * step] = f64x2.extract_lane(pair, 1);
}

/** A factor's entries that are not zero. Outer index j has those from `starts[j]` up to `starts[j + 1]`. */
class Entries {
  private readonly starts: Ints;
  /** Each one's value, and beside it where its inner index lies in a panel, in bytes. */
  private readonly pairs: Span<v128>;

  constructor(
    readonly count: i32,
    depth: i32,
  ) {
    this.starts = Span.zeros<i32>(count + 1);
    this.pairs = Span.take<v128>(count, depth);
  }

  list(factor: Factor, start: i32, depth: i32): void {
    const pairs = this.pairs;
    const step = factor.innerStep;
    let listed = 0;
    for (let j = 0; j < this.count; j++) {
      let next = factor.values.from(j * factor.outerStep + start * step);
      for (let place = 0; place < 32 * depth; place += 32, next = next.from(step)) {
        const bits = load<u64>(next.address);
        store<u64>(pairs.from(listed).address, bits);
        store<i32>(pairs.from(listed).address, place, 8);
        listed += i32(bits << 1 !== 0);
      }
      this.starts[j + 1] = listed;
    }
  }

  addTo(sums: Floats, step: i32, strip: Floats, outer: i32): void {
    let a = inline.always(pairAt(sums, step, 0));
    let b = inline.always(pairAt(sums, step, 2));
    let c = inline.always(pairAt(sums, step, 4));
    let d = inline.always(pairAt(sums, step, 6));
    let e = inline.always(pairAt(sums, step, 8));
    let f = inline.always(pairAt(sums, step, 10));
    const end = this.pairs.from(this.starts[outer + 1]).address;
    for (let pair = this.pairs.from(this.starts[outer]).address; pair < end; pair += 16) {
      const factor = v128.load64_splat(pair);
      const at = strip.address + load<usize>(pair, 8);
      a = addProduct(a, factor, v128.load(at));
      b = addProduct(b, factor, v128.load(at, 16));
      c = addProduct(c, factor, v128.load(at, PANEL_BYTES));
      d = addProduct(d, factor, v128.load(at, PANEL_BYTES + 16));
      e = addProduct(e, factor, v128.load(at, 2 * PANEL_BYTES));
      f = addProduct(f, factor, v128.load(at, 2 * PANEL_BYTES + 16));
    }
    inline.always(setPair(sums, step, 0, a));
    inline.always(setPair(sums, step, 2, b));
    inline.always(setPair(sums, step, 4, c));
    inline.always(setPair(sums, step, 6, d));
    inline.always(setPair(sums, step, 8, e));
    inline.always(setPair(sums, step, 10, f));
  }
}
