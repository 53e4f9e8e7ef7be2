// Rank-weighted average treatment effects (Yadlowsky, Fleming, Shah, Brunskill and Wager 2021).

import { InputError } from "../base/errors.js";
import { defaulted, type OptionsOf, optional, parseOptions, wholeNumber } from "../base/options.js";
import { STREAMS } from "../base/streams.js";
import {
  dot,
  indicesWhere,
  pick,
  product,
  standardDeviation,
  sum,
  tabulate,
} from "../base/vectors.js";
import { typicalInflation } from "../data/leverage.js";
import { numbersOrDatesOf } from "../data/sample.js";
import type { Result } from "../engine/result.js";
import {
  heldOutOnly,
  levelOption,
  ranksOf,
  scoredOf,
  termOption,
  validationOf,
} from "../estimation/conditional/scored.js";
import { halfSample } from "../stats/bootstrap.js";
import type { Estimate } from "../stats/estimate.js";
import { infer } from "../stats/inference.js";
import { pivotOf } from "../stats/pivots.js";
import { withNumerics } from "../wasm/load.js";
import { guideKind, readGuide } from "./groups.js";

const POINTS = 20;

const targetingOptions = {
  priority: optional(
    guideKind,
    "Who is treated first: the highest. It must not come from these outcomes. By default the held-out effect.",
  ),
  draws: defaulted(wholeNumber(20, 1e5), 400, "Half-samples for the standard errors."),
  term: termOption,
  level: levelOption,
};

export interface TargetingCurve {
  /** The rows that it was measured on. */
  rows: number;
  level: number;
  /** "RATE", the area under the curve, and "Qini", the area under share × curve. Both are 0 for a useless ranking. */
  estimates: Estimate[];
  /** The effect among the top `share`, less the average effect. */
  curve: ({ share: number } & Omit<Estimate, "term">)[];
}

/** How much better it is to treat by priority than at random. */
export function targetingCurve(
  result: Result,
  options?: OptionsOf<typeof targetingOptions>,
): TargetingCurve {
  const settings = parseOptions("targetingCurve", targetingOptions, options);
  const { sampling, scores, level, features, state, seed } = scoredOf(
    result,
    "targetingCurve",
    settings,
  );
  const validation =
    settings.priority === undefined
      ? validationOf(result, "targetingCurve", settings.term)
      : undefined;
  const {
    weights,
    groupings: [clusters],
  } = validation ? heldOutOnly(sampling, validation) : sampling;
  const priority = validation
    ? ranksOf(validation)
    : numbersOrDatesOf(
        readGuide(result, settings.priority ?? "", features, state.encodings, () => {}, "priority"),
        "Priority",
      );
  if (priority.includes(Number.NaN)) {
    throw new InputError(
      "missing-values",
      "The priority is missing in some of the result's rows. Give every row a number.",
      { option: "priority" },
    );
  }
  const order = indicesWhere(result.n, (i) => weights[i] > 0).sort(
    (i, j) => priority[j] - priority[i] || i - j,
  );
  const [ranked, sorted, whole] = [priority, scores, weights].map((column) => pick(column, order));
  const ends = indicesWhere(order.length, (k) => ranked[k] !== ranked[k + 1]).map((k) => k + 1);

  return withNumerics((numerics) => {
    const halves: Float64Array[] = [];
    for (let draw = 0; halves.length < settings.draws; draw++) {
      const isIn = halfSample(numerics, [seed, STREAMS.bootstrap, draw], result.n, clusters);
      const half = product(whole, pick(isIn, order));
      if (half.some(Boolean)) halves.push(measure(sorted, half, ends));
    }
    const estimates = Array.from(measure(sorted, whole, ends), (estimate, j) => {
      const stdError =
        typicalInflation(sampling) *
        standardDeviation(tabulate(halves.length, (draw) => halves[draw][j]));
      return infer(["RATE", "Qini"][j], { estimate, stdError }, level, pivotOf(numerics, sampling));
    });
    const curve = estimates
      .slice(2)
      .map(({ term, ...point }, k) => ({ share: (k + 1) / POINTS, ...point }));
    return { rows: order.length, level, estimates: estimates.slice(0, 2), curve };
  });
}

/** RATE, Qini, and then the curve. Rows come by falling priority, and each run of ties shares its mean score. */
function measure(scores: Float64Array, weights: Float64Array, ends: Int32Array): Float64Array {
  const measures = new Float64Array(2 + POINTS);
  if (ends.length === 1) return measures;
  const total = sum(weights);
  const average = dot(scores, weights) / total;
  let [share, gain, point, start] = [0, 0, 1, 0];
  for (const end of ends) {
    let [mass, moment] = [0, 0];
    for (let k = start; k < end; k++) {
      mass += weights[k];
      moment += weights[k] * (scores[k] - average);
    }
    for (let k = start; k < end; k++) {
      if (weights[k] === 0) continue;
      const step = weights[k] / total;
      share += step;
      gain += (step * moment) / mass;
      measures[0] += (step * gain) / share;
      measures[1] += step * gain;
      for (; point < POINTS && point / POINTS <= share; point++) {
        measures[1 + point] =
          (gain - ((share - point / POINTS) * moment) / mass) / (point / POINTS);
      }
    }
    start = end;
  }
  return measures;
}
