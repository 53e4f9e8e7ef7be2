import { counted, list, show } from "../../../base/errors.js";
import {
  combine,
  filled,
  kishSize,
  pick,
  product,
  standardDeviation,
  weightedMean,
} from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { percentilesOf } from "../../../estimation/conditional/conclusion.js";
import { conditionNumber } from "../../../estimation/conditional/correction.js";
import { WEAK_F } from "../../../estimation/instruments.js";
import { estimatesFrom, waldTest } from "../../../stats/contrasts.js";
import { solveScore } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { standardError } from "../../../stats/variance.js";
import { overSplits } from "./encouragement.js";
import type { WeakIvStudy } from "./options.js";
import type { Fitted } from "./pipeline.js";
import type { WeakIvCateDiagnostics } from "./result.js";

const BINS = 5;
/** Two samples differ visibly in a column when its means are this many deviations, and errors, apart. */
const VISIBLE_GAP = 0.1;
const VISIBLE_ERRORS = 4;
const MANY_COVARIATES = 3;

/** The rows' intervals, where they miss the standard in simulation. The average's is not affected. */
export function warnOfPointwise({ sample, options, features }: WeakIvStudy): void {
  if (options.draws)
    sample.warn(
      "rough-interval",
      'Half-samples leave out the learners\' bias, and in a simulation the intervals of single rows covered 77% of the time. Without "draws" and "effectLearner", they allow for it.',
    );
  else if (features.columns.length >= MANY_COVARIATES)
    sample.warn(
      "rough-interval",
      "The intervals of single rows allow only roughly for smoothing over several covariates. In a simulation with five, they covered 91% of the time.",
    );
}

export function warnOfDifferences(
  { sample, features }: WeakIvStudy,
  inExperiment: Float64Array,
): void {
  const masks = [inExperiment, inExperiment.map((value) => 1 - value)];
  const apart = features.names.filter((_, j) => {
    const column = features.columns[j];
    const [first, second] = masks.map((a) => solveScore(sample, { a, b: product(a, column) }));
    const error = standardError(sample, combine([first.influence, second.influence], [1, -1]));
    const gap = Math.abs(first.estimate - second.estimate);
    return (
      gap > VISIBLE_GAP * standardDeviation(column) &&
      gap > VISIBLE_ERRORS * error &&
      column.some((value) => value !== column[0])
    );
  });
  if (apart.length === 0) return;
  const message = `The experiment and the observational rows differ in ${list(apart.map(show))}. The method assumes one population; check that the bias carries over.`;
  sample.warn("samples-differ", message);
}

export function describeCorrection(
  study: WeakIvStudy,
  fitted: Fitted,
  effect: Float64Array,
  extrapolatedRows: number,
): Findings<WeakIvCateDiagnostics>["diagnostics"] {
  const { sample, options, runner } = study;
  const { numerics } = runner;
  const { experiment, observed, splits, score, names, lambda } = fitted;
  const { coefficients, covariance } = fitted.correction;
  const sampling = experiment.study.sample;
  const corrected = pick(
    combine([fitted.observational, ...fitted.design], [1, ...coefficients]),
    experiment.rows,
  );
  const { compliance, w, moved, residual } = overSplits(
    splits,
    ({ compliance, variance, z, d, y }) => ({
      compliance,
      w: product(compliance, variance),
      moved: product(product(compliance, z), d),
      residual: z.map((value, i) => value * (y[i] - d[i] * corrected[i])),
    }),
  );

  const stage = solveScore(sampling, { a: filled(sampling.size, 1), b: moved });
  const ratio = Math.max(stage.estimate, 0) / (stage.stdError || Number.EPSILON);
  if (ratio * ratio < WEAK_F) {
    const message = `Even where it works best, ${show(options.instrument)} barely moves treatment (F = ${(ratio * ratio).toFixed(1)}), so the correction is mostly noise and its intervals cannot be trusted.`;
    sample.warn("weak-instrument", message);
  }
  if (extrapolatedRows > 0) {
    const message = `The instrument moves under a tenth of those like ${counted(extrapolatedRows, "row")}, so their effects rest wholly on the bias model. The column "extrapolated" marks them.`;
    sample.warn("extrapolated", message);
  }

  const ascending = [...compliance.keys()].sort((i, j) => compliance[i] - compliance[j] || i - j);
  const byCompliance = Array.from({ length: Math.min(BINS, sampling.size) }, (_, bin) => {
    const a = filled(sampling.size, 0);
    for (const [rank, row] of ascending.entries())
      a[row] = Number(Math.floor((rank * Math.min(BINS, sampling.size)) / sampling.size) === bin);
    const { estimate, stdError } = solveScore(sampling, { a, b: product(a, residual) });
    return {
      compliance: weightedMean(compliance, product(a, sampling.weights)),
      residual: estimate,
      stdError,
    };
  });
  const squares = product(product(w, w), sampling.weights);
  const condition = conditionNumber(
    numerics,
    fitted.design.map((column) => pick(column, experiment.rows)),
    product(score.a, sampling.weights),
  );
  const { overlap, learners = [] } = observed.findings.diagnostics;
  const inExperiment = fitted.repeats[0].reports.map((report) => ({
    ...report,
    nuisance: `${report.nuisance}, experiment`,
  }));
  return {
    heterogeneity: { percentiles: percentilesOf(effect) },
    correction: {
      observationalRows: observed.rows.length,
      experimentRows: experiment.rows.length,
      observational: observed.findings.estimates[0],
      coefficients: covariance
        ? estimatesFrom(
            pivotOf(numerics, study.sample),
            names,
            coefficients,
            covariance,
            options.level,
          )
        : names.map((term, j) => ({ term, estimate: coefficients[j] })),
      ...(covariance && { test: waldTest(numerics, { values: coefficients, covariance }) }),
      ...(lambda !== undefined && { lambda }),
      effectiveSampleSize: kishSize(squares),
      ...(condition !== undefined && { conditionNumber: condition }),
      byCompliance,
      extrapolatedRows,
    },
    firstStage: [{ treatment: options.treatment, F: ratio * ratio }],
    overlap,
    learners: [...learners, ...inExperiment],
  };
}
