// The parameters that halTmleBootstrap offers: each is a function of a highly adaptive lasso's fit.

import { InputError, show } from "../../../../base/errors.js";
import {
  centred,
  concatenate,
  dot,
  filled,
  product,
  range,
  sequence,
  sum,
  tabulate,
  weightedMean,
} from "../../../../base/vectors.js";
import type { Sampling } from "../../../../data/clusters.js";
import { withLeading } from "../../../../data/selection.js";
import { type Arm, readVariable } from "../../../../data/variables.js";
import type { Findings, Term } from "../../../../engine/findings.js";
import type { RowColumns } from "../../../../engine/result.js";
import type { Study } from "../../../../engine/study.js";
import { type Parameter, type Targeted, target } from "../../../../estimation/targeting/engine.js";
import { Fluctuation } from "../../../../estimation/targeting/fluctuation.js";
import { settingsOf, type TargetedOptions } from "../../../../estimation/targeting/options.js";
import { averageEffect, meanAndVariance } from "../../../../estimation/targeting/parameters.js";
import { stretched } from "../../../../estimation/targeting/scale.js";
import { hal } from "../../../../learners/specs.js";
import type { Solution } from "../../../../stats/inference.js";
import { standardError } from "../../../../stats/variance.js";
import { targetArms } from "../common.js";
import { type BasisOptions, outcomeProblem, tuningCells } from "./common.js";
import { type HalFit, HalRegression } from "./regression.js";

const BINS_PER_DEVIATION = 30;
const MOST_BINS = 2000;
const DENSITY_FOLDS = 3;

export interface HalTarget {
  term: Term;
  /** The one whose penalty is varied, and then any that keep their own. */
  regressions: HalRegression[];
  /** Each resample must hold all of these. */
  arms: Arm[];
  /** Turns the first regression's penalty and coefficients into the outcome's units. */
  unit: number;
  /** From how often each row counts, to how often each of the regressions' rows does. */
  multipliers(times: Float64Array): Float64Array;
  solve(
    fits: HalFit[],
    sampling: Sampling,
  ): { solution: Solution; targeted: Targeted; columns(): RowColumns };
  describe(fits: HalFit[]): Pick<Findings, "diagnostics" | "settings">;
}

export async function effectTarget(
  study: Study<TargetedOptions & BasisOptions>,
  isVariance: boolean,
): Promise<HalTarget> {
  const { sample, runner, features } = study;
  const targeting = await targetArms(study);
  const { assignment, scale } = targeting;
  const { arms } = assignment;
  const problem = outcomeProblem(study, assignment, scale, study.options);
  const given =
    features.columns.length > 0
      ? features
      : withLeading([{ name: "constant", values: filled(sample.size, 0) }], features);
  const propensity = {
    ...problem,
    layers: [given],
    target: arms[1].values,
    family: "binomial" as const,
  };
  const reach = scale.range && scale.width;
  const term = isVariance
    ? { term: "variance of the effect", range: [0, reach ? reach * reach : Number.MAX_VALUE] }
    : { term: "ATE", ...(reach && { range: [-reach, reach] }) };
  return {
    term,
    regressions: [problem, propensity].map((halProblem) => new HalRegression(runner, halProblem)),
    arms,
    unit: problem.family === "gaussian" ? scale.width : 1,
    multipliers: (times) => times,
    solve(
      [
        outcome,
        {
          layers: [score],
        },
      ],
      sampling,
    ) {
      const learned = outcome.layers.slice(1).map((layer) => scale.restore(layer));
      const initial = targeting.initialFrom(sampling, learned, score);
      const tolerance = isVariance
        ? 1 / (Math.sqrt(sample.size) * runner.numerics.math.log(sample.size))
        : undefined;
      const targeted = targeting.run(
        initial,
        (isVariance ? meanAndVariance : averageEffect)(initial),
        { submodel: "local", tolerance },
      );
      const solution = isVariance
        ? stretched(targeted.solutions[1], scale.width * scale.width)
        : scale.difference(targeted.solutions[0]);
      return {
        solution,
        targeted,
        columns: () => ({
          ...targeting.columns(learned, targeted),
          [`propensity:${arms[1].level}`]: score,
        }),
      };
    },
    describe: ([
      ,
      {
        layers: [score],
      },
    ]) => ({ diagnostics: assignment.describe(score, term) }),
  };
}

