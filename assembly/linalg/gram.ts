import { Floats, Ints } from "../span";
import { Matrix } from "./matrix";
import { addProduct, multiply } from "./vector";

/** A panel of this many rows keeps four columns in the first-level cache and the rest in the second. */
export const PANEL_ROWS = 256;
const COLUMN_BYTES = PANEL_ROWS * 8;

/** Scratch space for `addPanelGram`, padded with zero columns to a multiple of four. */
export function panelFor(columns: i32): Matrix {
  return Matrix.zeros(PANEL_ROWS, (columns + 3) & ~3);
}

/** Adds PᵀP, for the first `rows` rows of the panel, to the upper triangle of `gram`. */
export function addPanelGram(panel: Matrix, rows: i32, gram: Matrix): void {
  const size = gram.columns;
  if (rows & 1) for (let j = 0; j < size; j++) panel.column(j)[rows] = 0;
  const edge = changetype<Floats>(memory.data(64, 16));
  for (let i = 0; i < size; i += 4) {
    const four = panel.column(i).address;
    for (let j = i; j < size; j += 2) {
      const two = panel.column(j).address;
      const out = gram.column(j).from(i);
      if (i + 4 <= size && j + 2 <= size) {
        addBlock(four, two, rows, out, out.from(size));
        continue;
      }
      edge.clear(8);
      addBlock(four, two, rows, edge, edge.from(4));
      for (let b = 0; b < min(2, size - j); b++) {
        for (let a = 0; a < min(4, size - i); a++) out[b * size + a] += edge[4 * b + a];
      }
    }
  }
}

/**
 * Four columns against two. V8 loads all six operands before it multiplies, so eight sums and a
 * product are all that its fifteen registers hold; a ninth sum halves the speed.
 */
function addBlock(four: usize, two: usize, rows: i32, first: Floats, second: Floats): void {
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let b0 = a0;
  let b1 = a0;
  let b2 = a0;
  let b3 = a0;
  const end = four + usize(rows) * 8;
  for (let left = four, right = two; left < end; left += 16, right += 16) {
    const a = v128.load(right);
    const b = v128.load(right, COLUMN_BYTES);
    const x0 = v128.load(left);
    const x1 = v128.load(left, COLUMN_BYTES);
    const x2 = v128.load(left, 2 * COLUMN_BYTES);
    const x3 = v128.load(left, 3 * COLUMN_BYTES);
    a0 = addProduct(a0, a, x0);
    a1 = addProduct(a1, a, x1);
    a2 = addProduct(a2, a, x2);
    a3 = addProduct(a3, a, x3);
    b0 = addProduct(b0, b, x0);
    b1 = addProduct(b1, b, x1);
    b2 = addProduct(b2, b, x2);
    b3 = addProduct(b3, b, x3);
  }
  first.setLanes(0, f64x2.add(first.lanes(0), laneSums(a0, a1)));
  first.setLanes(2, f64x2.add(first.lanes(2), laneSums(a2, a3)));
  second.setLanes(0, f64x2.add(second.lanes(0), laneSums(b0, b1)));
  second.setLanes(2, f64x2.add(second.lanes(2), laneSums(b2, b3)));
}

function laneSums(x: v128, y: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(x, y, 0, 2), v128.shuffle<f64>(x, y, 1, 3));
}

/** gram = Xᵀ diag(weights) X, for weights that are not negative. */
export function weightedGram(x: Matrix, weights: Floats, gram: Matrix): void {
  const mark = arenaMark();
  const panel = panelFor(x.columns);
  const roots = Matrix.take(PANEL_ROWS, 1).values;
  gram.values.clear(x.columns * x.columns);
  for (let start = 0; start < x.rows; start += PANEL_ROWS) {
    const rows = min(PANEL_ROWS, x.rows - start);
    for (let i = 0; i < rows; i++) roots[i] = sqrt(weights[start + i]);
    for (let j = 0; j < x.columns; j++) {
      multiply(panel.column(j), x.column(j).from(start), roots, rows);
    }
    addPanelGram(panel, rows, gram);
  }
  gram.mirror();
  arenaRelease(mark);
}

export function emitGram(x: Matrix, weights: Floats): void {
  const gram = Matrix.take(x.columns, x.columns);
  weightedGram(x, weights, gram);
  gram.values.emit("matrix", x.columns * x.columns);
}

/** Emits each column's weighted sum in each cluster. */
export function emitClusterSums(x: Matrix, weights: Floats, ofRow: Ints, clusters: i32): void {
  const sums = Matrix.zeros(clusters, x.columns);
  for (let j = 0; j < x.columns; j++) {
    const column = x.column(j);
    const out = sums.column(j);
    for (let i = 0, rows = x.rows; i < rows; i++) out[ofRow[i]] += weights[i] * column[i];
  }
  sums.values.emit("matrix", clusters * x.columns);
}
