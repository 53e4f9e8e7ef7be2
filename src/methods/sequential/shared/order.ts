// Rows that should come in the order of their arrival, and have been sorted.

import { show, type Warn } from "../../../base/errors.js";
import { centred, dot, mean, tabulate } from "../../../base/vectors.js";
import type { Variable } from "../../../data/variables.js";

/** A design that adapts moves its outcomes a little, and sorting moves this to nearly 1. */
const LEAST_CORRELATION = 0.3;
const LEAST_Z = 5;

/** The runs test of Wald and Wolfowitz, as the correlation of neighbouring rows' sides of the mean. */
export function warnIfSorted(warn: Warn, variables: Variable[], remedy: string): void {
  for (const { name, values } of variables) {
    const centre = mean(values);
    const sides = centred(tabulate(values.length, (i) => Number(values[i] > centre)));
    const correlation = dot(sides.subarray(1), sides) / dot(sides, sides);
    if (!(correlation > Math.max(LEAST_CORRELATION, LEAST_Z / Math.sqrt(values.length)))) continue;
    warn(
      "stream-drifts",
      `The rows seem to be sorted by ${show(name)}, or to drift in it. This method learns from earlier rows ` +
        `to score later ones, so their order biases it. ${remedy}`,
    );
    return;
  }
}
