import { InputError, rowName, show, wholePercent } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import {
  centred,
  filled,
  kishSize,
  mean,
  pick,
  product,
  range,
  sum,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import { type Folds, makeFolds, StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import { infer } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { covarianceOf, standardError } from "../../../stats/variance.js";
import { type Sieve, sieveOf, uncoveredShare } from "./bases.js";
import { evaluatorOf } from "./evaluation.js";
import { type Logs, readLogs } from "./logs.js";
import { type Options, robustOptions } from "./options.js";
import type { PolicyBound, RobustPolicyValueDiagnostics } from "./result.js";
import { status } from "./status.js";

const USUAL_RATIO = 2;
const FEW_EFFECTIVE_ROWS = 100;
const SMALL_EFFECTIVE_SHARE = 0.02;
const MUCH_UNCOVERED = 0.01;

type Fit = Record<
  "targets" | "actionValues" | "quantiles" | "tilts" | "visitation" | "startValues" | "changes",
  Float64Array
>;
type Split = { weights: Float64Array; startWeights: Float64Array };

export const robustPolicyValueMethod = defineMethod({
  name: "robustPolicyValue",
  family: "sequential",
  status,
  summary:
    "Off-policy evaluation in a robust MDP: a policy's worst and best long-run value if the dynamics shift.",
  citation:
    "Bennett, Kallus, Oprescu, Sun and Wang (2024), Efficient and sharp off-policy evaluation in robust Markov decision processes",
  options: robustOptions,
  roles: { next: "optional" },
  // Rewards, and a logging policy, may be functions of the state.
  checks: { findsRules: false },

  async estimate(study): Promise<Findings<RobustPolicyValueDiagnostics>> {
    const { options, sample, runner } = study;
    const { numerics } = runner;
    const logs = readLogs(study);
    const folds = makeFolds(numerics, new StratifiedSplitter(sample, logs.arms), options.folds, [
      options.seed,
      STREAMS.folds,
      0,
    ]);
    const splits = folds.labels.map((_, fold) => splitOf(sample, logs, folds, fold));
    const sieve =
      options.basis === "neural"
        ? undefined
        : sieveOf(logs, options, numerics.permutation([options.seed, STREAMS.starts], sample.size));
    if (sieve) requireCoverage(sample, sieve, splits);
    else
      sample.warn(
        "rough-interval",
        "The intervals leave out the networks' own training error, and in a simulation covered 50% of the time. Compare several seeds, or use a basis.",
      );
    const evaluator = evaluatorOf(logs, options, numerics, sieve);

    const cases = readRatios(sample, options).flatMap((readRatio) =>
      (["worst", "best"] as const).map((side) => ({ ...readRatio, side })),
    );
    // With no shift the two sides are one.
    const signOf = ({ side, ratios }: (typeof cases)[number]) =>
      side === "best" && range(ratios)[1] > 1 ? -1 : 1;
    const outputs = await runner.runEach(
      { name: "evaluating", until: 1 },
      cases.map((entry) =>
        entry.side === "best" && signOf(entry) === 1
          ? []
          : splits.map((split, fold) =>
              evaluator.work({
                ...split,
                sign: signOf(entry),
                ratios: entry.ratios,
                key: numerics.core.key([options.seed, STREAMS.learners, fold]),
              }),
            ),
      ),
    );
    const found = cases.map((entry, k) => {
      const fits = (outputs[k].length > 0 ? outputs[k] : outputs[k - 1]) as Fit[];
      const { rows, ...bound } = debias(study, logs, folds, fits, signOf(entry));
      const limit =
        bound.estimate +
        (entry.side === "worst" ? -1 : 1) *
          pivotOf(numerics, sample).quantile(options.level) *
          bound.stdError;
      const converged = bound.changes.every(
        (trace) => (trace.at(-1) as number) < evaluator.settled,
      );
      const term = `${entry.side} case: ${entry.label}`;
      return {
        term,
        rows,
        bound: { densityRatio: entry.value, side: entry.side, ...bound, limit, converged },
      };
    });
    for (const { term, bound } of found)
      warnOfBound(sample, term, bound, logs.continues.includes(0));
    const columns = found.flatMap(({ term, rows }, k) =>
      Object.entries(rows).map(([name, values]) => [name + termSuffix(term, k), values]),
    );
    return {
      estimates: found.map(({ term, bound }) =>
        infer(term, bound, options.level, pivotOf(numerics, sample)),
      ),
      diagnostics: {
        policyBounds: found.map(({ bound }) => bound),
        covariance: covarianceOf(
          sample,
          found.map(({ rows }) => rows.influence),
        ),
      },
      rows: [{ fold: folds.ofRow, ...Object.fromEntries(columns) }],
      settings: { basis: sieve?.kind ?? "neural" },
    };
  },
});

function readRatios(
  sample: Sample,
  { densityRatio, densityRatioColumn: name }: Options,
): { label: string; value: number; ratios: Float64Array }[] {
  if (name === undefined)
    return [...new Set([densityRatio ?? USUAL_RATIO].flat())].map((value) => ({
      label: `ratio ${value}`,
      value,
      ratios: filled(sample.size, value),
    }));
  if (densityRatio !== undefined)
    throw new InputError(
      "unused-option",
      'Give "densityRatio" or "densityRatioColumn", and not both.',
      { option: ["densityRatio", "densityRatioColumn"] },
    );
  const ratios = sample.numbers(name, "Density ratio");
  const row = ratios.findIndex((ratio) => ratio < 1);
  if (row < 0) return [{ label: name, value: mean(ratios), ratios }];
  throw new InputError(
    "bad-option",
    `Density ratio ${show(name)} is ${ratios[row]} in ${rowName(sample.rows[row])}. It must be at least 1.`,
    { option: "densityRatioColumn" },
  );
}

/** The initial states are few and enter only through their mean, so every fold trains on all of them. */
function splitOf(
  sample: Sample,
  { initialRows, initial }: Logs,
  folds: Folds,
  fold: number,
): Split {
  const shares = (weights: Float64Array) => {
    const total = sum(weights);
    return weights.map((weight) => weight / total);
  };
  return {
    weights: shares(
      sample.weights.map((weight, i) => (folds.count > 1 && folds.ofRow[i] === fold ? 0 : weight)),
    ),
    startWeights: shares(
      initialRows ? pick(sample.weights, initialRows) : filled(initial.count, 1),
    ),
  };
}

/** ψ = (1 − γ)·mean v(s₁) + w(s, a)·(r + γρ − Q(s, a)), on held-out rows. */
function debias(
  { sample, options }: Study<Options>,
  logs: Logs,
  { ofRow }: Folds,
  fits: Fit[],
  sign: number,
) {
  const { size, weights } = sample;
  const heldOut = (name: keyof Fit, factor = 1) =>
    tabulate(size, (i) => factor * fits[ofRow[i]][name][i]);
  const [targets, actionValue, quantile] = (["targets", "actionValues", "quantiles"] as const).map(
    (name) => heldOut(name, sign),
  );
  const [tilt, visitation] = [heldOut("tilts"), heldOut("visitation")];
  const scale = sign * (1 - options.discount);
  const { initialRows } = logs;
  const startWeights = initialRows ? pick(weights, initialRows) : filled(logs.initial.count, 1);
  const plugIns = fits.map(({ startValues }) => scale * weightedMean(startValues, startWeights));
  const scores = tabulate(
    size,
    (i) => plugIns[ofRow[i]] + visitation[i] * (targets[i] - actionValue[i]),
  );
  const influence = centred(scores, weights);
  // Sampled initial states add their own error, in the rows that they come from.
  const stretch = sum(weights) / sum(startWeights);
  for (const [k, row] of initialRows?.entries() ?? [])
    influence[row] += stretch * (scale * fits[ofRow[row]].startValues[k] - plugIns[ofRow[row]]);
  const mass = product(visitation, weights);
  return {
    estimate: weightedMean(scores, weights),
    stdError: standardError(sample, influence),
    plugIn: weightedMean(
      tabulate(size, (i) => plugIns[ofRow[i]]),
      weights,
    ),
    weighted: weightedMean(product(visitation, logs.rewards), weights),
    changes: fits.map(({ changes }) => [...changes]),
    meanTilt: weightedMean(tilt, weights),
    meanWeight: weightedMean(visitation, weights),
    largestWeight: range(visitation)[1],
    negativeShare: sum(mass.map((value) => Math.max(-value, 0))) / (sum(mass.map(Math.abs)) || 1),
    effectiveSampleSize: kishSize(mass),
    rows: { influence, actionValue, quantile, visitation },
  };
}

function requireCoverage(sample: Sample, sieve: Sieve, splits: Split[]): void {
  const [, next, initial] = sieve.rows;
  if (uncoveredShare(sieve, sample.weights, initial) > 0.5)
    throw new InputError(
      "no-overlap",
      "The logs never show the policy's action in its initial states, or near them, so its value cannot be learned. Log that action, or choose a coarser basis.",
      { option: ["policy", "basis"] },
    );
  const share = Math.max(
    ...splits.flatMap(({ weights }) =>
      [next, initial].map((rows) => uncoveredShare(sieve, weights, rows)),
    ),
  );
  if (share > MUCH_UNCOVERED)
    sample.warn(
      "poor-overlap",
      `In ${wholePercent(share)} of the states, the policy takes an action that the training rows never show there. Those got the mean value, so the bounds may be far off.`,
    );
}

function warnOfBound(sample: Sample, term: string, bound: PolicyBound, hasEnds: boolean): void {
  const { converged, effectiveSampleSize, meanWeight, negativeShare, changes } = bound;
  if (!converged)
    sample.warn(
      "not-converged",
      `For the ${term}, the values were still moving after ${Math.max(...changes.map((change) => change.length))} iterations. Raise "maxIterations", or use fewer "knots".`,
    );
  if (
    effectiveSampleSize < Math.max(FEW_EFFECTIVE_ROWS, SMALL_EFFECTIVE_SHARE * sample.size) ||
    (!hasEnds && Math.abs(meanWeight - 1) > 0.25)
  )
    sample.warn(
      "poor-overlap",
      `For the ${term}, the weights average ${meanWeight.toFixed(2)} and amount to ${Math.round(effectiveSampleSize)} rows. The logs barely cover the states that it reaches, so its interval is probably too narrow.`,
    );
  if (negativeShare > 0.1)
    sample.warn(
      "negative-weights",
      `For the ${term}, ${wholePercent(negativeShare)} of the weight is negative. Use fewer "knots", or set "nonNegative".`,
    );
}

export type RobustPolicyValueOptions = OptionsOf<typeof robustOptions>;
export type RobustPolicyValueResult = ResultOf<
  typeof robustPolicyValueMethod,
  "influence" | "actionValue" | "quantile" | "visitation"
>;

/** Sharp bounds on a policy's discounted mean reward, when each transition's likelihood may shift by a bounded factor. */
export const robustPolicyValue: Estimator<RobustPolicyValueOptions, RobustPolicyValueResult> = (
  data,
  options,
) => runMethod(robustPolicyValueMethod, data, options);
