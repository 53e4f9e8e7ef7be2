// The coefficients: least squares, two-stage least squares, or a likelihood by reweighting.

import { counted, InputError, list, show } from "../../../base/errors.js";
import { combine, filled, indicesWhere } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import { determined } from "../../../data/variables.js";
import { Design, type Loadings, TIGHT } from "../../../estimation/fixed-effects/design.js";
import {
  absorbedError,
  countEffects,
  type Factor,
  LEAST_WITHIN_SHARE,
} from "../../../estimation/fixed-effects/factors.js";
import { LEAST_EXPLAINED, noFirstStage, requireInstruments } from "../../../stats/instruments.js";
import type { Instance, Pace } from "../../../wasm/instance.js";
import { FAMILIES, type PanelKernels } from "../../../wasm/kernels.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { Options } from "./options.js";
import { less, Moments } from "./projection.js";
import type { Regressor, Terms } from "./terms.js";

export const INTERCEPT = "(Intercept)";
const MOST_STEPS = 100;
/** Of the linear predictor's mean squared change. */
const CONVERGED = 1e-14;
/** Early steps do with a rough absorption, whose error shrinks as fast as Newton's own. */
const ROUGHEST = 1e-4;

export interface Context {
  sample: Sample;
  options: Options;
  numerics: Numerics;
  core: Instance<PanelKernels>;
  pace: Pace;
}

/** A regressor, as a column of the design. */
export type Term = Omit<Regressor, "values"> & { column: Loadings };

export interface Fit {
  design: Design;
  moments: Moments;
  /** In the order in which they are reported. */
  terms: Term[];
  instruments: Term[];
  dropped: string[];
  outcome: Loadings;
  /** The terms' columns, or under instruments their first-stage fits. */
  regressors: Loadings[];
  coefficients: Float64Array;
  residual: Loadings;
  /** Of a likelihood. */
  means?: Float64Array;
}

/** The fit; or, if a likelihood has no maximum, the rows that are not the cause. */
export async function fitModel(
  context: Context,
  outcome: Float64Array,
  { regressors, instruments }: Terms,
  factors: Factor[],
): Promise<Fit | Int32Array> {
  const { sample, options, numerics, core, pace } = context;
  const { family, offset } = options;
  const constant: Regressor[] =
    factors.length > 0
      ? []
      : [{ term: INTERCEPT, source: INTERCEPT, kind: "covariate", values: filled(sample.size, 1) }];
  const all = [...constant, ...regressors, ...instruments];
  const response =
    family === "gaussian"
      ? outcome
      : offset === undefined
        ? filled(sample.size, 0)
        : combine([sample.numbers(offset, "Offset")], [-1]);
  const design = new Design(
    core,
    [...all.map(({ values }) => values), response],
    sample.weights,
    factors,
  );
  const irls =
    family !== "gaussian" &&
    core.call.irls(
      design.handle,
      FAMILIES.indexOf(family === "logit" ? "binomial" : family),
      outcome,
    );

  const squares = await design.absorb(pace);
  let moments = new Moments(numerics, design.triangle());
  const isAbsorbed = (j: number) =>
    squares !== undefined && moments.product(design.column(j)) <= LEAST_WITHIN_SHARE * squares[j];
  if (!irls && isAbsorbed(all.length)) throw absorbedError("outcome", options.outcome, factors);
  const candidates = all.map(({ values, ...term }, j) => ({
    ...term,
    column: design.column(j),
    isAbsorbed: isAbsorbed(j),
  }));
  const model = {
    design,
    outcome: design.column(all.length),
    ...identified(sample, moments, candidates, factors),
  };
  const parameters = model.terms.length + countEffects(factors);
  if (sample.size <= parameters + surplusInstruments(model)) {
    const message = `The model has ${counted(parameters, "parameter")} for ${counted(sample.size, "row")}, which leaves nothing to estimate errors from. Use fewer terms or coarser fixed effects.`;
    throw new InputError("too-few-rows", message, { option: ["covariates", "fixedEffects"] });
  }
  if (!irls) return solve(model, moments);

  for (let step = 0, tolerance = TIGHT; step < MOST_STEPS; step++) {
    const fit = solve(model, moments);
    const least = tolerance === TIGHT || factors.length === 0 ? CONVERGED : 0;
    const {
      change: [change],
      separated,
    } = core.collect(() => core.call.emitNewtonStep(irls, fit.residual, least));
    if (separated) return indicesWhere(sample.size, (i) => !separated[i]);
    if (change < least)
      return { ...fit, means: design.emitted((call) => call.emitFittedMeans(irls)) };
    if (!Number.isFinite(change)) break;
    await pace(0);
    tolerance = change < 1e-6 ? TIGHT : Math.min((change * change) / 100, ROUGHEST);
    await design.absorb(pace, tolerance);
    moments = new Moments(numerics, design.triangle());
  }
  const message = `The ${family} model did not converge. Look for extreme values, and for terms that nearly separate the outcomes, or use least squares.`;
  throw new InputError("not-converged", message, { option: ["family", "covariates"] });
}

