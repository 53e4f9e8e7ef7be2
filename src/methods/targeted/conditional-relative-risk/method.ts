import { InputError, rowName, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { centred, dot, filled, range, weightedMean } from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import { readVariable, type Variable } from "../../../data/variables.js";
import {
  estimatesOf,
  type Findings,
  jointCovariance,
  type Term,
} from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { derive } from "../../../estimation/targeting/engine.js";
import { estimateTargeted } from "../../../estimation/targeting/findings.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { stretched } from "../../../estimation/targeting/scale.js";
import { waldTest, withJoint } from "../../../stats/contrasts.js";
import type { Solution } from "../../../stats/inference.js";
import { regressions } from "./comparators.js";
import { Exposure } from "./exposure.js";
import { type Modifier, readModifiers } from "./modifiers.js";
import { type RiskStudy, riskOptions } from "./options.js";
import type { ConditionalRelativeRiskDiagnostics, RiskModel } from "./result.js";
import { status } from "./status.js";
import { productsOf, targetRatio } from "./targeting.js";

/** Beyond this a log ratio's exponential would overflow. */
const LARGEST_LOG = 300;

/** A linear combination of one model's coefficients, which are on the standardised modifiers. */
interface Reading extends Term {
  kind: "estimate" | "coefficient" | "ratio";
  model: number;
  loadings: number[];
  at?: number;
  isSlope?: boolean;
}

export const conditionalRelativeRiskMethod = defineMethod({
  name: "conditionalRelativeRisk",
  family: "targeted",
  status,
  summary:
    "The conditional relative risk (adjusted risk ratio) for arms or a dose, by semiparametric TMLE.",
  citation:
    "Tuglus, Porter and van der Laan (2011), Targeted maximum likelihood estimation of conditional relative risk in a semi-parametric regression model",
  options: riskOptions,
  async estimate(study): Promise<Findings<ConditionalRelativeRiskDiagnostics>> {
    const { sample, options, runner } = study;
    const { numerics } = runner;
    const { modifiers: names = [] } = options;
    const outcome = readRisk(study);
    const [, unit] = range(outcome.values);
    const isBinary = outcome.values.every((value) => value === 0 || value === 1);
    const exposures = [options.treatment].flat().map((name) => new Exposure(study, name, outcome));
    if (
      exposures.every(({ arms }) => arms.length > 0) &&
      (options.doseModel || options.standardize)
    )
      throw new InputError(
        "unused-option",
        'This treatment has arms, and "doseModel" and "standardize" are for doses. Remove them.',
        { option: ["doseModel", "standardize"] },
      );
    const sets = (
      options.separately && names.length > 0 ? names.map((name) => [name]) : [names]
    ).map((names) => readModifiers(study, names));
    const core = await Fluctuation.in(runner);
    const models = exposures.flatMap((exposure) =>
      sets.map((set) => {
        const modifiers = [filled(sample.size, 1), ...set.map(({ standard }) => standard)];
        return {
          study,
          core,
          exposure,
          set,
          modifiers,
          outcome: outcome.values.map((value) => value / unit),
          unit,
        };
      }),
    );
    const all = models.flatMap(({ exposure, set }, model) =>
      readingsOf(exposure, set, model, exposures.length > 1, sets.length > 1),
    );
    const readings = [
      ...all.filter(({ kind }) => kind === "estimate"),
      ...all.filter(({ kind }) => kind !== "estimate"),
    ];

    const read = (
      sampling: Sampling,
      coefficients: Solution[],
      { term, loadings, scale }: Reading,
    ) => {
      const value = dot(
        Float64Array.from(loadings),
        Float64Array.from(coefficients, ({ estimate }) => estimate),
      );
      const solution = derive(sampling, coefficients, value, loadings);
      if (!scale) return solution;
      if (Math.abs(value) > LARGEST_LOG)
        throw new InputError(
          "not-finite",
          `The ${term} is too far from 1 to write down. Give the dose or the modifier in smaller units.`,
          { option: ["treatment", "modifiers"] },
        );
      const ratio = numerics.math.exp(value);
      return { ...stretched(solution, ratio), estimate: ratio };
    };

    const findings = await estimateTargeted(study, {
      arms: exposures[0].arms,
      nuisances: exposures.flatMap(({ regression, nuisances }) => [regression, ...nuisances]),
      elsewhere: options.workingVariance === "learned" ? ["secondStage"] : [],
      terms: readings.filter(({ kind }) => kind === "estimate"),
      until: 0.9,
      async solve(repeat, sampling) {
        const fits: Awaited<ReturnType<typeof targetRatio>>[] = [];
        for (const model of models) fits.push(await targetRatio(model, repeat, sampling));
        return {
          solutions: readings.map((reading) =>
            read(sampling, fits[reading.model].coefficients, reading),
          ),
          targeted: Object.fromEntries(
            models.map(({ exposure, set }, k) => [
              [
                "the ratio for",
                exposure.name,
                ...set.slice(0, sets.length > 1 ? 1 : 0).map(({ name }) => `by ${name}`),
              ].join(" "),
              fits[k],
            ]),
          ),
          columns: { risk: fits[0].risks.map((risk) => unit * risk) },
          fits,
          repeat,
        };
      },
    });

    const [{ fits, repeat }] = findings.solved;
    const riskModels = models.map(({ exposure }, model): RiskModel => {
      const ofKind = (kind: Reading["kind"]) => {
        const current = readings.filter(
          (reading) => reading.model === model && reading.kind === kind,
        );
        const solutions = findings.solved.map((each) =>
          current.map((reading) => each.solutions[readings.indexOf(reading)]),
        );
        return { current, solutions, estimates: estimatesOf(study, current, solutions) };
      };
      const [coefficients, ratios] = [ofKind("coefficient"), ofKind("ratio")];
      const covariance = jointCovariance(study, coefficients.estimates, coefficients.solutions);
      const slopes = [...coefficients.current.keys()].filter(
        (j) => coefficients.current[j].isSlope,
      );
      const values = slopes.map((j) => coefficients.estimates[j].estimate);
      return {
        treatment: exposure.name,
        coefficients: coefficients.estimates,
        covariance,
        ratios: ratios.estimates.map((estimate, k) => ({
          ...estimate,
          at: ratios.current[k].at as number,
        })),
        ...(slopes.length > 0 && {
          modification: waldTest(numerics, {
            values,
            covariance: slopes.map((j) => slopes.map((k) => covariance[j][k])),
          }),
        }),
        ...(isBinary && {
          shareAboveOne: weightedMean(
            fits[model].risks.map((risk) => Number(risk > 1)),
            sample.weights,
          ),
        }),
        condition: fits[model].condition,
        ...exposure.describe(repeat),
      };
    });
    const [first] = models;
    const design = [
      ...productsOf(
        first.exposure.terms.map(({ values }) => values),
        first.modifiers,
      ),
      first.modifiers[0],
      ...study.features.columns.map((column) => centred(column)),
    ];
    const comparators = [
      {
        estimator: "initial fit",
        estimate: numerics.math.exp(Math.min(fits[0].initial[0], LARGEST_LOG)),
      },
      ...regressions(core, numerics, sample, design, first.outcome, isBinary),
    ];
    const { covariance } = findings.diagnostics;
    const joint =
      models.length > 1 &&
      covariance &&
      withJoint(numerics, findings.estimates, covariance, options);
    return {
      ...findings,
      diagnostics: { ...findings.diagnostics, comparators, riskModels, ...(joint && { joint }) },
    };
  },
});

function readRisk({ sample, options }: RiskStudy): Variable {
  const outcome = readVariable(sample, options.outcome, "Outcome");
  const isBinomial = options.workingVariance === "binomial";
  const row = outcome.values.findIndex((value) => value < 0 || (isBinomial && value > 1));
  if (row < 0) return outcome;
  const need =
    outcome.values[row] < 0
      ? "a ratio needs values of 0 or more. Use tmle for a difference"
      : 'the binomial variance needs values up to 1. Use "poisson"';
  throw new InputError(
    "bad-target",
    `Outcome ${show(outcome.name)} is ${outcome.values[row]} in ${rowName(sample.rows[row])}, and ${need}.`,
    { option: "outcome" },
  );
}

/** For each term of the exposure: its ratio at the modifiers' means, and how each modifier multiplies that. */
function readingsOf(
  { terms }: Exposure,
  set: Modifier[],
  model: number,
  isOneOfMany: boolean,
  isScreened: boolean,
): Reading[] {
  const width = 1 + set.length;
  return terms.flatMap(({ name }, position) => {
    const along = (values: number[]) => ({
      model,
      loadings: Array.from(
        { length: terms.length * width },
        (_, j) => values[j - position * width] ?? 0,
      ),
    });
    const only = (k: number, loading: number) => set.map((_, j) => (j === k ? loading : 0));
    const ratio = isOneOfMany || terms.length > 1 ? `risk ratio for ${name}` : "risk ratio";
    return [
      {
        kind: "estimate",
        term: isScreened ? `${ratio} at the mean ${set[0].name}` : ratio,
        scale: "log",
        ...along([1]),
      },
      {
        kind: "coefficient",
        term: name,
        ...along([1, ...set.map(({ mean, spread }) => -mean / spread)]),
      },
      ...set.flatMap((modifier, k): Reading[] => [
        {
          kind: "estimate",
          term: `${ratio} × ${modifier.name}`,
          scale: "log",
          ...along([0, ...only(k, 1 / modifier.spread)]),
        },
        {
          kind: "coefficient",
          term: `${name} × ${modifier.name}`,
          isSlope: true,
          ...along([0, ...only(k, 1 / modifier.spread)]),
        },
        ...modifier.landmarks.map(
          (at): Reading => ({
            kind: "ratio",
            term: `${ratio} by ${modifier.name}`,
            at,
            scale: "log",
            ...along([1, ...only(k, (at - modifier.mean) / modifier.spread)]),
          }),
        ),
      ]),
    ];
  });
}

export type ConditionalRelativeRiskOptions = OptionsOf<typeof riskOptions>;
export type ConditionalRelativeRiskResult = ResultOf<
  typeof conditionalRelativeRiskMethod,
  "risk" | "influence"
>;

/** E[Y | treatment, covariates] over E[Y | control, covariates], log-linear in the modifiers. */
export const conditionalRelativeRisk: Estimator<
  ConditionalRelativeRiskOptions,
  ConditionalRelativeRiskResult
> = (data, options) => runMethod(conditionalRelativeRiskMethod, data, options);
