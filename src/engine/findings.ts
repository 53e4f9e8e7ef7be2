// The parts of a result that every cross-fitted method reports alike.

import { attempt, InputError } from "../base/errors.js";
import { concatenate, mean, standardDeviation, tabulate } from "../base/vectors.js";
import type { Level } from "../data/column.js";
import { degreesOfFreedomOf } from "../data/leverage.js";
import type { Sample } from "../data/sample.js";
import type { Estimate } from "../stats/estimate.js";
import {
  combineRepeats,
  empiricalPivot,
  fromLogScale,
  infer,
  type Solution,
  toLogScale,
  withinRange,
} from "../stats/inference.js";
import { pivotOf } from "../stats/pivots.js";
import type { RiskContrast } from "../stats/score-interval.js";
import {
  correlationOf,
  covarianceOf,
  covarianceOfDraws,
  type SquareMatrix,
  squareMatrix,
  standardError,
} from "../stats/variance.js";
import type { Folds } from "./crossfit/folds.js";
import type { CalibrationOptions } from "./options.js";
import type { Choice, Repeat } from "./repeat.js";
import { type Diagnostics, type Fitted, type RowColumns, termSuffix } from "./result.js";
import type { Study } from "./study.js";

const MOST_COMBINATIONS = 1000;

/** What a method finds; `runMethod` adds the rest of the result. */
export interface Findings<Extra = unknown> {
  estimates: Estimate[];
  diagnostics: Omit<Diagnostics, "inputRows"> & Extra;
  /** The per-row columns of each repeat. */
  rows: RowColumns[];
  /** The rows used, if the method left some out. */
  sample?: Sample;
  /** Defaults that depended on the data. */
  settings?: Record<string, unknown>;
  /** 0 for rows whose outcomes do not enter the estimates, such as those that only train a model. */
  used?: Float64Array;
  /** For one estimate that mixes the arms' means: how much it takes of each level. */
  armLoadings?: Map<Level, number>;
  /** For each estimate, the risks that it compares, where those are not the treatment's arms'. */
  riskContrasts?: (RiskContrast | undefined)[];
  fitted?: Fitted;
}

export interface Term {
  term: string;
  /** A ratio's interval and test are made on the log scale. */
  scale?: "log";
  /** If set, the interval and test use Student's t. */
  degreesOfFreedom?: number;
  /** The interval stops at the least and the most that the parameter can be. */
  range?: readonly number[];
}

/** `solutions` are by repeat, and then by term. */
export function estimatesOf(study: Study, terms: Term[], solutions: Solution[][]): Estimate[] {
  const { sample } = study;
  const { numerics } = study.runner;
  const isCorrected = degreesOfFreedomOf(sample) !== undefined;
  const { level, aggregate } = study.options;
  const { interval } = study.options as Partial<CalibrationOptions>;
  return terms.map(({ term, scale, degreesOfFreedom, range }, k) => {
    const repeats = solutions.map((each) => {
      const solution = each[k];
      const logged = scale ? toLogScale(numerics, solution) : solution;
      if (!solution.draws) return { ...logged, draws: undefined };
      const draws = scale ? solution.draws.map((draw) => numerics.math.log(draw)) : solution.draws;
      // A bootstrap of few or uneven clusters runs as small as their plain sandwich does.
      const least = isCorrected
        ? standardError(sample, solution.influence) / (scale ? solution.estimate : 1)
        : 0;
      const spread = scale ? standardDeviation(draws) : solution.stdError;
      return { estimate: logged.estimate, draws, stdError: Math.max(spread, least) };
    });
    const draws =
      interval === "percentile" && !isCorrected
        ? repeats.flatMap((repeat) => (repeat.draws ? [standardize(repeat.draws)] : []))
        : [];
    const pivot =
      draws.length > 0
        ? empiricalPivot(concatenate(draws))
        : pivotOf(numerics, sample, degreesOfFreedom);
    const estimate = infer(term, combineRepeats(repeats, aggregate), level, pivot);
    return scale ? fromLogScale(numerics, estimate) : withinRange(estimate, range);
  });
}

function standardize(draws: Float64Array): Float64Array {
  const [centre, spread] = [mean(draws), standardDeviation(draws)];
  return draws.map((draw) => (draw - centre) / (spread || 1));
}

