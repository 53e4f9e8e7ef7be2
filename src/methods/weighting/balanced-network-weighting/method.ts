import { InputError, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { averaged, product, sequence, tabulate, weightedMean } from "../../../base/vectors.js";
import { armName } from "../../../data/variables.js";
import { type Findings, foldColumn } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { type Comparator, termSuffix } from "../../../engine/result.js";
import { measureBalance, summarizeArms, warnOfSmallArm } from "../../../estimation/overlap.js";
import { covarianceOfDraws } from "../../../stats/variance.js";
import { describeWeights } from "../shared/result.js";
import { type Calibrated, calibrate, requireRows } from "./calibration.js";
import { estimateFrom, pointsOf, type Reading, readingsOf } from "./estimates.js";
import { initialWeights } from "./initial.js";
import { type NetworkStudy, networkOptions } from "./options.js";
import { Response } from "./response.js";
import type { BalancedCurve, BalancedNetworkWeightingDiagnostics } from "./result.js";
import { Scores } from "./scores.js";
import { status } from "./status.js";

export const balancedNetworkWeightingMethod = defineMethod({
  name: "balancedNetworkWeighting",
  family: "weighting",
  status,
  summary:
    "The dose-response curve of a mean, quantile or expectile, by balancing weights from a neural network.",
  citation:
    "Wu, Wang, Huang and Zhang (2025), A new and efficient debiased estimation of general treatment models by balanced neural networks weighting",
  options: networkOptions,

  async estimate(study): Promise<Findings<BalancedNetworkWeightingDiagnostics>> {
    const { sample, options, runner } = study;
    const response = new Response(study, await runner.workspace.instance("weighting"));
    requireUsed(study, response);
    if (typeof options.folds === "number")
      requireRows(study, response, Math.floor(sample.size / options.folds));

    const start = await initialWeights(study, response, 0.4);
    const scores = new Scores(study, response, start);
    requireRows(study, response, Math.min(...scores.rows.map(({ length }) => length)));
    const levels = [...new Set([options.quantile ?? 0.5].flat())];
    const fits: (Calibrated & { statistic: string; readings: Reading[] })[] = [];
    for (const [k, level] of levels.entries()) {
      const reached = (share: number) => 0.4 + (0.6 * (k + share)) / levels.length;
      const tables =
        options.balanceOn === "none" ? undefined : await scores.tablesAt(level, reached(0.8));
      const calibrated = await calibrate(
        study,
        response,
        { initial: start.weights, rows: scores.rows, tables, level },
        reached(1),
      );
      const statistic = ["quantile", "expectile"].includes(options.statistic)
        ? `${options.statistic} ${level}`
        : options.statistic;
      fits.push({ ...calibrated, statistic, readings: readingsOf(study, response, statistic) });
    }

    // Every level has the same multipliers, so their draws go together.
    const sound = [...sequence(options.draws)].filter((draw) =>
      fits.every(({ draws }) => draws[draw]),
    );
    const drawsOf = ({ draws }: Calibrated) => sound.map((draw) => draws[draw] as Float64Array);
    const terms = fits.flatMap((fit) =>
      fit.readings.map(({ term, of }) => ({
        term,
        estimate: of(fit.beta),
        draws: Float64Array.from(drawsOf(fit), of),
      })),
    );
    const curves = fits.map((fit): BalancedCurve => {
      const points = pointsOf(study, response, fit.beta, drawsOf(fit));
      return {
        statistic: fit.statistic,
        ...(points && { points }),
        folds: fit.folds,
        failedDraws: options.draws - sound.length,
      };
    });
    const learners = [...(start.diagnostics.learners ?? []), ...scores.reports];
    return {
      estimates: terms.map(({ term, estimate, draws }) =>
        estimateFrom(study, term, estimate, draws),
      ),
      diagnostics: {
        ...start.diagnostics,
        ...(learners.length > 0 && { learners }),
        ...describeBalance(study, response, fits[0].weights),
        curves,
        comparators: comparatorsOf(
          study,
          response,
          scores,
          start.weights,
          fits[0].readings[0],
          levels[0],
        ),
        covariance: covarianceOfDraws(terms.map(({ draws }) => draws)),
        draws: terms.map(({ term, draws }) => ({ term, values: [...draws] })),
      },
      rows: [
        {
          fold: foldColumn(start.folds),
          initialWeight: start.weights,
          ...Object.fromEntries(
            fits.map(({ statistic, weights }, k) => [
              `balancingWeight${termSuffix(statistic, k)}`,
              weights.map((weight, i) => weight / sample.weights[i]),
            ]),
          ),
        },
      ],
    };
  },
});

function requireUsed({ sample, options }: NetworkStudy, { arms }: Response): void {
  const hasArms = arms.length > 0;
  const isGiven = options.initialWeights !== undefined;
  const isNetwork = !isGiven && (options.initial ?? "network") === "network";
  const needs: Partial<Record<keyof typeof options, [isMet: boolean, what: string]>> = {
    control: [hasArms, "arms"],
    link: [!hasArms, "a dose"],
    at: [!hasArms, "a dose"],
    pairs: [!hasArms && options.balanceOn !== "none", "a dose that is balanced"],
    quantile: [
      ["quantile", "expectile"].includes(options.statistic),
      'the statistic "quantile" or "expectile"',
    ],
    threshold: [
      ["mean", "probability"].includes(options.statistic),
      'the statistic "mean" or "probability"',
    ],
    initial: [
      !isGiven && (hasArms || options.initial !== "propensity"),
      isGiven ? "weights that are not your own" : "arms, when it is a propensity",
    ],
    hidden: [isNetwork, "the network"],
    epochs: [isNetwork, "the network"],
    logBound: [!isGiven && options.initial !== "constant", "weights that are learned"],
  };
  for (const [name, [isMet, what]] of Object.entries(needs)) {
    if (isMet || options[name as keyof typeof options] === undefined) continue;
    throw new InputError("unused-option", `Option ${show(name)} is only for ${what}. Remove it.`, {
      option: name,
    });
  }
  if (options.balanceOn === "none") {
    sample.warn(
      "not-balanced",
      "Without calibration the interval ignores the error of the starting weights, and is too narrow unless they are known.",
    );
  }
}

/** The headline with no weights, with the starting ones, and for the mean of arms by augmenting those. */
function comparatorsOf(
  { sample }: NetworkStudy,
  response: Response,
  scores: Scores,
  initial: Float64Array,
  { of }: Reading,
  level: number,
): Comparator[] {
  const { arms, outcome } = response;
  const byFold = scores.rows.map((rows) =>
    response.fit(rows, product(initial, sample.weights), level),
  );
  const betas = {
    unweighted: response.fit(sequence(sample.size), sample.weights, level),
    "starting weights": byFold.every((values) => values !== undefined)
      ? averaged(byFold)
      : undefined,
  };
  const weighted = Object.entries(betas).flatMap(([estimator, beta]) =>
    beta ? { estimator, estimate: of(beta) } : [],
  );
  const { means } = scores;
  if (!means || arms.length === 0) return weighted;
  const [control, treated] = arms.map(({ values }, k) => {
    const share = weightedMean(values, sample.weights);
    const augmented = tabulate(
      sample.size,
      (i) => means[k][i] + (values[i] * initial[i] * (outcome.values[i] - means[k][i])) / share,
    );
    return weightedMean(augmented, sample.weights);
  });
  return [...weighted, { estimator: "augmented weighting", estimate: treated - control }];
}

function describeBalance(study: NetworkStudy, { arms, outcome }: Response, weights: Float64Array) {
  const { sample } = study;
  if (arms.length === 0)
    return { weightings: [describeWeights("rows of the sample", sample.size, weights)] };
  const byArm = arms.map(({ values }) => product(values, weights));
  const weightings = arms.map((arm, k) =>
    describeWeights(`rows with ${armName(arm)}`, arm.rows, byArm[k]),
  );
  for (const [k, arm] of arms.entries())
    warnOfSmallArm(sample, arm, weightings[k].effectiveSampleSize);
  return {
    weightings,
    arms: summarizeArms(sample, outcome, arms),
    balance: measureBalance(study, arms, byArm),
  };
}

export type BalancedNetworkWeightingOptions = OptionsOf<typeof networkOptions>;
export type BalancedNetworkWeightingResult = ResultOf<
  typeof balancedNetworkWeightingMethod,
  "initialWeight" | "balancingWeight"
>;

/** The β that minimises the mean of L(Y(t), g(t; β)) over the observed distribution of the treatment. */
export const balancedNetworkWeighting: Estimator<
  BalancedNetworkWeightingOptions,
  BalancedNetworkWeightingResult
> = (data, options) => runMethod(balancedNetworkWeightingMethod, data, options);
