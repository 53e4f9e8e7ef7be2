// Cross-fitted, automatically debiased functionals of γ (Bakhitov 2026, sections 3 and 6).

import { InputError, show } from "../../../../base/errors.js";
import {
  combine,
  concatenate,
  filled,
  pick,
  product,
  range,
  scatter,
  weightedMean,
} from "../../../../base/vectors.js";
import { centredByFold, hasLargeCluster } from "../../../../engine/crossfit/large-clusters.js";
import { type Findings, foldColumn } from "../../../../engine/findings.js";
import { recipe } from "../../../../engine/recipes.js";
import { termSuffix } from "../../../../engine/result.js";
import type { Basis } from "../../../../stats/bases.js";
import { infer, type Solution, solveScore } from "../../../../stats/inference.js";
import { pivotOf } from "../../../../stats/pivots.js";
import { covarianceOf } from "../../../../stats/variance.js";
import { matrixOf } from "../../../../wasm/handles.js";
import type { Output } from "../../../../wasm/instance.js";
import type { WeightingCore } from "../core.js";
import type { DebiasedDiagnostics, Debiasing, RepresenterFold } from "../result.js";
import type { Equation } from "./equation.js";
import { type Plan, plannerOf, type Structure } from "./structures.js";

const PENALTY_GRID = Float64Array.of(1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1);
const TUNING_CELLS = 5;
/** Dictionaries are built for this many bytes of fits at a time. */
const BATCH_BYTES = 2 ** 29;
/** A moment this many standard errors from zero is more than the penalty explains. */
const WORRYING_RESIDUAL = 10;

/** Some functionals of γ. Columns cover the given rows, which are a whole fold, and are read only at each term's members. */
export interface Functionals {
  terms: { term: string; members: Float64Array }[];
  isLinear: boolean;
  /** m(W, γ), by term. */
  values(structure: Structure, rows: Int32Array): Float64Array[];
  /** For a term, D(W, γ, d) for each function d of the basis. A linear functional gets no γ. */
  derivatives(
    basis: Basis,
    rows: Int32Array,
    structure?: Structure,
  ): (term: number) => Float64Array[];
}

interface Representer {
  coefficients: Float64Array;
  report: RepresenterFold;
}

