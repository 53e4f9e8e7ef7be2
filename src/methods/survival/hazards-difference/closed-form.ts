// The hazards difference in closed form (Hou, Bradic and Xu 2019, equations 15 and 27).

import { dot, filled, product } from "../../../base/vectors.js";
import type { Timeline } from "./timeline.js";

export interface Comparison {
  /** The estimate is the first over the second. */
  numerator: number;
  denominator: number;
  /** The same denominator if no time were left out. */
  personTime: number;
  /** ΔΛ¹ − ΔΛ⁰ at each time, or 0 where an arm has nobody at risk. */
  increments: Float64Array;
  /** Whether both arms have someone at risk. */
  shared: Float64Array;
}

/**
 * Each arm's weighted Breslow hazard, net of the rows' `risks`. Their difference is averaged over time
 * by the controls at risk, or by any other `emphasis`. Weights are by arm, and zero outside it.
 */
export function compareHazards(
  timeline: Timeline,
  weights: Float64Array[],
  risks: Float64Array,
  emphasis = (controls: number, _treated: number) => controls,
): Comparison {
  const { gaps, followUp } = timeline;
  const [control, treated] = weights.map((weight) => {
    const [atRisk, expected, events] = [
      timeline.atRisk(weight),
      timeline.atRisk(product(weight, risks)),
      timeline.leaving(product(weight, followUp.events)),
    ];
    return {
      atRisk,
      hazards: events.map((count, l) => (count - expected[l] * gaps[l]) / atRisk[l]),
    };
  });
  const shared = gaps.map((_, l) => Number(control.atRisk[l] > 0 && treated.atRisk[l] > 0));
  const increments = shared.map((isShared, l) =>
    isShared ? treated.hazards[l] - control.hazards[l] : 0,
  );
  const shares = shared.map((isShared, l) =>
    isShared ? emphasis(control.atRisk[l], treated.atRisk[l]) : 0,
  );
  return {
    numerator: dot(shares, increments),
    denominator: dot(shares, gaps),
    personTime: dot(control.atRisk, gaps),
    increments,
    shared,
  };
}

/** The estimate of Lin and Ying (1994) on the treatment alone. */
export function linYing(timeline: Timeline, weights: Float64Array[]): number {
  const { numerator, denominator } = compareHazards(
    timeline,
    weights,
    filled(weights[0].length, 0),
    (a, b) => (a * b) / (a + b),
  );
  return numerator / denominator;
}
