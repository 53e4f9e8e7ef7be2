import { InputError } from "../../../base/errors.js";
import { choice, defaulted, type OptionsOf, optional, positive } from "../../../base/options.js";
import {
  centred,
  combine,
  filled,
  product,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { estimateTargeted } from "../../../estimation/targeting/findings.js";
import { foldsKind } from "../../../estimation/targeting/options.js";
import {
  averageEffect,
  type Initial,
  inverseWeights,
  layersOf,
} from "../../../estimation/targeting/parameters.js";
import { conditionsOf, namedTerms } from "../../../learners/hal.js";
import { learnerKind } from "../../../learners/specs.js";
import type { Solution } from "../../../stats/inference.js";
import { standardError } from "../../../stats/variance.js";
import { targetArms } from "../shared/common.js";
import {
  CAI,
  halOptions,
  outcomeProblem,
  stepOf,
  warnOfUnconverged,
} from "../shared/hal/common.js";
import {
  type HalFit,
  type HalProblem,
  HalRegression,
  type WarmFit,
} from "../shared/hal/regression.js";
import type { UndersmoothedHalDiagnostics } from "./result.js";
import { status } from "./status.js";

const ROWS_PER_KNOT = 10;
const MOST_KNOTS = 100;
const GRID_RATIO = 0.85;
const LEAST_PENALTY = 1e-4;
/** The core fits this many penalties before the criterion is looked at. */
const STRIDE = 4;
/** The solver's tolerance is on each column's score, so a larger column has its score solved more closely. */
const FREE_SCALE = 100;

const ESTIMATORS = {
  undersmoothed: "undersmoothed",
  undersmoothedTmle: "undersmoothed and targeted",
  targetedHal: "targeted HAL",
  plugIn: "plug-in",
  tmle: "TMLE",
};

const undersmoothedOptions = {
  ...halOptions,
  knots: {
    ...halOptions.knots,
    description: "The most knots for one column. By default one for each ten rows, up to 100.",
  },
  exact: {
    ...halOptions.exact,
    description: "Puts a knot at every value. The rows then run out before the criterion is met.",
  },
  learner: optional(learnerKind, "Learns the propensity score. By default hal, on the same knots."),
  folds: defaulted(
    foldsKind,
    1,
    "The propensity score's cross-fitting folds; 1 fits it on all the rows.",
  ),
  estimand: defaulted(
    choice("ATE", "treatedMean", "controlMean"),
    "ATE",
    "What the fit is undersmoothed for.",
  ),
  estimator: defaulted(
    choice(...(Object.keys(ESTIMATORS) as (keyof typeof ESTIMATORS)[])),
    "undersmoothed",
    "Which is the headline. The others are comparators.",
  ),
  criterion: defaulted(
    choice("effects", "basis"),
    "effects",
    "Whether the scores to solve are the effects within each term, or the terms' own, which need no propensity.",
  ),
  slack: defaulted(
    positive,
    1,
    "Each score must be within this many standard errors, over log n. Less undersmooths more.",
  ),
  residuals: defaulted(
    choice("fitted", "heldOut"),
    "heldOut",
    "Whether the error uses the cross-validation's residuals, or the fit's own, which run small.",
  ),
};

export const undersmoothedHalMethod = defineMethod({
  name: "undersmoothedHal",
  family: "targeted",
  status,
  summary:
    "The ATE as the plug-in of an undersmoothed highly adaptive lasso (HAL), with no inverse probability weights.",
  citation: CAI,
  options: undersmoothedOptions,
  async estimate(study): Promise<Findings<UndersmoothedHalDiagnostics>> {
    const { sample, options, runner } = study;
    if (options.learners?.outcome)
      throw new InputError(
        "unused-option",
        "The outcome is always learned by the highly adaptive lasso here. Remove learners.outcome.",
        { option: "learners" },
      );
    const targeting = await targetArms(study);
    const { assignment, scale } = targeting;
    const {
      knots = options.exact
        ? undefined
        : Math.min(Math.ceil(sample.size / ROWS_PER_KNOT) + 1, MOST_KNOTS),
    } = options;
    const problem = outcomeProblem(study, assignment, scale, { ...options, knots });
    // The scores can be solved only if the inverse weights step where the outcome's terms do.
    if (!options.learner && !options.learners?.treatment)
      assignment.nuisances[0].learner = problem.spec;
    const regression = new HalRegression(runner, problem);
    const signs = { ATE: [-1, 1], treatedMean: [0, 1], controlMean: [1, 0] }[options.estimand];
    const restore = (solution: Solution) =>
      options.estimand === "ATE" ? scale.difference(solution) : scale.mean(solution);
    const plugOf = ([, ...byArm]: Float64Array[]) => combine(byArm, signs);
    const threshold = options.slack / runner.numerics.math.log(sample.size);

    const findings = await estimateTargeted(study, {
      assignment,
      nuisances: assignment.nuisances,
      terms: [options.estimand === "ATE" ? { term: "ATE" } : targeting.meanTerms[signs[1]]],
      until: 0.2,
      async solve(repeat) {
        const initialAt = ({ layers }: HalFit) =>
          targeting.initialFrom(
            sample,
            layers.slice(1).map((layer) => scale.restore(layer)),
            targeting.score(repeat),
          );
        const tuned = await regression.tune(0.4);
        const clever = cleverCovariate(initialAt(tuned), signs);

        // Walk down from the cross-validated penalty until each task's score is small.
        const tasks = tasksOf(tuned, problem, options.criterion === "effects");
        const ratioOf = ({ layers }: HalFit) => {
          const residual = combine([problem.target, layers[0]], [1, -1]);
          const [score, rest] =
            options.criterion === "effects"
              ? [product(clever[0], residual), plugOf(layers)]
              : [residual, filled(sample.size, 0)];
          return (
            Math.max(
              ...tasks.map((task) => scoreRatio(sample, product(task, score), product(task, rest))),
            ) / threshold
          );
        };
        const path = await walkDown(regression, tuned, ratioOf);
        const chosen = path.reduce((best, entry) => (entry.ratio < best.ratio ? entry : best));
        const augmented = await new HalRegression(runner, {
          ...problem,
          free: clever.map((layer) => layer.map((value) => FREE_SCALE * value)),
        }).tune(0.95);

        const held =
          options.residuals === "heldOut" ? (await regression.heldOut(tuned)).layers[0] : undefined;
        const solutionOf = (layers: Float64Array[]) => {
          const values = plugOf(layers);
          const residual = product(
            clever[0],
            combine([problem.target, held ?? layers[0]], [1, -1]),
          );
          const influence = centred(combine([residual, values], [1, 1]), sample.weights);
          return restore({
            estimate: weightedMean(values, sample.weights),
            influence,
            stdError: standardError(sample, influence),
          });
        };
        const [near, far] = [tuned, chosen.fit].map((fit) => {
          const initial = initialAt(fit);
          return targeting.run(initial, averageEffect(initial, signs), { submodel: "local" });
        });
        const layers = {
          undersmoothed: chosen.fit.layers,
          undersmoothedTmle: far.fits[0],
          targetedHal: augmented.layers,
          plugIn: tuned.layers,
          tmle: near.fits[0],
        };
        const item = layers[options.estimator];
        const score = weightedMean(
          product(clever[0], combine([problem.target, item[0]], [1, -1])),
          sample.weights,
        );
        const unit = problem.family === "gaussian" ? scale.width : 1;
        const shown =
          { targetedHal: augmented, plugIn: tuned, tmle: tuned }[options.estimator as string] ??
          chosen.fit;
        const coefficients = namedTerms(shown, problem.layers[0].names).map(
          ({ term, estimate }, k) => ({
            term,
            estimate: unit * estimate + (k === 0 && problem.family === "gaussian" ? scale.low : 0),
          }),
        );
        return {
          solutions: [solutionOf(item)],
          targeted: { "the cross-validated fit": near, "the undersmoothed fit": far },
          comparators: Object.entries(ESTIMATORS).map(([key, estimator]) => {
            const { estimate, stdError } = solutionOf(layers[key as keyof typeof ESTIMATORS]);
            return { estimator, estimate, stdError };
          }),
          columns: assignment.byArm(
            "outcome",
            item.slice(1).map((layer) => scale.restore(layer)),
          ),
          fits: [...path.map(({ fit }) => fit), augmented],
          ratio: chosen.ratio,
          undersmoothing: {
            path: path.map(({ fit, ratio }) => ({
              ...stepOf(fit, solutionOf(fit.layers).estimate, unit),
              scoreRatio: ratio,
            })),
            chosen: path.indexOf(chosen),
            criterionMet: chosen.ratio <= 1,
            tasks: tasks.length,
            scaledScore: Math.sqrt(sample.size) * scale.width * score,
            coefficients,
          },
        };
      },
    });

    const [{ undersmoothing, fits, ratio }] = findings.solved;
    warnOfUnconverged(study, fits);
    if (ratio > 1 && options.estimator.startsWith("undersmoothed"))
      sample.warn(
        "criterion-not-met",
        `At its best penalty, a score is ${Number(ratio.toPrecision(3))} times its limit, so some bias may remain. Use estimator: "undersmoothedTmle", or raise slack.`,
      );
    return { ...findings, diagnostics: { ...findings.diagnostics, undersmoothing } };
  },
});

/** H, by layer. */
function cleverCovariate(initial: Initial, signs: number[]): Float64Array[] {
  const [, ...byArm] = inverseWeights(initial);
  return layersOf(
    initial,
    byArm.map((values, arm) => values.map((weight) => signs[arm] * weight)),
  );
}

/** The terms in use, each once, with the constant. For effects they lose their condition on treatment. */
function tasksOf(
  fit: HalFit,
  { layers: [features] }: HalProblem,
  isForEffects: boolean,
): Float64Array[] {
  const kept = conditionsOf(fit).map((conditions) =>
    conditions.filter(({ column }) => column > 0 || !isForEffects),
  );
  const unique = new Map(kept.map((conditions) => [JSON.stringify(conditions), conditions]));
  return [...unique.values()].map((conditions) =>
    tabulate(features.rows, (i) =>
      Number(conditions.every(({ column, knot }) => features.columns[column][i] >= knot)),
    ),
  );
}

/** The size of a score's mean, in standard errors of that score plus `rest`. */
function scoreRatio(sample: Sample, score: Float64Array, rest: Float64Array): number {
  const error = standardError(sample, centred(combine([score, rest], [1, 1]), sample.weights));
  return error > 0 ? Math.abs(weightedMean(score, sample.weights)) / error : 0;
}

/** The fits down to the first whose ratio is at most 1, or until the penalty or the rows run out. */
async function walkDown(
  regression: HalRegression,
  tuned: WarmFit & { largest: number },
  ratioOf: (fit: HalFit) => number,
) {
  const path = [{ fit: tuned as HalFit, ratio: ratioOf(tuned) }];
  const goesOn = ({ fit, ratio } = path[path.length - 1]) =>
    ratio > 1 &&
    fit.coefficients.length <= fit.layers[0].length / 2 &&
    GRID_RATIO * fit.lambda >= LEAST_PENALTY * tuned.largest;
  for (let from: WarmFit = tuned; goesOn(); ) {
    const lambdas = [GRID_RATIO * from.lambda];
    while (lambdas.length < STRIDE) lambdas.push(GRID_RATIO * lambdas[lambdas.length - 1]);
    const { fits, last } = await regression.walk(from, lambdas, 0);
    for (const fit of fits) if (goesOn()) path.push({ fit, ratio: ratioOf(fit) });
    from = last;
  }
  return path;
}

export type UndersmoothedHalOptions = OptionsOf<typeof undersmoothedOptions>;
export type UndersmoothedHalResult = ResultOf<typeof undersmoothedHalMethod, "influence">;

/** E[Y(1) − Y(0)] from a highly adaptive lasso whose penalty is lowered until its plug-in is efficient. */
export const undersmoothedHal: Estimator<UndersmoothedHalOptions, UndersmoothedHalResult> = (
  data,
  options,
) => runMethod(undersmoothedHalMethod, data, options);
