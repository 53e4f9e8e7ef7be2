// From targeted curves to their contrasts, bands and warnings.

import { counted, wholePercent } from "../../../base/errors.js";
import { sum } from "../../../base/vectors.js";
import { widenedIfScarce } from "../../../engine/events/few-events.js";
import { estimatesOf, jointCovariance, type Term } from "../../../engine/findings.js";
import { derive } from "../../../estimation/targeting/engine.js";
import { withJoint } from "../../../stats/contrasts.js";
import type { Solution } from "../../../stats/inference.js";
import { type ArmEvents, hasFewEvents, type RiskContrast } from "../../../stats/score-interval.js";
import { type Grid, LEAST_HAZARD } from "./grid.js";
import type { CurveStudy } from "./options.js";
import type { ArmCurve } from "./result.js";

const WORRYING_SHARE = 0.02;
const FEW_AT_RISK = 10;

export type Reported = [Term, Solution, RiskContrast];

/** Two arms' curves of one kind, the control's first. `sign` is how they move with the risk of the event. */
export class CurvePair {
  readonly difference: Solution[];
  /** By period. Absent where an arm's curve is still at 0, or back at it. */
  readonly ratio: (Solution | undefined)[];

  constructor(
    private readonly study: CurveStudy,
    private readonly grid: Grid,
    readonly curves: Solution[][],
    unadjusted: number[][],
    private readonly counts: ArmEvents[][],
    private readonly sign: 1 | -1,
  ) {
    const [control, treated] = curves;
    this.difference = treated.map((solution, k) => this.mix([solution, control[k]], [1, -1]));
    this.ratio = treated.map((solution, k) => {
      if (!curves.every((curve, a) => unadjusted[a][k] > 0 && curve[k].estimate > 0))
        return undefined;
      const value = solution.estimate / control[k].estimate;
      return derive(study.sample, [solution, control[k]], value, [
        value / solution.estimate,
        -value / control[k].estimate,
      ]);
    });
  }

  /** The area under a curve that starts at `start`. Events come `lead` before their period's end, on average. */
  area(curve: Solution[], start: number, lead: number): Solution {
    const { width } = this.grid;
    return this.mix(
      curve,
      curve.map((_, k) => (k < curve.length - 1 ? width : lead)),
      start * (width - lead),
    );
  }

  /** What an estimate rests on at the horizon, given how much it takes of each arm's curve. */
  contrast(
    shares: number[] | undefined,
    range?: readonly number[],
    period = this.counts.length - 1,
  ): RiskContrast {
    return {
      arms: this.counts[period],
      loadings: shares?.map((share) => this.sign * share),
      range,
    };
  }

  bands() {
    const { study, counts, grid } = this;
    const isScarce = counts[counts.length - 1].some(hasFewEvents);
    const band = (curve: Solution[], range: number[], shares: number[]) =>
      bandOf(
        study,
        grid.times,
        curve,
        { range },
        isScarce ? counts.map((_, k) => this.contrast(shares, range, k)) : [],
      );
    return {
      arms: this.curves.map((curve, a) => band(curve, [0, 1], [1 - a, a])),
      difference: band(this.difference, [-1, 1], [-1, 1]),
      ratio: bandOf(
        study,
        grid.times.filter((_, k) => this.ratio[k]),
        this.ratio.filter((each) => each !== undefined),
        { scale: "log" },
      ),
    };
  }

  private mix(solutions: Solution[], factors: number[], start = 0): Solution {
    const estimate = start + sum(solutions.map((solution, k) => solution.estimate * factors[k]));
    return derive(this.study.sample, solutions, estimate, factors);
  }
}

/** A time at which nothing varies stays out of the maximum that sets the band's width. */
function bandOf(
  study: CurveStudy,
  times: number[],
  curve: Solution[],
  kind: Omit<Term, "term">,
  risks: RiskContrast[] = [],
) {
  const { level, seed, draws } = study.options;
  const estimates = estimatesOf(
    study,
    curve.map((_, k) => ({ term: `at ${times[k]}`, ...kind })),
    [curve],
  ).map((estimate, k) =>
    widenedIfScarce(
      study.runner.numerics,
      estimate,
      risks[k] && { ...risks[k], range: kind.range },
      level,
    ),
  );
  const varying = [...curve.keys()].filter(
    (k) => curve[k].stdError > 10 * LEAST_HAZARD * times.length,
  );
  const current = varying.map((k) => estimates[k]);
  const joint =
    current.length > 0
      ? withJoint(
          study.runner.numerics,
          current,
          jointCovariance(study, current, [varying.map((k) => curve[k])]),
          { level, seed, draws },
        )
      : [];
  const [least, most] = kind.range ?? [0, Number.MAX_VALUE];
  return estimates.map((estimate, k) => {
    const {
      jointLow = estimate.confLow,
      jointHigh = estimate.confHigh,
      ...rest
    } = joint[varying.indexOf(k)] ?? estimate;
    return {
      at: times[k],
      ...rest,
      jointLow: Math.max(jointLow, least),
      jointHigh: Math.min(jointHigh, most),
    };
  });
}

export function quantilesOf(
  { options }: CurveStudy,
  points: ArmCurve["points"],
): ArmCurve["quantiles"] {
  const keys = { time: "estimate", low: "jointLow", high: "jointHigh" } as const;
  return [options.quantile].flat().map((share) => {
    const reached = Object.entries(keys).map(([name, key]) => [
      name,
      points.find((point) => point[key] <= 1 - share)?.at,
    ]);
    return { share, ...Object.fromEntries(reached.filter(([, time]) => time !== undefined)) };
  });
}

export function warnOfCurve(
  { sample, options }: CurveStudy,
  arm: string,
  { converged, steps, flooredShare, atRisk }: ArmCurve,
): void {
  if (!converged) {
    sample.warn(
      "not-converged",
      `With ${arm}, targeting did not converge in ${counted(steps, "step")}, so some bias may remain. Raise "maxIterations" or "trim".`,
    );
  }
  if (flooredShare >= WORRYING_SHARE) {
    const message = `For ${wholePercent(flooredShare)} of the rows and periods, the probability of having ${arm} and being still followed is under ${options.trim}.`;
    sample.warn("poor-overlap", message, {
      advice: 'Use an earlier "horizon", or keep only the rows that overlap.',
    });
  }
  const last = atRisk[atRisk.length - 1];
  if (last >= FEW_AT_RISK) return;
  const found =
    last > 0
      ? `Only ${counted(last, "row")} with ${arm} reach`
      : `The last rows with ${arm} all have the event before`;
  sample.warn(
    "thin-tail",
    `${found} the last period, so the end of that curve's interval is unreliable. Use an earlier "horizon".`,
  );
}
