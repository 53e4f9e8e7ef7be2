import { Floats } from "../span";
import { Matrix } from "./matrix";
import { addProduct, addScaled } from "./vector";

/** out += AB, or ABᵀ if `transposed`. A's row count must be a multiple of four. */
export function addMatrixProduct(out: Matrix, a: Matrix, b: Matrix, transposed: bool): void {
  // B's entry for inner index j and output column k is at j·inner + k·outer.
  const inner = transposed ? b.rows : 1;
  const outer = transposed ? 1 : b.rows;
  let k = 0;
  for (; k + 4 <= out.columns; k += 4) {
    for (let i = 0; i < a.rows; i += 4) {
      addBlock(out.column(k).from(i), a, i, b.values.from(k * outer), inner, outer);
    }
  }
  for (; k < out.columns; k++) {
    for (let j = 0; j < a.columns; j++) {
      addScaled(out.column(k), b.values[j * inner + k * outer], a.column(j), a.rows);
    }
  }
}

/** Four rows by four columns, held in eight registers. */
function addBlock(out: Floats, a: Matrix, row: i32, b: Floats, inner: i32, outer: i32): void {
  const rows = a.rows;
  let low0 = out.lanes(0);
  let high0 = out.lanes(2);
  let low1 = out.lanes(rows);
  let high1 = out.lanes(rows + 2);
  let low2 = out.lanes(2 * rows);
  let high2 = out.lanes(2 * rows + 2);
  let low3 = out.lanes(3 * rows);
  let high3 = out.lanes(3 * rows + 2);
  const across = usize(outer) << 3;
  let left = a.values.from(row).address;
  let right = b.address;
  for (let j = a.columns; j > 0; j--, left += usize(rows) << 3, right += usize(inner) << 3) {
    const low = v128.load(left);
    const high = v128.load(left, 16);
    let factor = v128.load64_splat(right);
    low0 = addProduct(low0, low, factor);
    high0 = addProduct(high0, high, factor);
    factor = v128.load64_splat(right + across);
    low1 = addProduct(low1, low, factor);
    high1 = addProduct(high1, high, factor);
    factor = v128.load64_splat(right + 2 * across);
    low2 = addProduct(low2, low, factor);
    high2 = addProduct(high2, high, factor);
    factor = v128.load64_splat(right + 3 * across);
    low3 = addProduct(low3, low, factor);
    high3 = addProduct(high3, high, factor);
  }
  out.setLanes(0, low0);
  out.setLanes(2, high0);
  out.setLanes(rows, low1);
  out.setLanes(rows + 2, high1);
  out.setLanes(2 * rows, low2);
  out.setLanes(2 * rows + 2, high2);
  out.setLanes(3 * rows, low3);
  out.setLanes(3 * rows + 2, high3);
}