/** `linear` holds each term's estimate under a linear model, for comparison. */
export async function debias(
  equation: Equation,
  core: WeightingCore,
  functionals: Functionals,
  linear?: Solution[],
): Promise<Findings<DebiasedDiagnostics>> {
  const { study, model, heldOut, instrumentBasis } = equation;
  const { sampling, outcome } = model;
  const { terms, isLinear } = functionals;
  const folds = [...heldOut.keys()];
  if (!isLinear && folds.length < 3) {
    throw new InputError(
      "bad-folds",
      "A nonlinear functional leaves out two folds at a time, so it needs at least 3. Use more folds.",
      { option: "folds" },
    );
  }

  // A nonlinear functional's derivative at one fold's rows needs a γ that saw neither them nor the fold being scored.
  const pairs = isLinear
    ? []
    : folds.flatMap((fold) => folds.slice(0, fold).map((other) => [other, fold]));
  const planner = plannerOf(equation, core);
  const leftOut = [...folds.map((fold) => [fold]), ...pairs];
  const structures = await runPlans(
    equation,
    leftOut.map((values) => () => planner(equation.outside(...values))),
    0.7,
  );
  const without = (...values: number[]) =>
    structures[leftOut.findIndex((each) => each.join() === values.sort((a, b) => a - b).join())];

  const plans = folds.flatMap((fold) => {
    const others = folds.filter((other) => other !== fold);
    let pieces: ((term: number) => Float64Array[])[] | undefined;
    return terms.map(({ members }, k) => () => {
      pieces ??= others.map((other) =>
        functionals.derivatives(
          equation.regressorBasis,
          heldOut[other],
          isLinear ? undefined : without(fold, other),
        ),
      );
      const byFold = pieces.map((piece) => piece(k));
      const rows = concatenate(others.map((other) => heldOut[other]));
      const kept = Int32Array.from(rows.keys()).filter((i) => members[rows[i]] > 0);
      const applied = byFold[0].map((_, j) =>
        pick(concatenate(byFold.map((columns) => columns[j])), kept),
      );
      return planRepresenter(
        equation,
        kept.map((i) => rows[i]),
        applied,
        isLinear,
      );
    });
  });
  const representers = await runPlans(equation, plans, 1);

  const column = () => filled(outcome.length, 0);
  const [fitted, values, alphas] = [column(), terms.map(column), terms.map(column)];
  for (const [fold, rows] of heldOut.entries()) {
    await study.runner.pauseIfDue();
    scatter(structures[fold].at(equation.regressorsAt(rows)), rows, fitted);
    const dictionary = instrumentBasis.at(equation.instrumentsAt(rows));
    for (const [k, functional] of functionals.values(structures[fold], rows).entries()) {
      scatter(functional, rows, values[k]);
      scatter(
        combine(dictionary, representers[fold * terms.length + k].coefficients),
        rows,
        alphas[k],
      );
    }
  }
  const residual = combine([outcome, fitted], [1, -1]);
  const estimateOf = (term: string, solution: Solution) =>
    infer(term, solution, study.options.level, pivotOf(study.runner.numerics, sampling));
  const found = terms.map(({ term, members }, k) => {
    const learned = product(members, alphas[k]);
    // A contrast's representer has a mean of zero, which a large cluster spoils in each fold.
    const isCentred = linear && terms.length === 1 && hasLargeCluster(sampling, equation.folds);
    const riesz = isCentred ? centredByFold(learned, sampling.weights, equation.folds) : learned;
    const solve = (score: Float64Array) =>
      solveScore(sampling, { a: members, b: product(members, score) });
    const [plugIn, debiased] = [
      solve(values[k]),
      solve(combine([values[k], product(riesz, residual)], [1, 1])),
    ];
    const report: Debiasing = {
      term,
      plugIn: estimateOf(term, plugIn),
      correction: debiased.estimate - plugIn.estimate,
      ...(linear && { linear: estimateOf(term, linear[k]) }),
      largestRepresenter: range(riesz.map(Math.abs))[1],
      folds: folds.map((fold) => representers[fold * terms.length + k].report),
    };
    warnOf(equation, report, debiased);
    const columns = Object.entries({
      plugIn: product(members, values[k]),
      riesz,
      influence: debiased.influence,
    });
    return {
      report,
      debiased,
      columns: columns.map(([name, values]) => [name + termSuffix(term, k), values]),
    };
  });
  return {
    estimates: found.map(({ report, debiased }) => estimateOf(report.term, debiased)),
    diagnostics: {
      debiasing: found.map(({ report }) => report),
      dictionaries: { regressors: equation.regressorBasis.size, instruments: instrumentBasis.size },
      ...(terms.length > 1 && {
        covariance: covarianceOf(
          sampling,
          found.map(({ debiased }) => debiased.influence),
        ),
      }),
    },
    rows: [
      {
        fold: foldColumn(equation.folds),
        structural: fitted,
        ...Object.fromEntries(found.flatMap(({ columns }) => columns)),
      },
    ],
    settings: equation.kinds,
  };
}

/** Plans are made only as their turn comes, since each holds its own dictionaries. */
async function runPlans<Fitted>(
  { study: { runner } }: Equation,
  makers: (() => Plan<Fitted>)[],
  until: number,
): Promise<Fitted[]> {
  const fitted: Fitted[] = [];
  while (fitted.length < makers.length) {
    const batch: Plan<Fitted>[] = [];
    const left = makers.length - fitted.length;
    for (
      let bytes = 0;
      batch.length < left && (batch.length < 2 || bytes < BATCH_BYTES);
      bytes += batch[batch.length - 1].work.bytes
    ) {
      await runner.pauseIfDue();
      batch.push(makers[fitted.length + batch.length]());
    }
    const outputs = await runner.run(
      { name: "fitting", until: runner.partWay(until, batch.length / left) },
      batch.map(({ work }) => work),
    );
    fitted.push(...batch.map(({ read }, k) => read(outputs[k])));
  }
  return fitted;
}

