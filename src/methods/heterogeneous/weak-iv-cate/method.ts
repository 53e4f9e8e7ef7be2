import { counted, InputError, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import {
  combine,
  dot,
  filled,
  indicesWhere,
  pick,
  product,
  scatter,
  sum,
  weightedMean,
} from "../../../base/vectors.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import { randomHalves, StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import { estimatesOf, type Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { signedGram } from "../../../estimation/conditional/projection.js";
import type { Correction } from "../../../estimation/conditional/state.js";
import { evaluate, meanOf, Surfaces } from "../../../estimation/conditional/surfaces.js";
import { forest } from "../../../learners/specs.js";
import { readCorrected } from "../../../post/effects.js";
import { replicate } from "../../../stats/bootstrap.js";
import { solveScore } from "../../../stats/inference.js";
import { describeCorrection, warnOfDifferences, warnOfPointwise } from "./diagnostics.js";
import { overSplits, residualScore } from "./encouragement.js";
import { requireCoherent, type WeakIvStudy, weakIvOptions } from "./options.js";
import { correct, type Fitted, type Variables, variablesAt } from "./pipeline.js";
import type { WeakIvCateDiagnostics } from "./result.js";
import { status } from "./status.js";

/** For surfaces of quantities that are smooth or only shown. */
const SMOOTHER = { ...forest({ honest: true, trees: 100, minLeaf: 10 }), bagSize: 1 };

export const weakIvCateMethod = defineMethod({
  name: "weakIvCate",
  family: "heterogeneous",
  status,
  summary:
    "Conditional effects (CATE) from observational data, corrected by an experiment with a weak instrument.",
  citation:
    "Oprescu and Kallus (2025), Estimating heterogeneous treatment effects by combining weak instruments and observational data",
  options: weakIvOptions,
  roles: { instrument: "optional" },
  async estimate(study): Promise<Findings<WeakIvCateDiagnostics>> {
    const { sample, options, runner } = study;
    requireCoherent(study);
    const variables = readVariables(study);
    const modifiers = new Modifiers(study);
    warnOfDifferences(study, variables.inExperiment);
    const fitted = await correct(study, variables, options.draws ? 0.1 : 0.8);
    const { experiment, observed, splits } = fitted;

    const surfaces = new Surfaces(experiment.study, experiment.study.features);
    const { compliance, ...intention } = overSplits(splits, ({ compliance, z, y }) => ({
      compliance,
      a: product(z, z),
      b: product(z, y),
    }));
    const shown = await surfaces.learn(
      SMOOTHER,
      [meanOf(compliance), intention],
      "compliance",
      runner.partWay(1, 0.1),
    );
    const scores = await averageScores(study, fitted, surfaces);
    const solution = solveScore(sample, { a: filled(sample.size, 1), b: scores });
    const { surface: support } = await new Modifiers(observed.study).support(
      observed.residual,
      observed.arms,
      0,
    );

    const replicates = await halfSamples(study, variables);
    const model = {
      type: "corrected",
      correction: fitted.correction,
      replicates,
      compliance: shown[0].surface,
      intention: shown[1].surface,
    } as const;
    const {
      estimate: effect,
      variance,
      extrapolated,
      blank,
      ...parts
    } = await readCorrected(runner, model, study.features);
    if (variance) warnOfPointwise(study);
    const rows = {
      ...parts,
      effect,
      ...(variance && { effectStdError: variance.map(Math.sqrt) }),
      extrapolated: Int32Array.from(extrapolated),
    };
    return {
      estimates: estimatesOf(study, [{ term: "ATE" }], [[solution]]),
      diagnostics: describeCorrection(study, fitted, effect, sum(extrapolated)),
      rows: [
        {
          experiment: variables.inExperiment,
          ...rows,
          influence: solution.influence,
          ...modifiers.columns,
        },
      ],
      fitted: { state: { ...modifiers.layout, ...(support && { support }), model } },
    };
  },
});

function readVariables({ sample, options }: WeakIvStudy): Variables {
  const { instrument, experiment } = options;
  const outcome = readVariable(sample, options.outcome, "Outcome");
  const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
  const hasOffer = sample.column(instrument).values.map((value) => Number(!Number.isNaN(value)));
  const inExperiment =
    experiment === undefined
      ? hasOffer
      : readTwoArms(sample, experiment, "Experiment column")[1].values;
  const [count, lacking] = [sum(inExperiment), sum(inExperiment) - dot(inExperiment, hasOffer)];
  if (count === 0 || count === sample.size) {
    throw new InputError(
      "one-sample",
      `${show(instrument)} is given in ${count === 0 ? "no" : "every"} row, and this method needs an experiment and observational rows in one table. ` +
        'Leave the instrument empty in the observational rows, or name a column as "experiment". For an experiment alone, use late.',
      { option: ["instrument", "experiment"] },
    );
  }
  if (lacking > 0) {
    throw new InputError(
      "missing-values",
      `Instrument ${show(instrument)} is missing in ${counted(lacking, "row")} of the experiment. Fill those cells, or leave the rows out.`,
      { option: "instrument" },
    );
  }
  const rows = indicesWhere(sample.size, (i) => inExperiment[i] === 1);
  const offers = readTwoArms(sample.within(rows), instrument, "Instrument").map((arm) => ({
    ...arm,
    values: scatter(arm.values, rows, filled(sample.size, 0)),
  }));
  return { outcome, arms, offers, inExperiment };
}

/**
 * Scores whose mean is the average effect, and does not move to first order with any nuisance.
 * With ℓ = φᵀJ⁻¹E[φ], the experiment adds ℓ times its equation's residual. That also absorbs a share
 * ℓ·E[a | x] of any error in the observational effect, and the observational scores remove the rest.
 */
async function averageScores(
  study: WeakIvStudy,
  fitted: Fitted,
  surfaces: Surfaces,
): Promise<Float64Array> {
  const { sample, runner } = study;
  const { experiment, observed, splits, design, observational, correction } = fitted;
  const { weights } = experiment.study.sample;
  const effect = combine([observational, combine(design, correction.coefficients)], [1, 1]);
  const { a, b } = overSplits(splits, (split) =>
    residualScore(split, pick(effect, experiment.rows)),
  );
  const slopes = signedGram(
    runner.numerics,
    design.map((column) => pick(column, experiment.rows)),
    product(a, weights).map((value) => value / sum(weights)),
  );
  const inverse = runner.numerics.inverse(slopes);
  if (inverse.some((column, j) => column[j] === 0)) {
    sample.warn(
      "partly-identified",
      "Some terms of the bias are collinear given the instrument, so the average's interval leaves out their error. Use fewer terms.",
    );
  }
  const loading = combine(
    design,
    combine(
      inverse,
      design.map((column) => weightedMean(column, sample.weights)),
    ),
  );
  const [{ surface }] = await surfaces.learn(
    { ...SMOOTHER, minLeaf: 30 },
    [meanOf(a)],
    "spread",
    0,
  );
  const { estimate: strength } = await evaluate(runner, surface, observed.study.features, {
    name: "effects",
    until: 0,
  });

  const scores = effect.slice();
  const shareOf = (rows: Int32Array) => sum(pick(sample.weights, rows)) / sample.size;
  const [inExperiment, inObserved] = [shareOf(experiment.rows), shareOf(observed.rows)];
  for (const [k, row] of experiment.rows.entries())
    scores[row] += (loading[row] * b[k]) / inExperiment;
  for (const [k, row] of observed.rows.entries()) {
    scores[row] +=
      ((1 - loading[row] * strength[k]) * (observed.scores[k] - observational[row])) / inObserved;
  }
  return scores;
}

/** The whole analysis again, on random halves of both samples. */
async function halfSamples(study: WeakIvStudy, variables: Variables): Promise<Correction[]> {
  const { sample, options, runner } = study;
  const splitter = new StratifiedSplitter(sample, variables.offers);
  return replicate(runner, options, async (stream, share) => {
    const halves = randomHalves(runner.numerics, splitter, stream);
    const rows = indicesWhere(sample.size, (i) => halves[i] === 0);
    const half = study.within(rows, () => {});
    const until = runner.partWay(0.95, share);
    return (await correct(half, variablesAt(variables, rows), until)).correction;
  });
}

export type WeakIvCateOptions = OptionsOf<typeof weakIvOptions>;
export type WeakIvCateResult = ResultOf<
  typeof weakIvCateMethod,
  | "experiment"
  | "observational"
  | "correction"
  | "compliance"
  | "instrumental"
  | "effect"
  | "influence"
>;

/** The observational effect plus a linear model of its bias, which is learned where the instrument works. */
export const weakIvCate: Estimator<WeakIvCateOptions, WeakIvCateResult> = (data, options) =>
  runMethod(weakIvCateMethod, data, options);
