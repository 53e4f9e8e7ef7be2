import { InputError, show, wholePercent } from "../../../base/errors.js";
import {
  choice,
  defaulted,
  fraction,
  type OptionsOf,
  oneOrMore,
  optional,
  positive,
  type Resolved,
} from "../../../base/options.js";
import {
  centred,
  combine,
  product,
  quantile,
  range,
  sum,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { armName, readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import { Assignment } from "../../../estimation/arms/assignment.js";
import { conclude, refitting } from "../../../estimation/conditional/conclusion.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { meanOf } from "../../../estimation/conditional/surfaces.js";
import { conditionalOptions, effectLearnerOption } from "../shared/common.js";
import type { TailReport } from "../shared/result.js";
import { lowerTail, MEAN, type Statistic, upperTail } from "../shared/statistics.js";
import type { ByArm } from "../shared/tail-routes.js";
import { crossFitTails, describeTails, tailOptions } from "../shared/tails.js";
import type { DistributionalEffectsDiagnostics } from "./result.js";
import { status } from "./status.js";

/** A quantile has no density if this share of an arm's outcomes equal it. */
const LARGEST_ATOM = 0.1;
/** One row with this share of a score's variance makes its interval doubtful. */
const DOMINANT_SHARE = 0.25;

const STATISTICS = {
  quantile: {
    name: "quantile",
    usual: 0.5,
    at: (level: number): Statistic => ({ kind: "quantile", level }),
  },
  upperTail: { name: "mean above quantile", usual: 0.75, at: upperTail },
  lowerTail: { name: "mean below quantile", usual: 0.25, at: lowerTail },
  entropicRisk: {
    name: "entropic risk",
    usual: 0.75,
    at: (level: number): Statistic => ({ kind: "entropic", level }),
  },
  chiSquareRisk: {
    name: "chi-square risk",
    usual: 0.75,
    at: (level: number): Statistic => ({ kind: "chiSquare", level }),
  },
  mean: { name: "mean", usual: 0.5, at: () => MEAN },
};

const distributionalOptions = {
  ...conditionalOptions,
  statistic: defaulted(
    choice(...(Object.keys(STATISTICS) as (keyof typeof STATISTICS)[])),
    "quantile",
    "What is compared between the arms' conditional distributions.",
  ),
  quantile: optional(
    oneOrMore(fraction),
    "Its levels. By default 0.5 for a quantile, 0.25 for the lower tail, and otherwise 0.75.",
  ),
  controlQuantile: optional(oneOrMore(fraction), "The control arm's levels, if they differ."),
  divergence: optional(oneOrMore(positive), "A risk's radius, in place of −log(1 − quantile)."),
  ...tailOptions,
  effectLearner: effectLearnerOption(500),
};

export const distributionalEffectsMethod = defineMethod({
  name: "distributionalEffects",
  family: "heterogeneous",
  status,
  summary:
    "Conditional effects on a quantile (CQTE), a tail mean (CVaR) or a risk measure, by a doubly robust learner.",
  citation:
    "Kallus and Oprescu (2023), Robust and agnostic learning of conditional distributional treatment effects",
  options: distributionalOptions,
  async estimate(study): Promise<Findings<DistributionalEffectsDiagnostics>> {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const { terms, statistics } = statisticsOf(study);
    const modifiers = new Modifiers(study);
    const assignment = new Assignment(study, outcome, arms);
    const { repeats, corrected, settings } = await crossFitTails(
      study,
      assignment,
      statistics,
      0.7,
    );
    if (options.statistic === "quantile") requireDensity(assignment, statistics, corrected[0]);
    if ((options.distribution as { type?: string }).type === "quantileRegression")
      sample.warn(
        "rough-interval",
        "Quantiles that are not linear leave a bias. In such a simulation, an interval covered 85% of the time. Compare the default forest.",
      );

    // ψ = κ₁ − κ₀ + (A − e) / (e(1 − e)) · r is the usual score, for an outcome of κ + r.
    const valuesOf = (r: number, k: number) =>
      corrected[r].map((byStatistic) => byStatistic[k].value);
    const findings = assignment.findings(
      terms,
      repeats,
      (repeat, r) =>
        terms.map((_, k) => {
          const action = (i: number) => corrected[r][arms[1].values[i]][k];
          return assignment.average(
            repeat,
            valuesOf(r, k),
            tabulate(sample.size, (i) => action(i).value[i] + action(i).residual[i]),
          );
        }),
      (r) =>
        Object.fromEntries(
          terms.map((term, k) => [
            `plugIn${termSuffix(term, k)}`,
            combine(valuesOf(r, k), [-1, 1]),
          ]),
        ),
    );
    findings.settings = settings;
    const diagnostics = {
      ...findings.diagnostics,
      ...describe(study, describeTails(assignment, statistics, corrected[0]), findings.scores),
    };

    const [learner, trainingTargets] = [options.effectLearner, findings.scores.map(meanOf)];
    const fits = await modifiers.fit(learner, trainingTargets, "effect", 0.9);
    const support = await modifiers.support(assignment.residual(repeats), arms, 0.92);
    const model = { type: "terms", surfaces: fits.map(({ surface }) => surface) } as const;
    return conclude(modifiers, {
      findings: { ...findings, diagnostics },
      arms,
      support,
      model,
      fits,
      refit: refitting(modifiers, learner, [trainingTargets[0]]),
    });
  },
});

/** The statistics are by arm, and then by term. */
function statisticsOf({ options, runner }: Study<Resolved<typeof distributionalOptions>>): {
  terms: string[];
  statistics: Statistic[][];
} {
  const { statistic, quantile, controlQuantile, divergence } = options;
  const { name, usual, at } = STATISTICS[statistic];
  const isRisk = statistic.endsWith("Risk");
  const hasLevels = quantile !== undefined || controlQuantile !== undefined;
  if (divergence !== undefined && (!isRisk || hasLevels)) {
    throw new InputError(
      "unused-option",
      '"divergence" sets the radius of a risk, in place of any quantile. Remove one of them.',
      { option: ["divergence", "quantile"] },
    );
  }
  if (statistic === "mean" && hasLevels)
    throw new InputError(
      "unused-option",
      "A mean has no quantile. Remove it, or choose another statistic.",
      { option: ["quantile", "statistic"] },
    );
  const treated = [divergence ?? quantile ?? usual].flat();
  const control = [controlQuantile ?? treated].flat();
  const labels = treated.map((level, k) =>
    level === control[k] ? `${level}` : `${level} vs ${control[k]}`,
  );
  if (control.length !== treated.length || new Set(labels).size < labels.length) {
    throw new InputError(
      "bad-option",
      `Give each level once, and one control level for each; got ${show(treated)} and ${show(control)}.`,
      { option: ["quantile", "controlQuantile"] },
    );
  }
  const scaled = (level: number) =>
    isRisk && divergence === undefined ? -runner.numerics.math.log(1 - level) : level;
  return {
    terms: labels.map((label) =>
      statistic === "mean" ? name : `${name} ${divergence === undefined ? "" : "within "}${label}`,
    ),
    statistics: [control, treated].map((levels) => levels.map((level) => at(scaled(level)))),
  };
}

/** A centred quantile is never exactly tied, so the arm's overall one is looked at too. */
function requireDensity(
  { study, outcome, arms }: Assignment,
  statistics: Statistic[][],
  corrected: ByArm,
): void {
  for (const [a, arm] of arms.entries()) {
    const weights = product(study.sample.weights, arm.values);
    const values = outcome.values.filter((_, i) => arm.values[i]);
    for (const [k, { value }] of corrected[a].entries()) {
      const overall = quantile(values, statistics[a][k].level);
      const tied = outcome.values.map((y, i) => Number(y === value[i] || y === overall));
      const share = weightedMean(tied, weights);
      if (share < LARGEST_ATOM) continue;
      throw new InputError(
        "atom-at-quantile",
        `With ${armName(arm)}, ${wholePercent(share)} of ${show(outcome.name)} equals its quantile exactly, so ` +
          'the quantile has no density and no interval. Use statistic: "upperTail" or "lowerTail", which allow ties.',
        { option: ["statistic", "quantile"] },
      );
    }
  }
}

function describe(
  { sample, options }: Study<Resolved<typeof distributionalOptions>>,
  tails: TailReport[],
  scores: Float64Array[],
) {
  const largestShares = scores.map((score) => {
    const spread = product(centred(score, sample.weights), sample.weights);
    const squares = product(spread, spread);
    return range(squares)[1] / (sum(squares) || 1);
  });
  const largest = Math.max(...largestShares);
  if (largest > DOMINANT_SHARE) {
    const message = `One row holds ${wholePercent(largest)} of a score's variance, so the interval cannot be trusted. Use a less extreme level, or more data.`;
    sample.warn("dominant-row", message);
  }
  if (options.statistic.endsWith("Risk") && tails.some(({ flooredRows }) => flooredRows)) {
    sample.warn(
      "scale-floored",
      "Near some rows the risk is just the largest outcome, so its scale was raised to a floor. Use larger leaves or a lower level.",
    );
  }
  return { tails, largestShares };
}

export type DistributionalEffectsOptions = OptionsOf<typeof distributionalOptions>;
export type DistributionalEffectsResult = ResultOf<
  typeof distributionalEffectsMethod,
  "plugIn" | "influence" | "score" | "effect" | "effectStdError" | "heldOutEffect"
>;

/** The difference between the arms in a statistic of the outcome's distribution given the covariates. */
export const distributionalEffects: Estimator<
  DistributionalEffectsOptions,
  DistributionalEffectsResult
> = (data, options) => runMethod(distributionalEffectsMethod, data, options);
