import { InputError } from "../../../base/errors.js";
import {
  columnsUpTo,
  type OptionsOf,
  optional,
  type Resolved,
  required,
} from "../../../base/options.js";
import { distinct, weightedMean } from "../../../base/vectors.js";
import { withLeading } from "../../../data/selection.js";
import { readDose, readLevels, readVariable, type Variable } from "../../../data/variables.js";
import { StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { adjustingOptions, plainOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import {
  applyMoves,
  contrastOf,
  doseMoves,
  type Moves,
} from "../../../estimation/functional/apply.js";
import {
  armPoints,
  functionalKind,
  movesDose,
  termOf,
} from "../../../estimation/functional/points.js";
import { Basis, powerOf } from "../../../stats/bases.js";
import type { Solution } from "../../../stats/inference.js";
import { debias } from "../shared/instrumental/debias.js";
import { Equation } from "../shared/instrumental/equation.js";
import { fitLinear } from "../shared/instrumental/linear.js";
import { linearFunctionals, momentKind, ownFunctionals } from "../shared/instrumental/moments.js";
import { BAKHITOV, gmmOptions } from "../shared/instrumental/options.js";
import type { DebiasedDiagnostics } from "../shared/result.js";
import { status } from "./status.js";

const several = columnsUpTo(100, "the name of a column, or several names");

const npivOptions = {
  ...adjustingOptions,
  treatment: required(
    several,
    "The endogenous (confounded) regressors. The functional moves the first.",
  ),
  instrument: required(
    several,
    "Instruments: columns that move those, and reach the outcome in no other way.",
  ),
  functional: optional(
    functionalKind,
    "What to estimate, as for linearFunctional. By default the average derivative, or the contrast of two values.",
  ),
  moment: optional(momentKind, "A functional of your own, which may be nonlinear."),
  ...gmmOptions({
    structure: "doubleLasso",
    penalty: "0.01, or past 20 and 100 terms 0.001 and 0.0001",
    bandwidth: 1,
  }),
  ...plainOptions,
};

type NpivStudy = Study<Resolved<typeof npivOptions>>;

export const debiasedNpivMethod = defineMethod({
  name: "debiasedNpiv",
  family: "weighting",
  status,
  summary:
    "An average derivative or policy effect, by debiased nonparametric instrumental variables (NPIV).",
  citation: BAKHITOV,
  options: npivOptions,

  async estimate(study): Promise<Findings<DebiasedDiagnostics>> {
    const { sample, options, runner, features } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const treatments = [options.treatment]
      .flat()
      .map((name) => readVariable(sample, name, "Treatment"));
    const instruments = [options.instrument]
      .flat()
      .map((name) => readVariable(sample, name, "Instrument"));
    if (instruments.length < treatments.length) {
      const message = `${treatments.length} treatments need as many instruments, and there are ${instruments.length}. Add instruments, or move a treatment to the covariates.`;
      throw new InputError("too-few-instruments", message, { option: ["instrument", "treatment"] });
    }
    if (options.moment && options.functional)
      throw new InputError("unused-option", 'Give "functional" or "moment", and not both.', {
        option: ["functional", "moment"],
      });
    const asked = options.moment ?? movesOf(study, treatments[0]);
    const equation = new Equation(study, {
      outcome: outcome.values,
      regressors: withLeading(treatments, features),
      instruments: withLeading(instruments, features),
      splitter: new StratifiedSplitter(sample, []),
      sampling: sample,
      usualBases: ["cubic", "quadratic", "squares"],
      fewestRows: sample.size,
      usualBandwidth: 1,
      // The paper's constants for 10, 56 and 286 terms.
      usualPenalty: (terms) => (terms <= 20 ? 1e-2 : terms <= 100 ? 1e-3 : 1e-4),
    });
    const { slope, diagnostics } = fitLinear(study, sample, {
      outcome: outcome.values,
      treatments,
      instruments: instruments.map(({ values }) => values),
      controls: features.columns,
    });
    const core = await runner.workspace.instance("weighting");
    const findings =
      "moves" in asked
        ? await debias(
            equation,
            core,
            linearFunctionals(equation, asked.term, asked.moves),
            slope && ofLine(study, asked.moves, treatments[0], slope),
          )
        : await debias(equation, core, ownFunctionals(equation, outcome.name, asked));
    return { ...findings, diagnostics: { ...diagnostics, ...findings.diagnostics } };
  },
});

function movesOf(
  { sample, options }: NpivStudy,
  { name, values }: Variable,
): { term: string; moves: Moves } {
  const two = distinct(values, 2);
  if (two && !options.functional)
    return { term: "ATE", moves: contrastOf(sample.size, two[0], two[1]) };
  const { functional = "derivative" } = options;
  const term = termOf(functional);
  if (movesDose(functional))
    return { term, moves: doseMoves(sample, functional, readDose(sample, name)) };
  const arms = readLevels(sample, name);
  const doses = arms.map((arm) => values[arm.values.indexOf(1)]);
  return {
    term,
    moves: armPoints(sample, functional, arms).map((point) => ({
      ...point,
      at: point.at.map((arm) => doses[arm]),
    })),
  };
}

/** The functional of a straight line, if it is a contrast and so needs no intercept. */
function ofLine(
  { sample }: NpivStudy,
  moves: Moves,
  dose: Variable,
  slope: Solution,
): Solution[] | undefined {
  const line = new Basis([{ centre: 0, spread: 1 }], [[], [powerOf(0, 1)]]);
  const [ofConstant, ofDose] = applyMoves(moves, line, [dose.values]);
  const size = weightedMean(ofDose, sample.weights);
  return ofConstant.some(Boolean)
    ? undefined
    : [{ ...slope, estimate: size * slope.estimate, stdError: Math.abs(size) * slope.stdError }];
}

export type DebiasedNpivOptions = OptionsOf<typeof npivOptions>;
export type DebiasedNpivResult = ResultOf<
  typeof debiasedNpivMethod,
  "structural" | "plugIn" | "riesz" | "influence"
>;

/** E[m(W, γ)], where Y = γ(treatments, covariates) + ε and E[ε | instruments, covariates] = 0. */
export const debiasedNpiv: Estimator<DebiasedNpivOptions, DebiasedNpivResult> = (data, options) =>
  runMethod(debiasedNpivMethod, data, options);
