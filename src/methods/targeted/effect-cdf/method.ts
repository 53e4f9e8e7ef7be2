import { InputError, list } from "../../../base/errors.js";
import {
  anyNumber,
  choice,
  defaulted,
  flag,
  numberWhere,
  type OptionsOf,
  oneOrMore,
  optional,
  positive,
  type Resolved,
} from "../../../base/options.js";
import { quantiles } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Study } from "../../../engine/study.js";
import type { Parameter, Targeted } from "../../../estimation/targeting/engine.js";
import { estimateTargeted } from "../../../estimation/targeting/findings.js";
import { targetedOptions } from "../../../estimation/targeting/options.js";
import {
  effectOf,
  type Initial,
  inverseWeights,
  ofEffect,
} from "../../../estimation/targeting/parameters.js";
import { withJoint } from "../../../stats/contrasts.js";
import type { Estimate } from "../../../stats/estimate.js";
import type { Solution } from "../../../stats/inference.js";
import { LEVY, targetArms } from "../shared/common.js";
import { densityAt, type Kernel, massAbove, polynomialKernel, UNIFORM } from "./kernels.js";
import { nonIncreasing, targetPoints } from "./points.js";
import type { EffectCdfDiagnostics } from "./result.js";
import { status } from "./status.js";

const GRID_POINTS = 20;
const BANDWIDTHS = 20;
/** The selector trusts a run of at least this many estimates that move one way. */
const SHORTEST_RUN = 5;

const cdfOptions = {
  ...targetedOptions,
  at: optional(
    oneOrMore(anyNumber),
    "The effects at which the distribution is wanted. By default 0, and a grid over the likely ones.",
  ),
  bandwidth: optional(
    positive,
    "The kernel's bandwidth, in the outcome's units. By default its range times n^(−1 / (2·order + 1)).",
  ),
  kernel: defaulted(choice("polynomial", "uniform"), "polynomial", "The kernel's shape."),
  order: defaulted(
    numberWhere(
      (value) => value >= 2 && value <= 12 && value % 2 === 0,
      "an even number from 2 to 12",
    ),
    2,
    "The polynomial kernel's order. Above 2 it goes negative.",
  ),
  jointly: defaulted(
    flag,
    false,
    "Targets all the points at once, as the paper does. Close points then add noise that the errors miss.",
  ),
  selectBandwidth: defaulted(
    flag,
    false,
    "Chooses each point's bandwidth among twenty, up to the one given.",
  ),
};

/** E[1 − K((b − t) / δ)] for each t, on the unit scale. */
function smoothedCdf(
  initial: Initial,
  kernel: Kernel,
  points: number[],
  bandwidth: number,
): Parameter {
  const factors = [inverseWeights(initial)];
  return ([outcome]) => {
    const effect = effectOf(outcome);
    const components = points.map((point) => {
      const distance = effect.map((value) => (value - point) / bandwidth);
      return ofEffect(
        initial,
        distance.map((value) => massAbove(kernel, value)),
        distance.map((value) => -densityAt(kernel, value) / bandwidth),
      );
    });
    return { factors, components };
  };
}

export const effectCdfMethod = defineMethod({
  name: "effectCdf",
  family: "targeted",
  status,
  summary:
    "The distribution (CDF) of the conditional effect (CATE), and the share for whom it is at most 0, by TMLE.",
  citation: LEVY,
  options: cdfOptions,
  async estimate(study): Promise<Findings<EffectCdfDiagnostics>> {
    const { sample, options, runner } = study;
    const { math } = runner.numerics;
    if (options.kernel === "uniform" && options.order > 2)
      throw new InputError("unused-option", 'The uniform kernel has order 2. Remove "order".', {
        option: "order",
      });
    const kernel = options.kernel === "uniform" ? UNIFORM : polynomialKernel(options.order);
    const targeting = await targetArms(study);
    const { width } = targeting.scale;
    const { bandwidth = width * math.exp(-math.log(sample.size) / (2 * options.order + 1)) } =
      options;
    const reach = math.normalQuantile((1 + options.level) / 2);
    let points = options.at === undefined ? undefined : [...new Set([options.at].flat())];

    const findings = await estimateTargeted(study, {
      assignment: targeting.assignment,
      nuisances: targeting.nuisances,
      terms: () => (points ?? []).map((point) => ({ term: `share with an effect ≤ ${point}` })),
      solve(repeat, sampling) {
        const initial = targeting.initial(repeat, sampling);
        points ??= gridOver(effectOf(initial.outcome.layers).map((value) => width * value));
        const values = points;
        const runAt = (delta: number) =>
          targetPoints(targeting, initial, options.jointly, values, (some) =>
            smoothedCdf(
              initial,
              kernel,
              some.map((point) => point / width),
              delta / width,
            ),
          );
        const deltas = options.selectBandwidth
          ? Array.from({ length: BANDWIDTHS }, (_, k) => (bandwidth * (k + 1)) / BANDWIDTHS)
          : [bandwidth];
        const runs = deltas.map(runAt);
        const chosen = values.map((_, j) =>
          select(
            runs.map(({ solutions }) => solutions[j]),
            reach,
          ),
        );
        const widest = runs[runs.length - 1];
        const used = [...new Set(chosen.map(({ position }) => position))];
        return {
          solutions: chosen.map(({ solution }) => solution),
          targeted: Object.fromEntries<Targeted>(
            used.map((k) => [
              `the distribution at a bandwidth of ${Number(deltas[k].toPrecision(3))}`,
              runs[k],
            ]),
          ),
          comparators: [
            { estimator: "plug-in", estimate: widest.plugIns[0] },
            { estimator: "one-step", estimate: widest.oneSteps[0] },
          ],
          columns: targeting.columns(targeting.learned(repeat), widest),
          points: values,
          windows: chosen.map(({ position }, j) => ({
            bandwidth: deltas[position],
            rowsInWindow: effectOf(runs[position].outcomes[j]).filter(
              (effect) => Math.abs(width * effect - values[j]) < deltas[position],
            ).length,
          })),
        };
      },
    });

    const [first] = findings.solved;
    const { covariance = [[1]] } = findings.diagnostics;
    const joint = withJoint(runner.numerics, findings.estimates, covariance, options);
    const curve = joint.map((jointEstimate, j) => ({
      at: first.points[j],
      ...first.windows[j],
      ...inRange(jointEstimate),
      jointLow: share(jointEstimate.jointLow),
      jointHigh: share(jointEstimate.jointHigh),
    }));
    warnOfPoints(study, curve, findings.estimates);
    const criticalValue = Math.max(
      ...joint.map((jointEstimate) =>
        jointEstimate.stdError > 0
          ? (jointEstimate.jointHigh - jointEstimate.estimate) / jointEstimate.stdError
          : reach,
      ),
    );
    return {
      ...findings,
      estimates: findings.estimates.map(inRange),
      diagnostics: { ...findings.diagnostics, cdf: { criticalValue, points: curve } },
      settings: { at: first.points, bandwidth },
    };
  },
});

