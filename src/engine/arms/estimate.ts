import { product, weightedMean } from "../../base/vectors.js";
import { type Arm, armName, type Variable, warnOfCopies } from "../../data/variables.js";
import { estimatesOf, findingsOf } from "../findings.js";
import type { CalibrationOptions, Role } from "../options.js";
import type { ArmInputs } from "../resampling.js";
import type { Diagnostics, Overlap } from "../result.js";
import type { Findings, Study } from "../study.js";
import { decideCalibration } from "./calibration.js";
import { ArmNuisances } from "./nuisances.js";
import { measureOverlap, warnOfOverlap } from "./overlap.js";
import { type CalibratedRoute, calibratedRoute, type Route, trimmedRoute } from "./routes.js";
import { type Estimand, Scores } from "./scores.js";

export interface ArmModel {
  outcome: Variable;
  /** The role of the column that assigns rows to arms, and its arms with the control first. */
  assignment: Role;
  arms: Arm[];
  estimands: Estimand[];
  /** What to do when some rows have no chance of being in the arm. */
  overlapRemedy(arm: Arm): string;
}

/** Learns the nuisances of a model's arm means, and solves its scores with or without calibration. */
export async function estimateFromArms(
  study: Study<CalibrationOptions>,
  model: ArmModel,
): Promise<Findings> {
  const { sample, options } = study;
  const { outcome, assignment, arms } = model;
  warnOfCopies(sample, study.features, [
    ["outcome", outcome],
    [assignment, arms[1]],
  ]);
  const calibrates = decideCalibration(study, arms);
  const scores = new Scores(sample, model.estimands);
  const nuisances = new ArmNuisances(study, assignment, arms, scores.armMeans);
  const repeats = await study.crossFit(nuisances.all, arms, calibrates ? 0.9 : 1);

  const learned = repeats.map((repeat) => nuisances.learned(repeat));
  const trimmed = trimmedRoute(scores, learned, options.trim);
  const calibrated = calibrates && (await calibratedRoute(study, scores, learned, repeats));
  const route = calibrated || trimmed;

  const terms = model.estimands.map(({ term }) => term);
  const findings = findingsOf(study, terms, repeats, route);
  const unadjusted = { solutions: [scores.solve(nuisances.unadjusted())] };
  return {
    estimates: findings.estimates,
    diagnostics: {
      arms: arms.map(({ level, rows, values }) => {
        return { level, rows, mean: weightedMean(outcome.values, product(values, sample.weights)) };
      }),
      unadjusted: estimatesOf(study, terms, unadjusted),
      overlap: assessOverlap(study, model, scores, learned[0], route),
      ...findings.diagnostics,
      ...(calibrated && {
        calibration: {
          uncalibrated: estimatesOf(study, terms, trimmed),
          ...describeCalibration(calibrated, scores, nuisances),
        },
      }),
    },
    rows: findings.rows.map(({ fold, ...influence }, r) => ({
      fold,
      ...nuisances.columns(learned[r]),
      ...(calibrated && nuisances.columns(calibrated.inputs[r], "calibrated:")),
      ...influence,
    })),
    settings: { calibrate: calibrates },
  };
}

/** Only arms that stand in for other rows need overlap: the ATT needs it of the controls alone. */
function assessOverlap(
  { sample }: Study,
  model: ArmModel,
  { armMeans }: Scores,
  learned: ArmInputs[],
  route: Route | CalibratedRoute,
): Overlap[] {
  return model.arms.flatMap((arm) => {
    const k = armMeans.findIndex((mean) => mean.arm === arm);
    if (k < 0) return [];
    const overlap = measureOverlap(sample, arm, {
      learned: learned[k].propensity,
      unclipped: ("steps" in route ? route.steps[0] : learned)[k].propensity,
      used: route.inputs[0][k].propensity,
    });
    warnOfOverlap(sample, arm, overlap, model.overlapRemedy(arm));
    return overlap;
  });
}

function describeCalibration(
  { steps, draws, discarded }: CalibratedRoute,
  { armMeans, estimands }: Scores,
  { regressions }: ArmNuisances,
): Omit<NonNullable<Diagnostics["calibration"]>, "uncalibrated"> {
  const curves = steps[0].flatMap((own, k) => [
    { nuisance: regressions[k].name, knots: [...own.outcomeKnots], values: [...own.outcomeValues] },
    {
      nuisance: armName(armMeans[k].arm),
      knots: [...own.propensityKnots],
      values: [...own.propensityValues],
    },
  ]);
  return {
    // Arm means of different variables share their arm's propensity.
    curves: [...new Map(curves.map((curve) => [curve.nuisance, curve])).values()],
    draws: estimands.map(({ term }, k) => ({ term, values: draws.flatMap((own) => [...own[k]]) })),
    discardedDraws: discarded,
  };
}
