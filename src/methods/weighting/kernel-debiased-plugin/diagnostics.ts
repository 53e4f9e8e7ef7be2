// What the updates did, and whether to trust them.

import { counted, show, wholePercent } from "../../../base/errors.js";
import { distinct, midRanks, product, sum, weightedMean } from "../../../base/vectors.js";
import type { Estimate } from "../../../stats/estimate.js";
import { columnOf, type FittedLaw } from "./law.js";
import type { PluginStudy } from "./options.js";
import type { KernelReport } from "./result.js";
import type { Evaluator, Target } from "./targets.js";
import { MOST_PUSHED, type Path, type Updates } from "./updates.js";

const EXTREME_CHANCE = 0.01;
const GROUPS = 20;
const WORRYING_TRUNCATION = 0.5;
const WORRYING_SHARE = 0.02;

export interface Run {
  law: FittedLaw;
  initial: Float64Array;
  path: Path;
  updates: Updates;
  evaluator: Evaluator;
  targets: Target[];
}

export function describeRun(study: PluginStudy, run: Run): KernelReport {
  const { law, initial, path, updates, evaluator, targets } = run;
  const moving = law.nodes.flatMap(({ isTreatment }, t) =>
    Array.from({ length: isTreatment ? 0 : 1 << t }, (_, history) =>
      columnOf(law, law.chances, t, history),
    ),
  );
  const extremes = sum(
    moving.map(
      (values) => values.filter((chance) => Math.min(chance, 1 - chance) < EXTREME_CHANCE).length,
    ),
  );
  const curves = curvesOf(study, run);
  return {
    lambda: path.lambda,
    ...updates.truncation,
    converged: path.isConverged,
    rounds: [initial, ...path.chances].map((chances, k) => ({
      estimate: evaluator.solve(targets[0], chances).estimate,
      ...(k > 0 && { change: path.change[k - 1], logLikelihood: path.logLikelihood[k - 1] }),
    })),
    extremeShare: extremes / (moving.length * law.observed.length),
    targets: targets.map((target) => {
      const [before, after] = [initial, law.chances].map((values) =>
        evaluator.solve(target, values),
      );
      const [meanInfluenceBefore, meanInfluenceAfter] = [before, after].map(({ influence }) =>
        weightedMean(influence as Float64Array, study.sample.weights),
      );
      return {
        term: target.term,
        initial: before.estimate,
        meanInfluenceBefore,
        meanInfluenceAfter,
      };
    }),
    ...(curves && { curves }),
  };
}

/** Along the first covariate with several values. */
function curvesOf(
  { sample, options, features }: PluginStudy,
  { law, initial, evaluator }: Run,
): KernelReport["curves"] {
  const position = features.columns.findIndex((column) => !distinct(column, 2));
  if (position < 0) return undefined;
  const values = features.columns[position];
  const groups = midRanks(values).map((rank) => Math.floor(rank * GROUPS));
  const weights = (distinct(groups, GROUPS) ?? []).map((value) =>
    product(
      sample.weights,
      groups.map((group) => Number(group === value)),
    ),
  );
  const means = (column: Float64Array) => weights.map((weight) => weightedMean(column, weight));
  const regimes = [options.regime, options.reference].map((regime) => ({
    regime: [regime].flat().join(", "),
    initial: means(evaluator.expected(initial, regime)),
    final: means(evaluator.expected(law.chances, regime)),
  }));
  return { covariate: features.names[position], at: means(values), regimes };
}

export function warnOfRun(
  { sample, options }: PluginStudy,
  { law, path }: Run,
  report: KernelReport,
  headline: Estimate,
): void {
  const { lambda, change, pushed, isConverged } = path;
  if (!isConverged) {
    const message = `The updates did not converge: after ${counted(change.length, "round")} at lambda ${lambda} they still moved the probabilities by ${change[change.length - 1].toPrecision(2)}. Raise "lambda" or "maxIterations".`;
    sample.warn("not-converged", message);
  }
  if (pushed >= MOST_PUSHED) {
    sample.warn(
      "overfitted",
      `At lambda ${lambda} the updates pushed ${wholePercent(pushed)} of the fitted probabilities to within 0.01 of 0 or 1, so they overfit. Raise "lambda", "tolerance" or "bandwidth".`,
    );
  }
  if (report.truncation > WORRYING_TRUNCATION) {
    sample.warn(
      "rank-truncated",
      `The kernel's ${counted(report.rank, "feature")} leave out ${wholePercent(report.truncation)} of it. Raise "bandwidth" or "rank", or use fewer covariates.`,
    );
  }
  const left = Math.abs(report.targets[0].meanInfluenceAfter);
  if (left > headline.stdError) {
    sample.warn(
      "bias-remains",
      `The updates leave a bias of about ${left.toPrecision(2)} in the ${headline.term}, which is more than its standard error. Lower "lambda" or "bandwidth", or use tmle.`,
    );
  }
  for (const [t, { name, isTreatment }] of law.nodes.entries()) {
    const chanceOf = (pattern: number, i: number) =>
      columnOf(law, law.chances, t, pattern % (1 << t))[i];
    const certain = isTreatment
      ? law.observed.filter(
          (pattern, i) =>
            Math.abs(chanceOf(pattern, i) - 0.5) > 0.5 - Math.max(options.trim, EXTREME_CHANCE),
        ).length
      : 0;
    if (certain < WORRYING_SHARE * sample.size) continue;
    sample.warn(
      "poor-overlap",
      `For ${counted(certain, "row")}, what came before all but decides ${show(name)}, so the outcome under its other value is extrapolated and the interval cannot be trusted.`,
    );
  }
}