/** ∫p², from a log-linear fit to a histogram. */
export async function densityTarget(
  study: Study<Omit<TargetedOptions, "treatment"> & { binWidth?: number }>,
): Promise<HalTarget> {
  const { sample, options, runner } = study;
  const { size, weights } = sample;
  const { name, values } = readVariable(sample, options.outcome, "Outcome");
  const [low, high] = range(values);
  const gaps = centred(values, weights);
  const {
    binWidth = Math.max(
      Math.sqrt(weightedMean(product(gaps, gaps), weights)) / BINS_PER_DEVIATION,
      (high - low) / (MOST_BINS - 1),
    ),
  } = options;
  const count = Math.floor((high - low) / binWidth) + 1;
  if (count < 2 || count > MOST_BINS + 1)
    throw new InputError(
      "bad-option",
      `A binWidth of ${binWidth} cuts ${show(name)} into ${count} bins, and it takes 2 to ${MOST_BINS}. Change it.`,
      { option: "binWidth" },
    );
  const binOfRow = Int32Array.from(values, (value) => Math.floor((value - low) / binWidth));
  const folds = tuningCells(study, [], DENSITY_FOLDS).ofRow;

  // Each bin and fold has a row for the weight inside it and one for the rest, so that a resample changes only weights.
  const cellCount = count * DENSITY_FOLDS;
  const rowWeights = (values: Float64Array) => {
    const [inside, totals] = [filled(cellCount, 0), filled(DENSITY_FOLDS, 0)];
    for (const [i, weight] of values.entries()) {
      inside[folds[i] * count + binOfRow[i]] += weight;
      totals[folds[i]] += weight;
    }
    return concatenate([
      inside.map((weight, k) => Math.max(totals[Math.floor(k / count)] - weight, 0)),
      inside,
    ]);
  };
  const whole = rowWeights(weights);
  const bins = { name, values: tabulate(2 * cellCount, (k) => k % count) };
  const regression = new HalRegression(runner, {
    spec: hal({ exact: true }),
    layers: [withLeading([bins], { ...study.features, rows: 2 * cellCount })],
    // With this label the fit is the density over the uniform one, which suits the solver's tolerances.
    target: tabulate(2 * cellCount, (k) => (k < cellCount ? 0 : count)),
    weights: whole,
    family: "poisson",
    cells: {
      ofRow: sequence(2 * cellCount).map((k) => Math.floor(k / count) % DENSITY_FOLDS),
      count: DENSITY_FOLDS,
    },
  });

  const core = await Fluctuation.in(runner);
  const [ones, zeros] = [1, 0].map((value) => filled(count, value));
  const meanSquare: Parameter = ([[fit]]) => ({
    components: [
      {
        estimate: dot(fit, fit) / count,
        directions: [[fit.map((value) => 2 * value)]],
        rest: zeros,
      },
      // This keeps its integral at 1.
      { estimate: 1, directions: [[ones]], rest: zeros },
    ],
  });
  const span = count * binWidth;
  return {
    term: { term: "average density", range: [0, Number.MAX_VALUE] },
    regressions: [regression],
    arms: [],
    unit: 1,
    multipliers: (times) =>
      rowWeights(product(weights, times)).map((rowWeight, k) =>
        whole[k] > 0 ? rowWeight / whole[k] : 0,
      ),
    solve([{ layers }], sampling) {
      const observed = filled(count, 0);
      const total = sum(sampling.weights);
      for (const [i, bin] of binOfRow.entries())
        observed[bin] += (count * sampling.weights[i]) / total;
      const fit = { family: "poisson" as const, observed, layers: [layers[0].slice(0, count)] };
      const targeted = target(
        core,
        { weights: ones, groupings: [] },
        [fit],
        meanSquare,
        settingsOf(options, { submodel: "local" }, size),
      );
      const density = tabulate(size, (i) => targeted.fits[0][0][binOfRow[i]] / span);
      const influence = centred(density, sampling.weights).map((value) => 2 * value);
      const solution = {
        estimate: targeted.solutions[0].estimate / span,
        influence,
        stdError: standardError(sampling, influence),
      };
      return { solution, targeted, columns: () => ({ density }) };
    },
    describe: () => ({ diagnostics: {}, settings: { binWidth } }),
  };
}
