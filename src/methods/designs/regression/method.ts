import { counted, faultOf, InputError, list, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { difference, range, sum, weightedMean } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import { readVariable } from "../../../data/variables.js";
import { usualContrasts } from "../../../engine/events/contrasts.js";
import { slicedPace } from "../../../engine/executors/inline.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Study } from "../../../engine/study.js";
import { countEffects, factorsOf } from "../../../estimation/fixed-effects/factors.js";
import type { Estimate } from "../../../stats/estimate.js";
import { fromLogScale } from "../../../stats/inference.js";
import { effectsOf } from "./effects.js";
import { type Context, type Fit, fitModel } from "./fit.js";
import { type Inference, inferenceOf } from "./inference.js";
import { describeInstruments } from "./instruments.js";
import { jointTest } from "./joint-test.js";
import { type Options, regressionOptions, requireCompatible } from "./options.js";
import type { RegressionDiagnostics } from "./result.js";
import { informativeRows } from "./rows.js";
import { Sandwich } from "./sandwich.js";
import { status } from "./status.js";
import { termsOf } from "./terms.js";

/** A logit's bias is worth a warning from this many standard errors. */
const GRAVE_BIAS = 0.5;

export const regressionMethod = defineMethod({
  name: "regression",
  family: "designs",
  status,
  summary:
    "Least squares (OLS), two-stage least squares (2SLS), Poisson or logit regression, with any fixed effects.",
  citation:
    "Bergé (2018), Efficient estimation of maximum likelihood models with multiple fixed-effects",
  options: regressionOptions,
  roles: { offset: "needed" },
  checks: { correctsClusters: true },
  bytesPerRow: 60,

  async estimate(study) {
    requireCompatible(study.options);
    await study.runner.pause({ name: "fitting", until: 0.1 });
    return estimateOn(study, study.sample);
  },
});

/** Starts again on fewer rows whenever some prove to say nothing. */
async function estimateOn(
  study: Study<Options>,
  sample: Sample,
): Promise<Findings<RegressionDiagnostics>> {
  const { options, runner } = study;
  const outcome = readOutcome(sample, options);
  const factors = factorsOf(sample);
  const informative = informativeRows(sample, factors, outcome, options);
  if (informative)
    return estimateOn(study, sample.within(informative)).catch(
      afterLeavingOut(sample, informative),
    );

  const terms = termsOf(sample, options);
  const found = await runner.workspace.apart(async (workspace) => {
    const core = await workspace.instance("panel");
    const context = {
      sample,
      options,
      core,
      numerics: runner.numerics,
      pace: slicedPace(options.signal),
    };
    const fit = await fitModel(context, outcome, terms, factors);
    return fit instanceof Int32Array
      ? fit
      : describe(study, context, fit, outcome, terms.references);
  });
  if (!(found instanceof Int32Array)) return found;

  const separated = `The terms predict ${show(options.outcome)} perfectly in ${counted(sample.size - found.length, "row")} (separation), so some coefficient is infinite.`;
  const refuse = (error: unknown) => {
    if (error && !(error instanceof InputError)) throw error;
    throw new InputError(
      "separation",
      `${separated} Without those rows, the treatment's effect cannot be estimated. Use family: "gaussian", which estimates a difference, or add rows.`,
      { option: "family" },
    );
  };
  if (found.length === 0) return refuse(undefined);
  const rest = await estimateOn(study, sample.within(found)).catch(refuse);
  const lost = terms.regressors.filter(
    ({ term }) => !rest.estimates.some((each) => each.term === term),
  );
  if (lost.some(({ kind }) => kind === "treatment")) return refuse(undefined);
  const along = lost.length > 0 ? `, along with ${list(lost.map(({ term }) => show(term)))}` : "";
  sample.warn(
    "separation",
    `${separated} Those rows were left out${along}. That changes no finite coefficient.`,
  );
  return rest;
}

/** A refusal that follows from leaving rows out says so, since it comes without the warnings. */
function afterLeavingOut({ size }: Sample, kept: Int32Array): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      error.code,
      `${error.message} (That is without ${counted(size - kept.length, "row")} that the fixed effects fit perfectly.)`,
      faultOf(error),
    );
  };
}

function readOutcome(sample: Sample, { outcome, family }: Options): Float64Array {
  const { values } = readVariable(sample, outcome, "Outcome");
  const [least, most] = family === "gaussian" ? [0, 0] : range(values);
  if (least >= 0 && (family === "poisson" || most <= 1)) return values;
  const message = `The ${family} family needs values ${family === "poisson" ? "of 0 or more" : "from 0 to 1"}, and ${show(outcome)} runs from ${least} to ${most}. Recode it, or choose another family.`;
  throw new InputError("bad-target", message, { option: ["family", "outcome"] });
}