type Model = Pick<Fit, "design" | "terms" | "instruments" | "dropped" | "outcome">;

function solve(model: Model, moments: Moments): Fit {
  const { terms, instruments, outcome } = model;
  const columns = terms.map(({ column }) => column);
  const exogenous = [...terms.filter(({ isEndogenous }) => !isEndogenous), ...instruments];
  const firstStage = instruments.length > 0 && moments.on(exogenous.map(({ column }) => column));
  const regressors = terms.map(({ column, isEndogenous }) =>
    firstStage && isEndogenous
      ? combine(firstStage.terms, firstStage.coefficients(column))
      : column,
  );
  const projection = moments.on(regressors);
  const isUnexplained = (column: Loadings, j: number) =>
    moments.product(regressors[j]) <= LEAST_EXPLAINED * moments.product(column);
  if (firstStage && (projection.isKept.includes(false) || columns.some(isUnexplained)))
    throw noFirstStage(
      termsIn(instruments),
      termsIn(terms.filter(({ isEndogenous }) => isEndogenous)),
    );
  const coefficients = projection.coefficients(outcome);
  return {
    ...model,
    moments,
    regressors,
    coefficients,
    residual: less(outcome, columns, coefficients),
  };
}

export function surplusInstruments({ terms, instruments }: Model): number {
  return Math.max(instruments.length - terms.filter(({ isEndogenous }) => isEndogenous).length, 0);
}

const termsIn = (terms: Term[]) => terms.map(({ term }) => term);

/** Leaves out, openly, what the fixed effects absorb or earlier terms determine. A treatment that they leave nothing of is refused. */
function identified(
  sample: Sample,
  moments: Moments,
  candidates: (Term & { isAbsorbed: boolean })[],
  factors: Factor[],
): Pick<Fit, "terms" | "instruments" | "dropped"> {
  const independent = (earlier: Term[], later: typeof candidates) => {
    const varying = later.filter(({ isAbsorbed }) => !isAbsorbed);
    const { isKept } = moments.on([...earlier, ...varying].map(({ column }) => column));
    return varying.filter((_, j) => isKept[earlier.length + j]);
  };
  const given = candidates.filter(({ kind }) => kind === "instrument");
  const treatments = candidates.filter(({ kind }) => kind === "treatment");
  const covariates = independent(
    [],
    candidates.filter(({ kind, isEndogenous }) => kind !== "instrument" && !isEndogenous),
  );
  const endogenous = independent(
    covariates,
    candidates.filter(({ isEndogenous }) => isEndogenous),
  );
  const instruments = independent(covariates, given);
  for (const treatment of treatments.filter((each) => !endogenous.includes(each))) {
    if (treatment.isAbsorbed) throw absorbedError("treatment", treatment.term, factors);
    if (independent(covariates, [treatment]).length === 0) throw determined(treatment.term);
  }
  if (given.length > 0 && instruments.length === 0)
    throw given[0].isAbsorbed
      ? absorbedError("instrument", given[0].term, factors)
      : determined(given[0].term);
  if (given.length > 0) requireInstruments(instruments.length, endogenous.length);

  const kept = new Set([...covariates, ...endogenous, ...instruments]);
  const dropped = candidates.filter((term) => !kept.has(term));
  for (const isAbsorbed of [true, false]) {
    const names = termsIn(dropped.filter((term) => term.isAbsorbed === isAbsorbed)).map(show);
    const cause = isAbsorbed
      ? "the fixed effects absorb"
      : "the other terms determine (collinearity)";
    if (names.length === 0) continue;
    const isGrave = dropped.some((term) => term.isAbsorbed === isAbsorbed && term.isEndogenous);
    sample.warn(
      isGrave ? "collinear-variable" : "collinear-covariate",
      `Left out ${list(names)}, which ${cause}.`,
    );
  }
  const isIntercept = ({ term }: Term) => Number(term === INTERCEPT);
  const terms = [...endogenous, ...covariates.toSorted((a, b) => isIntercept(a) - isIntercept(b))];
  return { terms, instruments, dropped: termsIn(dropped) };
}
