import { Floats } from "../span";
import { Matrix } from "./matrix";
import { addProduct, laneSum, multiply } from "./vector";

/** A panel of this many rows keeps three columns in the first-level cache and the rest in the second. */
export const PANEL_ROWS = 256;
const COLUMN_BYTES = PANEL_ROWS * 8;

/** Scratch space for `addPanelGram`, padded with zero columns to a multiple of three. */
export function panelFor(columns: i32): Matrix {
  return Matrix.zeros(PANEL_ROWS, ((columns + 2) / 3) * 3);
}

/** Adds PᵀP, for the first `rows` rows of the panel, to the upper triangle of `gram`. */
export function addPanelGram(panel: Matrix, rows: i32, gram: Matrix): void {
  const size = gram.columns;
  if (rows & 1) for (let j = 0; j < size; j++) panel.column(j)[rows] = 0;
  const block = changetype<Floats>(memory.data(72, 8));
  for (let j = 0; j < size; j += 3) {
    for (let i = 0; i <= j; i += 3) {
      multiplyBlock(panel.column(j).address, panel.column(i).address, rows, block);
      const height = min(3, size - i);
      for (let b = 0; b < min(3, size - j); b++) {
        const out = gram.column(j + b).from(i);
        for (let a = 0; a < height; a++) out[a] += block[3 * b + a];
      }
    }
  }
}

/** Three columns against three: nine sums, three operands and a product fill the 16 registers. */
function multiplyBlock(leftStart: usize, rightStart: usize, rows: i32, out: Floats): void {
  let s00 = f64x2.splat(0);
  let s01 = s00;
  let s02 = s00;
  let s10 = s00;
  let s11 = s00;
  let s12 = s00;
  let s20 = s00;
  let s21 = s00;
  let s22 = s00;
  const end = leftStart + usize(rows) * 8;
  for (let left = leftStart, right = rightStart; left < end; left += 16, right += 16) {
    const r0 = v128.load(right);
    const r1 = v128.load(right, COLUMN_BYTES);
    const r2 = v128.load(right, 2 * COLUMN_BYTES);
    let operand = v128.load(left);
    s00 = addProduct(s00, operand, r0);
    s01 = addProduct(s01, operand, r1);
    s02 = addProduct(s02, operand, r2);
    operand = v128.load(left, COLUMN_BYTES);
    s10 = addProduct(s10, operand, r0);
    s11 = addProduct(s11, operand, r1);
    s12 = addProduct(s12, operand, r2);
    operand = v128.load(left, 2 * COLUMN_BYTES);
    s20 = addProduct(s20, operand, r0);
    s21 = addProduct(s21, operand, r1);
    s22 = addProduct(s22, operand, r2);
  }
  out[0] = laneSum(s00);
  out[1] = laneSum(s01);
  out[2] = laneSum(s02);
  out[3] = laneSum(s10);
  out[4] = laneSum(s11);
  out[5] = laneSum(s12);
  out[6] = laneSum(s20);
  out[7] = laneSum(s21);
  out[8] = laneSum(s22);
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
  gram.values.emit("gram", x.columns * x.columns);
}