export interface Analysis {
  terms: Term[];
  repeats: Repeat[];
  solutions: Solution[][];
  /** Solves again from other predictions, for the comparison of learners. It must not warn. */
  solve(repeat: Repeat): Solution[];
  /** The predictions of one repeat, to show in `rows`. */
  columns(repeat: number): RowColumns;
}

export function findingsOf(study: Study, analysis: Analysis): Findings {
  const { terms, repeats, solutions } = analysis;
  const estimates = estimatesOf(study, terms, solutions);
  const byLearner = compareLearners(study, analysis);
  const byRepeat = terms.map(({ term }, k) => ({
    term,
    estimates: solutions.map((solution) => solution[k].estimate),
    stdErrors: solutions.map((solution) => solution[k].stdError),
  }));
  return {
    estimates,
    diagnostics: {
      learners: repeats[0].reports,
      ...(byLearner.length > 0 && { byLearner }),
      ...(repeats.length > 1 && { repeats: byRepeat }),
      ...(terms.length > 1 && { covariance: jointCovariance(study, estimates, solutions) }),
    },
    rows: repeats.map(({ folds }, r) => {
      const byTerm = solutions[r].flatMap(({ influence, representation }, k) => {
        const { residual, ...riesz } = representation ?? {};
        const lists = Object.entries({ influence, ...riesz }).map(([name, values]) => [
          name + termSuffix(terms[k].term, k),
          values,
        ]);
        return residual ? [...lists, ["residual", residual]] : lists;
      });
      return { fold: foldColumn(folds), ...analysis.columns(r), ...Object.fromEntries(byTerm) };
    }),
  };
}

/** The repeats' mean correlation times the combined errors, which keeps the matrix positive. */
export function jointCovariance(
  { sample }: Study,
  estimates: Estimate[],
  solutions: Solution[][],
): SquareMatrix {
  const correlations = solutions.map((solution) =>
    correlationOf(
      solution[0].draws
        ? covarianceOfDraws(solution.map(({ draws }) => draws as Float64Array))
        : covarianceOf(
            sample,
            solution.map(({ influence }) => influence),
          ),
    ),
  );
  return squareMatrix(
    estimates.length,
    (j, k) =>
      mean(correlations.map((correlation) => correlation[j][k])) *
      estimates[j].stdError *
      estimates[k].stdError,
  );
}

function compareLearners(
  study: Study,
  { terms, repeats, solve }: Analysis,
): NonNullable<Diagnostics["byLearner"]> {
  return choicesOf(repeats[0], study.options.compare).flatMap((learners) => {
    // A poor learner may leave no estimate, as with no first stage; the stack's still stands.
    const solutions = attempt(() => repeats.map((repeat) => solve(repeat.under(learners))));
    return solutions ? { learners, estimates: estimatesOf(study, terms, solutions) } : [];
  });
}

function choicesOf({ stacks }: Repeat, compare?: string): Choice[] {
  const namesByRole = new Map<string, string[]>();
  for (const [{ role }, { members }] of stacks) {
    if (role && members.size > 1) namesByRole.set(role, [...members.keys()]);
  }
  const roles = [...namesByRole];
  if (compare === undefined || compare === "none" || roles.length === 0) return [];
  if (compare === "each") {
    return [...new Set(roles.flatMap(([, names]) => names))].map((name) =>
      Object.fromEntries(
        roles.filter(([, names]) => names.includes(name)).map(([role]) => [role, name]),
      ),
    );
  }
  if (roles.reduce((count, [, names]) => count * names.length, 1) > MOST_COMBINATIONS) {
    const message = `These stacks have over ${MOST_COMBINATIONS} combinations of learners. Use compare: "each".`;
    throw new InputError("bad-option", message, { option: "compare" });
  }
  return roles.reduce<Choice[]>(
    (choices, [role, names]) =>
      choices.flatMap((choice) => names.map((name) => ({ ...choice, [role]: name }))),
    [{}],
  );
}

export function foldColumn({ ofRow, labels }: Folds): RowColumns[string] {
  if (labels.some((label) => typeof label === "string"))
    return Array.from(ofRow, (fold) => labels[fold]);
  return tabulate(ofRow.length, (i) => labels[ofRow[i]] as number);
}
