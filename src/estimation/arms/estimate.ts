import { attempt } from "../../base/errors.js";
import { kishSize } from "../../base/vectors.js";
import type { Arm, Variable } from "../../data/variables.js";
import { estimatesOf, type Findings, findingsOf } from "../../engine/findings.js";
import type { Role } from "../../engine/learner-roles.js";
import type { CalibrationOptions } from "../../engine/options.js";
import type { Diagnostics } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { Estimate } from "../../stats/estimate.js";
import { waldStatistic } from "../../stats/instruments.js";
import type { ArmInputs } from "../../stats/resampling.js";
import { decideCalibration, isPlainSurvey } from "../calibration.js";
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
import { calibratedRoute, type Route, trimmedRoute } from "./routes.js";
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
  const { options, sample } = study;
  const { outcome, assignment, arms, estimands } = model;
  const calibrates = decideCalibration(study, arms);
  const scores = new Scores(sample, estimands);
  const nuisances = new ArmNuisances(study, model, scores.armMeans);
  const repeats = await study.crossFit(nuisances.all, arms, calibrates ? 0.9 : 1);

  const learned = repeats.map((repeat) =>
    isPlainSurvey(study) && !options.learners ? nuisances.unadjusted() : nuisances.learned(repeat),
  );
  const fits = { study, scores, nuisances, repeats, learned };
  const route = calibrates ? await calibratedRoute(fits) : trimmedRoute(fits);
  const solutions = route.solutions.map((solutions, r) => {
    const residual = nuisances.residual(repeats[r]);
    return solutions.map((solution, k) => ({
      ...solution,
      representation: scores.representation(
        k,
        route.inputs[r],
        outcome,
        residual,
        solution.estimate,
      ),
    }));
  });

  const findings = findingsOf(study, {
    terms: estimands,
    repeats,
    solutions,
    solve: (repeat) => trimmedRoute({ ...fits, learned: [nuisances.learned(repeat)] }).solutions[0],
    columns: (r) => ({ ...nuisances.columns(repeats[r]), ...route.columns?.(r) }),
  });
  findings.diagnostics = {
    arms: summarizeArms(sample, outcome, arms),
    ...unadjusted(study, scores, nuisances),
    ...(assignment === "instrument" && assessFirstStage(study, route, findings.estimates[0])),
    ...assessWeights(study, model, scores, learned[0], route),
    ...findings.diagnostics,
    ...route.diagnostics?.(),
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
  route: Route,
): Pick<Diagnostics, "overlap" | "balance"> {
  const { sample } = study;
  const overlap: Diagnostics["overlap"] = [];
  const weights = model.arms.map((arm) => {
    if (arm === model.population) {
      const values = weightsIn(sample, arm, () => 1);
      warnOfSmallArm(sample, arm, kishSize(values));
      return values;
    }
    const k = armMeans.findIndex((mean) => mean.arm === arm);
    const used = route.inputs[0][k].propensity;
    const column = weightsIn(sample, arm, (i) => (model.population ? 1 - used[i] : 1) / used[i]);
    const unclipped = route.unclipped?.[k];
    overlap.push(
      measureOverlap(sample, arm, { learned: learned[k].propensity, unclipped, used }, column),
    );
    return column;
  });
  const weighted = model.arms.filter((arm) => arm !== model.population);
  warnOfOverlap(sample, weighted, overlap, model.overlapRemedy);
  return { overlap, balance: measureBalance(study, model.arms, weights) };
}

/** The headline's denominator is the first stage. */
function assessFirstStage(
  study: Study<CalibrationOptions>,
  route: Route,
  around: Estimate,
): Pick<Diagnostics, "firstStage" | "andersonRubin"> {
  const { options, runner } = study;
  const moments = route.inputs.map((_, r) => route.moments(r));
  const strengths = moments.map(({ a, covariance }) => [
    waldStatistic(runner.numerics, a, [[covariance[0][0]]]),
  ]);
  return assessInstruments(study, [options.treatment ?? []].flat(), strengths, { moments, around });
}
