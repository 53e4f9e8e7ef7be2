import { Matrix } from "../linalg/matrix";
import { countAtOrBelow, order } from "../math/sort";
import { Bytes, Floats, Ints, ints, Span } from "../span";

/** Codes 0 to 254 are values, in order; 255 is a missing value. */
export const CODES = 256;
export const MISSING = 255;
/** A bin closes once it holds its share of the rows, or spans its share of the range. */
const BINS_BY_COUNT = 190;
const BINS_BY_WIDTH = 64;

/** Features as one byte each, row by row, so that a row's features share a cache line. */
export class Bins {
  constructor(
    readonly codes: Bytes,
    readonly rows: i32,
    readonly columns: i32,
    /** `CODES` for each feature. A value's code is how many of them are at or below it. */
    readonly edges: Floats,
    readonly edgeCounts: Ints,
  ) {}

  /** Room for that many rows, under the same edges. */
  blank(rows: i32): Bins {
    const codes = Span.take<u8>(rows * this.columns + 16);
    return new Bins(codes, rows, this.columns, this.edges, this.edgeCounts);
  }

  /** Copies the listed rows to the start of a `blank`. */
  copyRows(rows: Ints, count: i32, to: Bins): void {
    const width = this.columns;
    const from = this.codes;
    const codes = to.codes;
    for (let i = 0; i < count; i++) {
      // The last 16 codes may spill into the next row, which is written after them.
      for (let j = 0; j < width; j += 16) {
        codes.setLanes(i * width + j, from.lanes(rows[i] * width + j));
      }
    }
  }

  emitEdges(): void {
    this.edgeCounts.emit("edgeCounts", this.columns);
    for (let j = 0; j < this.columns; j++) {
      this.edges.from(j * CODES).emit("edges", this.edgeCounts[j]);
    }
  }
}

/** `flags` names, for each feature, the column that marks its missing rows, or is −1. */
function encode(features: Matrix, flags: Ints, edges: Floats, edgeCounts: Ints): Bins {
  const rows = features.rows;
  const columns = features.columns;
  const codes = Span.take<u8>(rows, columns);
  for (let j = 0; j < columns; j++) {
    const values = features.column(j);
    const column = edges.from(j * CODES);
    const count = edgeCounts[j];
    for (let i = 0; i < rows; i++) {
      codes[i * columns + j] = u8(inline.always(countAtOrBelow(column, count, values[i])));
    }
    if (flags[j] < 0) continue;
    const missing = features.column(flags[j]);
    for (let i = 0; i < rows; i++) if (missing[i] !== 0) codes[i * columns + j] = u8(MISSING);
  }
  return new Bins(codes, rows, columns, edges, edgeCounts);
}

/**
 * Up to 255 distinct values get a bin each. Otherwise quantiles alone would lump together the
 * long tail of a feature such as income, so width closes bins as well as count.
 */
function chooseEdges(values: Floats, count: i32, edges: Floats): i32 {
  const mark = arenaMark();
  const positions = order(values, count);
  const sorted = Span.take<f64>(count);
  let distinct = 1;
  for (let i = 0; i < count; i++) sorted[i] = values[positions[i]];
  for (let i = 1; i < count; i++) distinct += i32(sorted[i] !== sorted[i - 1]);
  const mostRows = distinct <= MISSING ? 1 : f64(count) / BINS_BY_COUNT;
  const mostWidth = (sorted[count - 1] - sorted[0]) / BINS_BY_WIDTH;
  let edgeCount = 0;
  for (let i = 1, start = 0; i < count && edgeCount < MISSING - 1; i++) {
    if (sorted[i] === sorted[i - 1]) continue;
    if (f64(i - start) < mostRows && sorted[i] - sorted[start] < mostWidth) continue;
    const middle = 0.5 * sorted[i - 1] + 0.5 * sorted[i];
    edges[edgeCount++] = middle > sorted[i - 1] ? middle : sorted[i];
    start = i;
  }
  arenaRelease(mark);
  return edgeCount;
}

export function binFeatures(features: Matrix, flags: Ints): Bins {
  const edges = Span.take<f64>(CODES, features.columns);
  const edgeCounts = ints(features.columns);
  for (let j = 0; j < features.columns; j++) {
    edgeCounts[j] = chooseEdges(features.column(j), features.rows, edges.from(j * CODES));
  }
  return encode(features, flags, edges, edgeCounts);
}

/** Bins new rows by the edges that `emitEdges` gave. */
export function binByEdges(features: Matrix, flags: Ints, packed: Floats, edgeCounts: Ints): Bins {
  const edges = Span.take<f64>(CODES, features.columns);
  for (let j = 0, start = 0; j < features.columns; start += edgeCounts[j++]) {
    edges.from(j * CODES).copy(packed.from(start), edgeCounts[j]);
  }
  return encode(features, flags, edges, edgeCounts);
}

/** Rows that were binned earlier. Trees need the codes, and not the edges that made them. */
export function codedBins(codes: Bytes, rows: i32, columns: i32, edgeCounts: Ints): Bins {
  return new Bins(codes, rows, columns, Span.take<f64>(0), edgeCounts);
}

export function emitBins(bins: Bins): void {
  bins.codes.emit("codes", bins.rows * bins.columns);
  bins.emitEdges();
}
