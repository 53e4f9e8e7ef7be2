// M-splines, which are densities on [0, end], and their integrals, the I-splines (Ramsay 1988).

import { filled } from "../../../base/vectors.js";

/** The B-splines of an order on knots that include the ends, by the recursion of de Boor (1978). At the last end they are left limits. */
function bSplines(x: Float64Array, breaks: number[], order: number): Float64Array[] {
  const padding = (end: number) => new Array<number>(order - 1).fill(end);
  const knots = [...padding(breaks[0]), ...breaks, ...padding(breaks[breaks.length - 1])];
  const columns = Array.from({ length: knots.length - order }, () => filled(x.length, 0));
  const values = filled(order, 0);
  for (const [i, at] of x.entries()) {
    // A knot belongs to the piece that it ends, as an event there belongs to the time before it.
    const piece = Math.max(breaks.findIndex((knot) => knot >= at) - 1, 0);
    const left = piece + order - 1;
    values.fill(0)[0] = 1;
    for (let degree = 1; degree < order; degree++) {
      let carried = 0;
      for (let k = 0; k < degree; k++) {
        const [from, to] = [knots[left + k + 1 - degree], knots[left + k + 1]];
        const share = values[k] / (to - from);
        values[k] = carried + (to - at) * share;
        carried = (at - from) * share;
      }
      values[degree] = carried;
    }
    for (let k = 0; k < order; k++) columns[piece + k][i] = values[k];
  }
  return columns;
}

export class HazardSplines {
  /** Each spline's support over the order. With these as coefficients, the splines add up to 1. */
  readonly widths: Float64Array;
  private readonly breaks: number[];

  constructor(
    readonly knots: number[],
    end: number,
    private readonly order: number,
  ) {
    const breaks = [0, ...knots, end];
    const at = (k: number) => breaks[Math.min(Math.max(k, 0), breaks.length - 1)];
    this.breaks = breaks;
    this.widths = Float64Array.from(
      { length: knots.length + order },
      (_, j) => (at(j + 1) - at(j + 1 - order)) / order,
    );
  }

  densities(times: Float64Array): Float64Array[] {
    return bSplines(times, this.breaks, this.order).map((bSpline, j) =>
      bSpline.map((value) => value / this.widths[j]),
    );
  }

  /** From each start to each end. An I-spline is the sum of the later B-splines of the next order. */
  integrals(starts: Float64Array, ends: Float64Array): Float64Array[] {
    const [before, after] = [starts, ends].map((times) => {
      const columns = bSplines(times, this.breaks, this.order + 1).slice(1);
      for (let j = columns.length - 2; j >= 0; j--)
        columns[j] = columns[j].map((value, i) => value + columns[j + 1][i]);
      return columns;
    });
    // Two sums that are both 1 may differ by rounding.
    return after.map((values, j) =>
      values.map((value, i) => (value - before[j][i] > 1e-14 ? value - before[j][i] : 0)),
    );
  }
}
