// The R of a QR factorisation by Householder reflections, a panel of rows at a time (Demmel,
// Grigori, Hoemmen and Langou 2012). Q is never formed, so a tall matrix needs no second copy.

import { Floats } from "../span";
import { RANK_TOLERANCE } from "./cholesky";
import { PANEL_ROWS } from "./gram";
import { Matrix } from "./matrix";
import { addScaled, dot, multiply } from "./vector";

/** Makes R the factor of R stacked on the panel's first `rows` rows, with no negative diagonal. The panel is spent. */
function absorb(factor: Matrix, panel: Matrix, rows: i32, products: Floats): void {
  const size = factor.columns;
  for (let j = 0; j < size; j++) {
    const below = panel.column(j);
    panel.dotColumns(j, size, below, rows, products);
    if (products[j] === 0) continue;
    const diagonal = factor.column(j)[j];
    const norm = sqrt(diagonal * diagonal + products[j]);
    const head = diagonal + norm;
    factor.column(j)[j] = norm;
    for (let k = j + 1; k < size; k++) {
      const column = factor.column(k);
      const step = (head * column[j] + products[k]) / norm / head;
      column[j] = step * head - column[j];
      addScaled(panel.column(k), -step, below, rows);
    }
  }
}

/**
 * Emits R, where RᵀR = Xᵀ diag(weights) X. Pivoting is limited, as in LINPACK's use for linear
 * models: columns keep their order, and one that depends on those before it gets a zero row.
 */
export function emitQr(x: Matrix, weights: Floats): void {
  const size = x.columns;
  const factor = Matrix.zeros(size, size);
  const panel = Matrix.take(PANEL_ROWS, size);
  const roots = Matrix.take(PANEL_ROWS, 1).values;
  const products = Matrix.take(size, 1).values;
  for (let start = 0; start < x.rows; start += PANEL_ROWS) {
    const rows = min(PANEL_ROWS, x.rows - start);
    for (let i = 0; i < rows; i++) roots[i] = sqrt(weights[start + i]);
    for (let j = 0; j < size; j++) multiply(panel.column(j), x.column(j).from(start), roots, rows);
    absorb(factor, panel, rows, products);
  }
  for (let j = 0; j < size; j++) {
    const column = factor.column(j);
    if (column[j] * column[j] > RANK_TOLERANCE * dot(column, column, j + 1)) continue;
    // What the dependent column's row held of later columns passes to their own rows.
    for (let k = 0; k < size; k++) {
      panel.column(k)[0] = k > j ? factor.column(k)[j] : 0;
      factor.column(k)[j] = 0;
    }
    absorb(factor, panel, 1, products);
  }
  factor.values.emit("matrix", size * size);
}