function planRepresenter(
  equation: Equation,
  rows: Int32Array,
  applied: Float64Array[],
  isLinear: boolean,
): Plan<Representer> {
  const { study, model, regressorBasis, instrumentBasis } = equation;
  const {
    penalty = model.usualPenalty(regressorBasis.size),
    adaptive,
    standardize,
  } = study.options;
  const weights = pick(model.sampling.weights, rows);
  const penalties = penalty === "cv" ? PENALTY_GRID : Float64Array.of(penalty);
  // The penalty suits an α of size one, and the functional of a standardised regressor is about its size.
  const sizes = applied.map((values) => Math.abs(weightedMean(values, weights)));
  const size =
    (standardize &&
      (Math.max(...sizes.slice(0, 1 + model.regressors.columns.length)) || Math.max(...sizes))) ||
    1;
  const [q, p] = [regressorBasis.size, instrumentBasis.size];
  const fits = penalties.length > 1 ? 2 * TUNING_CELLS : 1;
  const demand = {
    milliseconds: (fits * p * q * (rows.length + 20 * p)) / 2e6,
    bytes: 8 * (rows.length * (2 * q + p + 10) + 6 * q * q),
  };
  const work = recipe("weighting", demand, (call) => {
    const source = call.dictionaries(
      matrixOf(call, regressorBasis.at(equation.regressorsAt(rows))),
      matrixOf(call, instrumentBasis.at(equation.instrumentsAt(rows))),
      matrixOf(
        call,
        applied.map((values) => combine([values], [1 / size])),
      ),
      weights,
    );
    return call.gmmRepresenter(
      source,
      penalties,
      penalties.length,
      isLinear ? 0.5 : 0.25,
      adaptive,
      equation.dealt(rows, TUNING_CELLS),
      TUNING_CELLS,
    );
  });
  const read = (output: Output): Representer => {
    const coefficients = Float64Array.from(
      output.coefficients,
      (coefficient) => size * coefficient,
    );
    const named = instrumentBasis
      .namesFrom(model.instruments.names)
      .map((term, j) => ({ term, estimate: coefficients[j] }));
    const report = {
      coefficients: named.filter(({ estimate }) => estimate !== 0),
      penalty: output.penalty[0],
      lambda: output.lambda[0],
      converged: !output.unconverged,
      largestResidual: output.largestResidual[0],
      ...(penalties.length > 1 && {
        crossValidation: Array.from(penalties, (penalty, k) => ({
          penalty: penalty,
          loss: output.losses[k],
        })),
      }),
    };
    return { coefficients, report };
  };
  return { work, read };
}

function warnOf(
  { study: { sample } }: Equation,
  { term, folds, largestRepresenter }: Debiasing,
  { estimate, stdError }: Solution,
): void {
  if (!Number.isFinite(estimate + stdError)) {
    throw new InputError(
      "not-finite",
      `The ${term} came out too large to compute with. Choose a smaller basis, or remove extreme values.`,
      { option: "basis" },
    );
  }
  if (folds.some(({ converged }) => !converged)) {
    sample.warn(
      "not-converged",
      `The debiasing correction for ${show(term)} did not converge in some folds. Raise "penalty", or choose a smaller "instrumentBasis".`,
    );
  }
  if (largestRepresenter === 0) {
    sample.warn(
      "no-correction",
      `The debiasing correction for ${show(term)} is zero, so the estimate is the plug-in, whose interval is far too narrow. Lower "penalty".`,
    );
  } else if (folds.every(({ largestResidual }) => largestResidual > WORRYING_RESIDUAL)) {
    sample.warn(
      "poor-correction",
      `No function of the instruments matches what ${show(term)} asks of the regressors, so some bias may remain. The instruments may be too weak or too coarse; try a smaller "basis", or a lower "penalty".`,
    );
  }
}