async function describe(
  study: Study<Options>,
  context: Context,
  fit: Fit,
  outcome: Float64Array,
  references: RegressionDiagnostics["references"],
): Promise<Findings<RegressionDiagnostics>> {
  const { sample, options, numerics } = context;
  const { design, terms, means } = fit;
  const sandwich = new Sandwich(context, fit);
  const inference = await inferenceOf(context, fit, sandwich);
  const { estimates, covariance } = inference;
  const treatments = estimates.filter((_, k) => terms[k].kind === "treatment");
  const effects = effectsOf(fit);
  const free = sample.size - terms.length - countEffects(design.factors);
  if (options.family === "logit")
    warnOfIncidentalParameters(sample, countEffects(design.factors), estimates[0]);

  const residual = means ? difference(outcome, means) : design.values(fit.residual);
  const findings: Findings<RegressionDiagnostics> = {
    sample,
    estimates,
    diagnostics: {
      treatmentTerms: treatments.map(({ term }) => term),
      references,
      droppedTerms: fit.dropped,
      fixedEffects: effects.map(({ name, levels, connectedSets }) => ({
        name,
        levels: levels.length,
        ...(connectedSets && { connectedSets }),
      })),
      residualDegreesOfFreedom: free,
      ...(terms.length > 1 && { covariance }),
      ...(means
        ? { ratios: treatments.map((estimate) => fromLogScale(numerics, estimate)) }
        : goodnessOf(sample, fit, outcome, inference, free)),
      ...(fit.instruments.length > 0 &&
        describeInstruments(study, context, fit, sandwich, inference)),
      ...(options.jointTest && {
        jointTest: jointTest(context, fit, inference, sandwich.degreesOfFreedom()),
      }),
    },
    rows: [{ fitted: means ?? difference(outcome, residual), residual }],
    ...(effects.length > 0 && {
      fitted: { fixedEffects: effects.map(({ connectedSets, ...values }) => values) },
    }),
  };
  // Few events get a warning. The estimator is the textbook's, so its interval stays.
  const [contrast] = usualContrasts(sample, { ...findings, estimates: estimates.slice(0, 1) });
  return { ...findings, riskContrasts: [contrast && { arms: contrast.arms }] };
}

function goodnessOf(
  { size, weights }: Sample,
  fit: Fit,
  outcome: Float64Array,
  { scores }: Inference,
  free: number,
): Partial<RegressionDiagnostics> {
  const { moments, design, instruments } = fit;
  const mean = weightedMean(outcome, weights);
  let total = 0;
  for (let i = 0; i < size; i++) total += weights[i] * (outcome[i] - mean) * (outcome[i] - mean);
  const left = moments.product(fit.residual);
  const weight = sum(weights);
  const partialFit = {
    outcomeVariance: left / weight,
    residualDegreesOfFreedom: free,
    rieszVariances: scores.map(({ representer }) => weight * moments.product(representer)),
  };
  return {
    r2: 1 - left / total,
    adjustedR2: 1 - (left / total) * ((size - 1) / free),
    ...(design.factors.length > 0 && { withinR2: 1 - left / moments.product(fit.outcome) }),
    ...(instruments.length === 0 && { partialFit }),
  };
}

/** With T rows for each fixed effect, a logit's coefficients are too large by about one part in T (Hahn and Newey 2004). */
function warnOfIncidentalParameters(
  { size, warn }: Sample,
  effects: number,
  { estimate, stdError }: Estimate,
): void {
  if (effects < 2 || Math.abs(estimate) * (effects / size) < GRAVE_BIAS * stdError) return;
  warn(
    "incidental-parameters",
    `There are about ${Math.round(size / effects)} rows for each fixed effect, so the logit's coefficients are too far from zero, by ${Math.round((100 * effects) / size)}% or more. Least squares and Poisson have no such bias.`,
  );
}

export type RegressionOptions = OptionsOf<typeof regressionOptions>;
export type RegressionResult = ResultOf<typeof regressionMethod, "fitted" | "residual">;

/** A linear, Poisson or logit regression with absorbed fixed effects, instruments, and robust or clustered errors. */
export const regression: Estimator<RegressionOptions, RegressionResult> = (data, options) =>
  runMethod(regressionMethod, data, options);
