import { attempt } from "../../base/errors.js";
import { dot, sum } from "../../base/vectors.js";
import { type Arm, armName, type Variable } from "../../data/variables.js";
import { estimatesOf, type Findings, findingsOf } from "../../engine/findings.js";
import type { Role } from "../../engine/learner-roles.js";
import type { CalibrationOptions } from "../../engine/options.js";
import type { Diagnostics } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { Estimate } from "../../stats/estimate.js";
import { ratioMoments, waldStatistic } from "../../stats/instruments.js";
import type { ArmInputs } from "../../stats/resampling.js";
import { covarianceOfDraws } from "../../stats/variance.js";
import { curvesOf, decideCalibration, describeCalibration } from "../calibration.js";
import { assessInstruments } from "../instruments.js";
import {
  measureBalance,
  measureOverlap,
  summarizeArms,
  warnOfOverlap,
  warnOfSmallArm,
  weightsIn,
} from "../overlap.js";
import { ArmNuisances } from "./nuisances.js";
import { type CalibratedRoute, calibratedRoute, type Route, trimmedRoute } from "./routes.js";
import { type Estimand, Scores } from "./scores.js";

export interface ArmModel {
  outcome: Variable;
  /** The role of the column that assigns rows to arms, and its arms with the control first. */
  assignment: Role;
  arms: Arm[];
  /** Of two arms, the one whose rows the effect is about; everyone, if absent. */
  population?: Arm;
  estimands: Estimand[];
  /** What to do when some rows have no chance of being in these arms. */
  overlapRemedy(lacking: Arm[]): string;
}

/** Learns the nuisances of a model's arm means, and solves its scores with or without calibration. */
export async function estimateFromArms(
  study: Study<CalibrationOptions>,
  model: ArmModel,
): Promise<Findings> {
  const { sample, options } = study;
  const { outcome, assignment, arms, estimands } = model;
  const calibrates = decideCalibration(study, arms);
  const scores = new Scores(sample, estimands);
  const nuisances = new ArmNuisances(study, model, scores.armMeans);
  const repeats = await study.crossFit(nuisances.all, arms, calibrates ? 0.9 : 1);

  const learned = repeats.map((repeat) => nuisances.learned(repeat));
  const trimmed = trimmedRoute(scores, learned, options.trim);
  const calibrated = calibrates && (await calibratedRoute(study, scores, learned, repeats));
  const route = calibrated || trimmed;
  const solutions = route.solutions.map((solutions, r) => {
    const residual = nuisances.residual(repeats[r]);
    return solutions.map((solution, k) => ({
      ...solution,
      representation: residual && scores.representation(k, route.inputs[r], outcome, residual),
    }));
  });

  const findings = findingsOf(study, {
    terms: estimands,
    repeats,
    solutions,
    solve: (repeat) => trimmedRoute(scores, [nuisances.learned(repeat)], options.trim).solutions[0],
    columns: (r) => ({
      ...nuisances.columns(repeats[r]),
      ...(calibrated && nuisances.calibratedColumns(calibrated.inputs[r])),
    }),
  });
  const curves = (steps: CalibratedRoute["steps"][0]) =>
    steps.flatMap((step, k) =>
      curvesOf(step, nuisances.regressions[k].name, armName(scores.armMeans[k].arm)),
    );
  findings.diagnostics = {
    arms: summarizeArms(sample, outcome, arms),
    ...unadjusted(study, scores, nuisances),
    ...(assignment === "instrument" &&
      assessFirstStage(study, scores, route, findings.estimates[0])),
    ...assessWeights(study, model, scores, learned[0], route),
    ...findings.diagnostics,
    ...(calibrated &&
      describeCalibration(study, estimands, calibrated, trimmed, curves(calibrated.steps[0]))),
  };
  return { ...findings, settings: { calibrate: calibrates } };
}

/** Absent if the raw means define nothing, as with no raw first stage. */
function unadjusted(
  study: Study,
  scores: Scores,
  nuisances: ArmNuisances,
): Pick<Diagnostics, "unadjusted"> {
  return (
    attempt(() => ({
      unadjusted: estimatesOf(study, scores.estimands, [scores.solve(nuisances.unadjusted())]),
    })) ?? {}
  );
}

/** Only arms that stand in for other rows need overlap: the ATT needs it of the controls alone. */
function assessWeights(
  study: Study,
  model: ArmModel,
  { armMeans }: Scores,
  learned: ArmInputs[],
  route: Route | CalibratedRoute,
): Pick<Diagnostics, "overlap" | "balance"> {
  const { sample } = study;
  const overlap: Diagnostics["overlap"] = [];
  const weights = model.arms.map((arm) => {
    if (arm === model.population) {
      const values = weightsIn(sample, arm, () => 1);
      warnOfSmallArm(sample, arm, (sum(values) * sum(values)) / dot(values, values));
      return values;
    }
    const k = armMeans.findIndex((mean) => mean.arm === arm);
    const used = route.inputs[0][k].propensity;
    const column = weightsIn(sample, arm, (i) => (model.population ? 1 - used[i] : 1) / used[i]);
    const unclipped = "steps" in route ? route.steps[0][k].weighting : undefined;
    overlap.push(
      measureOverlap(sample, arm, { learned: learned[k].propensity, unclipped, used }, column),
    );
    return column;
  });
  const weighted = model.arms.filter((arm) => arm !== model.population);
  warnOfOverlap(sample, weighted, overlap, model.overlapRemedy);
  return { overlap, balance: measureBalance(study, model.arms, weights) };
}

/** The headline's denominator is the first stage. Its spread comes from where the estimate's does. */
function assessFirstStage(
  study: Study<CalibrationOptions>,
  scores: Scores,
  route: Route | CalibratedRoute,
  around: Estimate,
): Pick<Diagnostics, "firstStage" | "andersonRubin"> {
  const { sample, options, runner } = study;
  const moments = route.inputs.map((inputs, r) => {
    const [{ a, b }] = scores.byRow(inputs, "steps" in route ? options.estimator : undefined);
    const moments = ratioMoments(sample, { a: [a], b: [b] });
    if (!("steps" in route)) return moments;
    return {
      ...moments,
      covariance: covarianceOfDraws([route.byDraw[r][0].a, route.byDraw[r][0].b]),
    };
  });
  const strengths = moments.map(({ a, covariance }) => [
    waldStatistic(runner.numerics, a, [[covariance[0][0]]]),
  ]);
  return assessInstruments(study, [options.treatment ?? []].flat(), strengths, { moments, around });
}
