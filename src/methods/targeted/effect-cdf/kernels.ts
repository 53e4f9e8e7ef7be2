// Smoothing kernels on [−1, 1], as polynomials in x².

import { tabulate } from "../../../base/vectors.js";

/** The coefficients of 1, x², x⁴ and so on. */
export type Kernel = Float64Array;

export const UNIFORM: Kernel = Float64Array.of(0.5);

/**
 * The kernel that meets zero smoothly at its ends, and whose even moments below `order` vanish. It
 * is (1 − x²)² times Σ pₖ(0)·pₖ(x), over the polynomials that are orthonormal under that weight.
 */
export function polynomialKernel(order: number): Kernel {
  const size = order / 2;
  const moment = (power: number) => 2 / (2 * power + 1) - 4 / (2 * power + 3) + 2 / (2 * power + 5);
  const inner = (left: Float64Array, right: Float64Array) =>
    left.reduce(
      (total, a, j) => total + right.reduce((value, b, k) => value + a * b * moment(j + k), 0),
      0,
    );
  const orthogonal: Float64Array[] = [];
  let factor = new Float64Array(size);
  for (let degree = 0; degree < size; degree++) {
    const next = orthogonal.reduce(
      (rest, earlier) => {
        const along = inner(rest, earlier) / inner(earlier, earlier);
        return rest.map((value, j) => value - along * earlier[j]);
      },
      tabulate(size, (j) => Number(j === degree)),
    );
    orthogonal.push(next);
    factor = factor.map((value, j) => value + (next[0] * next[j]) / inner(next, next));
  }
  return tabulate(
    size + 2,
    (j) => (factor[j] ?? 0) - 2 * (factor[j - 1] ?? 0) + (factor[j - 2] ?? 0),
  );
}

export function densityAt(kernel: Kernel, x: number): number {
  let total = 0;
  for (let j = kernel.length - 1; j >= 0 && Math.abs(x) < 1; j--) total = total * x * x + kernel[j];
  return total;
}

/** The kernel's integral from x upwards. */
export function massAbove(kernel: Kernel, x: number): number {
  if (Math.abs(x) >= 1) return Number(x < 0);
  let total = 0;
  for (let j = kernel.length - 1; j >= 0; j--) total = total * x * x + kernel[j] / (2 * j + 1);
  return 0.5 - x * total;
}
