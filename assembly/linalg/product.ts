// The matrix product, from panels that are packed to be read in order (Goto and van de Geijn 2008).

import { Floats, Span } from "../span";
import { Matrix } from "./matrix";
import { addProduct } from "./vector";

/** A panel of this depth stays in the first-level cache, and a block of this many rows in the second. */
export const DEPTH = 256;
const BLOCK_ROWS = 96;

/** A factor of a product: its entry for outer index i and inner index k is at i·outerStep + k·innerStep. */
export class Factor {
  constructor(
    readonly values: Floats,
    readonly outerStep: i32,
    readonly innerStep: i32,
  ) {}

  /** Writes four outer indices from `first` on, side by side, for each inner one. Those past `count` are zero. */
  pack(first: i32, count: i32, start: i32, depth: i32, out: Floats): void {
    const outer = this.outerStep;
    const inner = this.innerStep;
    const from = this.values.from(first * outer + start * inner);
    let k = 0;
    if (count >= 4 && outer === 1) {
      for (; k < depth; k++) {
        out.setLanes(4 * k, from.lanes(k * inner));
        out.setLanes(4 * k + 2, from.lanes(k * inner + 2));
      }
    }
    for (; count >= 4 && inner === 1 && k + 2 <= depth; k += 2) {
      for (let i = 0; i < 4; i += 2) {
        const upper = from.lanes(i * outer + k);
        const lower = from.lanes((i + 1) * outer + k);
        out.setLanes(4 * k + i, v128.shuffle<f64>(upper, lower, 0, 2));
        out.setLanes(4 * k + 4 + i, v128.shuffle<f64>(upper, lower, 1, 3));
      }
    }
    for (; k < depth; k++) {
      for (let i = 0; i < 4; i++) out[4 * k + i] = i < count ? from[i * outer + k * inner] : 0;
    }
  }
}

/** A factor whose outer index runs down the rows, as A's does in AB. */
export function byRows(matrix: Matrix): Factor {
  return new Factor(matrix.values, 1, matrix.rows);
}

/** One whose outer index runs across the columns, as B's does. */
export function byColumns(matrix: Matrix): Factor {
  return new Factor(matrix.values, matrix.rows, 1);
}

/** out[i, j] += Σₖ left[i, k]·right[j, k], summed in the order of k. */
export function addMatrixProduct(out: Matrix, left: Factor, right: Factor, inner: i32): void {
  const mark = arenaMark();
  const lefts = Span.take<f64>(BLOCK_ROWS, DEPTH);
  const rights = Span.take<f64>(out.columns + 3, DEPTH);
  const edge = Span.zeros<f64>(4, 4);
  for (let start = 0; start < inner; start += DEPTH) {
    const depth = min(DEPTH, inner - start);
    for (let j = 0; j < out.columns; j += 4)
      right.pack(j, out.columns - j, start, depth, rights.from(j * depth));
    for (let top = 0; top < out.rows; top += BLOCK_ROWS) {
      const height = min(BLOCK_ROWS, out.rows - top);
      for (let i = 0; i < height; i += 4)
        left.pack(top + i, height - i, start, depth, lefts.from(i * depth));
      for (let j = 0; j < out.columns; j += 4) {
        const columns = min(4, out.columns - j);
        for (let i = 0; i < height; i += 4) {
          const rows = min(4, height - i);
          const tile = out.column(j).from(top + i);
          if (rows + columns === 8) {
            addTile(tile, out.rows, lefts.from(i * depth), rights.from(j * depth), depth);
            continue;
          }
          copyTile(edge, 4, tile, out.rows, rows, columns);
          addTile(edge, 4, lefts.from(i * depth), rights.from(j * depth), depth);
          copyTile(tile, out.rows, edge, 4, rows, columns);
        }
      }
    }
  }
  arenaRelease(mark);
}

function copyTile(
  to: Floats,
  toStep: i32,
  from: Floats,
  fromStep: i32,
  rows: i32,
  columns: i32,
): void {
  for (let j = 0; j < columns; j++)
    for (let i = 0; i < rows; i++) to[j * toStep + i] = from[j * fromStep + i];
}

/** Four rows by four columns, held in eight registers. */
export function addTile(out: Floats, step: i32, lefts: Floats, rights: Floats, depth: i32): void {
  let low0 = out.lanes(0);
  let high0 = out.lanes(2);
  let low1 = out.lanes(step);
  let high1 = out.lanes(step + 2);
  let low2 = out.lanes(2 * step);
  let high2 = out.lanes(2 * step + 2);
  let low3 = out.lanes(3 * step);
  let high3 = out.lanes(3 * step + 2);
  const end = lefts.from(4 * depth).address;
  for (let left = lefts.address, right = rights.address; left < end; left += 32, right += 32) {
    const low = v128.load(left);
    const high = v128.load(left, 16);
    let factor = v128.load64_splat(right);
    low0 = addProduct(low0, low, factor);
    high0 = addProduct(high0, high, factor);
    factor = v128.load64_splat(right, 8);
    low1 = addProduct(low1, low, factor);
    high1 = addProduct(high1, high, factor);
    factor = v128.load64_splat(right, 16);
    low2 = addProduct(low2, low, factor);
    high2 = addProduct(high2, high, factor);
    factor = v128.load64_splat(right, 24);
    low3 = addProduct(low3, low, factor);
    high3 = addProduct(high3, high, factor);
  }
  out.setLanes(0, low0);
  out.setLanes(2, high0);
  out.setLanes(step, low1);
  out.setLanes(step + 2, high1);
  out.setLanes(2 * step, low2);
  out.setLanes(2 * step + 2, high2);
  out.setLanes(3 * step, low3);
  out.setLanes(3 * step + 2, high3);
}