const share = (value: number) => Math.min(Math.max(value, 0), 1);

/** A share has no null value, so it has no test. */
function inRange({
  term,
  estimate,
  stdError,
  confLow,
  confHigh,
  degreesOfFreedom,
}: Estimate): Estimate {
  return {
    term,
    estimate: share(estimate),
    stdError,
    confLow: share(confLow),
    confHigh: share(confHigh),
    ...(degreesOfFreedom && { degreesOfFreedom }),
  };
}

function gridOver(effects: Float64Array): number[] {
  const [low, high] = quantiles(effects, [0.05, 0.95]);
  const grid = Array.from({ length: GRID_POINTS }, (_, k) =>
    Number((low + (k * (high - low)) / (GRID_POINTS - 1)).toPrecision(3)),
  );
  return [...new Set([0, ...grid])];
}

/**
 * From the smallest bandwidth up, finds the first long run of estimates that move one way, as bias
 * makes them. Within it, takes the interval that reaches least far back towards that bias.
 */
export function select(
  solutions: Solution[],
  reach: number,
): { position: number; solution: Solution } {
  for (let start = 0; start + SHORTEST_RUN <= solutions.length; start++) {
    for (const sign of [1, -1]) {
      let end = start + 1;
      while (
        end < solutions.length &&
        sign * (solutions[end - 1].estimate - solutions[end].estimate) >= 0
      )
        end++;
      if (end - start < SHORTEST_RUN) continue;
      const run = solutions.slice(start, end);
      const errors = nonIncreasing(run.map(({ stdError }) => stdError));
      const limits = run.map(({ estimate }, k) => sign * estimate - reach * errors[k]);
      const best = limits.indexOf(Math.max(...limits));
      return {
        position: start + best,
        solution: { ...run[best], stdError: Math.max(run[best].stdError, errors[best]) },
      };
    }
  }
  return { position: solutions.length - 1, solution: solutions[solutions.length - 1] };
}

function warnOfPoints(
  { sample }: Study<Resolved<typeof cdfOptions>>,
  curve: { at: number; rowsInWindow: number }[],
  raw: Estimate[],
): void {
  const empty = curve.filter(({ rowsInWindow }) => rowsInWindow === 0).map(({ at }) => String(at));
  if (empty.length > 0) {
    sample.warn(
      "empty-window",
      `No row's effect is within the bandwidth of ${list(empty)}, so the share there is just 0 or 1, or a step, and its interval means little.`,
    );
  }
  const beyond = raw.filter(({ estimate }) => Math.abs(estimate - share(estimate)) > 1e-12).length;
  if (beyond > 0)
    sample.warn(
      "out-of-range",
      `A kernel of high order took ${beyond} of the shares outside 0 to 1, and they were cut back. Use order: 2.`,
    );
}

export type EffectCdfOptions = OptionsOf<typeof cdfOptions>;
export type EffectCdfResult = ResultOf<typeof effectCdfMethod, "influence">;

/** The kernel-smoothed distribution function of E[Y(1) − Y(0) | covariates]. */
export const effectCdf: Estimator<EffectCdfOptions, EffectCdfResult> = (data, options) =>
  runMethod(effectCdfMethod, data, options);
