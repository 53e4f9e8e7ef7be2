// The bandwidth with the least mean squared error, in the three plug-in stages of Calonico, Cattaneo
// and Titiunik (2014, section 4.1 and its supplement). Each estimates a derivative that the next one's bias needs.

import { InputError, show } from "../../../base/errors.js";
import { combine, range, standardDeviation, sum } from "../../../base/vectors.js";
import { adjusted, type Observed } from "./adjustment.js";
import { countInWindow, LocalPolynomial, type Smoother } from "./local-polynomial.js";
import type { Running, Side } from "./sides.js";
import { varianceOf } from "./variance.js";

/** Silverman's rule of thumb for each kernel. */
const PILOT_FACTORS = { triangular: 2.576, uniform: 1.843, epanechnikov: 2.34 };
const NORMAL_IQR = 1.349;
/** From this share of repeats on a side, the early stages reach at least this many different values. */
const MANY_TIES = 0.2;
const FEWEST_PILOT_VALUES = 10;
/** Takes a bandwidth just past a row, so that the row has weight. */
const JUST_PAST = 1 + 1e-8;

export interface Bandwidths {
  bandwidth: number;
  biasBandwidth: number;
}

const reachOf = ({ distinct }: Side, count = distinct.length) =>
  distinct[Math.min(count, distinct.length) - 1];

/** A rule of thumb that sees only the running variable. */
export function pilotBandwidth(
  { numerics, kernel }: Smoother,
  { offsets, sides }: Running,
): number {
  const [below, above] = sides.map(({ distances }) => distances);
  const ordered = (k: number) =>
    k < below.length ? -below[below.length - 1 - k] : above[k - below.length];
  // Hyndman and Fan's type 2.
  const quartile = (share: number) =>
    (ordered(Math.ceil(share * offsets.length) - 1) + ordered(Math.floor(share * offsets.length))) /
    2;
  const spread = Math.min(
    standardDeviation(offsets),
    (quartile(0.75) - quartile(0.25)) / NORMAL_IQR || Infinity,
  );
  const values = sum(sides.map(({ distinct }) => distinct.length));
  return PILOT_FACTORS[kernel] * spread * numerics.math.exp(-numerics.math.log(values) / 5);
}

export function chooseBandwidths(
  smoother: Smoother,
  sides: Observed[],
  degree: number,
  rough: number,
  running: string,
): Bandwidths {
  const { numerics, kernel } = smoother;
  const scarce = sides.find(({ distinct }) => distinct.length < degree + 4);
  if (scarce)
    throw new InputError(
      "too-few-values",
      `${show(running)} has only ${scarce.distinct.length} different value${scarce.distinct.length === 1 ? "" : "s"} ${scarce.name} the cutoff, and choosing a bandwidth needs ${degree + 4}. Set "bandwidth", or use a finer running variable.`,
      { option: ["bandwidth", "running"] },
    );
  const widest = Math.max(...sides.map((side) => reachOf(side)));
  const hasTies = sides.some(
    ({ distinct, distances }) => distinct.length <= (1 - MANY_TIES) * distances.length,
  );
  /** No wider than the data, and wide enough for that many values on each side. */
  const feasible = (bandwidth: number, values: number) => {
    const bounded = Math.min(bandwidth, widest);
    if (sides.every(({ distinct }) => countInWindow(distinct, bounded, kernel) >= values))
      return bounded;
    return JUST_PAST * Math.max(...sides.map((side) => reachOf(side, values + 1)));
  };
  const least = hasTies
    ? JUST_PAST * Math.max(...sides.map((side) => reachOf(side, FEWEST_PILOT_VALUES)))
    : 0;
  const pilot = Math.max(feasible(rough, degree + 3), least);
  // Where no one on a side departs from its treatment, that side's own ratio is undefined.
  const isFuzzy = sides.every(
    ({ responses: [, treatment] }) => treatment && new Set(range(treatment)).size > 1,
  );

  /** For the coefficient of `power` in a polynomial of this `order`. `wider` is where the next derivative is estimated. */
  const stage = (
    order: number,
    power: number,
    wider: (side: Side) => number,
    isRegularised: boolean,
  ) => {
    const parts = sides.map((side) => {
      const fit = new LocalPolynomial(smoother, side, pilot, order);
      const [responses] = adjusted(numerics, [side], [fit]);
      const values = isFuzzy ? linearisedRatio(fit, power, responses, side) : responses[0];
      const next = new LocalPolynomial(smoother, side, wider(side), order + 1);
      const scale = fit.biasOf(power) * powerOf(pilot / next.bandwidth, order + 1);
      return {
        variance: varianceOf(side, fit, fit.loadings(power), values),
        // Distances run backwards below the cutoff, which flips odd derivatives.
        bias: powerOf(side.sign, power + 1) * scale * next.coefficients(values)[order + 1],
        // The regularisation of Imbens and Kalyanaraman (2012), which keeps a small estimated bias from giving a huge bandwidth.
        penalty: isRegularised
          ? 3 * scale * scale * varianceOf(side, next, next.loadings(order + 1), values)
          : 0,
      };
    });
    const [variance, bias, penalty] = (["variance", "bias", "penalty"] as const).map(
      (key) => parts[0][key] + parts[1][key],
    );
    const ratio =
      ((2 * power + 1) * variance) / (2 * (order + 1 - power) * (bias * bias + penalty));
    const best =
      ratio > 0 ? pilot * numerics.math.exp(numerics.math.log(ratio) / (2 * order + 3)) : pilot;
    return feasible(best, order + 1);
  };
  const curvature = Math.max(
    stage(degree + 2, degree + 2, (side) => JUST_PAST * reachOf(side), false),
    least,
  );
  const biasBandwidth = stage(degree + 1, degree + 1, () => curvature, true);
  return { bandwidth: stage(degree, 0, () => biasBandwidth, true), biasBandwidth };
}

export function powerOf(base: number, exponent: number): number {
  return exponent === 0 ? 1 : base * powerOf(base, exponent - 1);
}

/** The combination of outcome and treatment whose error is that of the ratio of their coefficients. */
function linearisedRatio(
  fit: LocalPolynomial,
  power: number,
  responses: Float64Array[],
  { sign }: Side,
): Float64Array {
  const [top, bottom] = responses.map(
    (values) => powerOf(sign, power) * fit.coefficients(values)[power],
  );
  return combine(responses, [1 / bottom, -top / (bottom * bottom)]);
}
