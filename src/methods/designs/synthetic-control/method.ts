import {
  choice,
  column,
  columns,
  defaulted,
  type OptionsOf,
  optional,
  refuseUnused,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { averaged, centred, combine, difference, dot, rescaled } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { roleOptions, unweightedOptions } from "../../../engine/options.js";
import { infer } from "../../../stats/inference.js";
import { pivotBehind } from "../../../stats/pivots.js";
import { timeOption } from "../shared/adoption.js";
import { type CohortFit, ESTIMATORS, type EstimatorName, fitPaths } from "./estimator.js";
import { type Layout, layoutOf } from "./paths.js";
import type { SyntheticCohort, SyntheticControlDiagnostics } from "./result.js";
import { status } from "./status.js";
import { chooseVariance, uncertaintyOf, VARIANCES } from "./variance.js";
import { warnOfBias, warnOfFit } from "./warnings.js";

const USUAL_DRAWS = 200;

const syntheticControlOptions = {
  outcome: roleOptions.outcome,
  treatment: required(column, "1 in the periods when a unit is treated, and 0 otherwise."),
  id: required(column, "The unit that each row follows."),
  time: timeOption,
  covariates: optional(
    columns,
    "Columns that change over time, whose linear part is taken out of the outcome first.",
  ),
  estimator: defaulted(
    choice(...ESTIMATORS),
    "syntheticDid",
    "Weights for both units and periods; for units alone, with no shift in level; or for neither.",
  ),
  variance: optional(
    choice(...VARIANCES),
    "By default placebos below 10 treated units, the jackknife from 50, and else the bootstrap.",
  ),
  draws: optional(wholeNumber(20, 1e6), `Placebo or bootstrap draws; ${USUAL_DRAWS} by default.`),
  ...unweightedOptions,
};

export const syntheticControlMethod = defineMethod({
  name: "syntheticControl",
  family: "designs",
  status,
  summary:
    "The ATT by synthetic difference-in-differences or synthetic control, for few treated units and a long panel.",
  citation:
    "Arkhangelsky, Athey, Hirshberg, Imbens and Wager (2021), Synthetic difference-in-differences",
  options: syntheticControlOptions,
  roles: { id: "needed", time: "needed" },
  checks: { findsRules: false },
  bytesPerRow: 100,

  async estimate(study): Promise<Findings<SyntheticControlDiagnostics>> {
    const { sample, options, runner } = study;
    const { estimator, seed, level, draws = USUAL_DRAWS } = options;
    await runner.pause({ name: "fitting", until: 0.05 });
    const layout = await layoutOf(study);
    const { controls, calendar, rows } = layout;
    const variance = chooseVariance(layout, estimator, options.variance);
    refuseUnused({
      'The jackknife has no "draws". Remove it, or set variance to "bootstrap".': [
        variance === "jackknife" && options.draws,
        "draws",
        "variance",
      ],
    });

    const fit = fitPaths(runner.numerics, estimator, layout);
    const { stdError, degreesOfFreedom, placebos } = await uncertaintyOf(runner, layout, fit, {
      estimator,
      variance,
      draws,
      seed,
    });
    const { estimate } = fit;
    const cohorts = fit.cohorts.map((cohort) => describe(layout, cohort, estimator));
    warnOfFit(sample, fit.cohorts, cohorts, stdError);
    warnOfBias(
      sample,
      layout,
      estimator,
      (estimate - fitPaths(runner.numerics, "did", layout).estimate) / stdError,
    );
    const beyond =
      placebos?.filter((placebo) => Math.abs(placebo) >= Math.abs(estimate)).length ?? 0;
    return {
      ...(rows.length < sample.size && { sample: sample.within(rows) }),
      estimates: [
        infer(
          "ATT",
          { estimate, stdError },
          level,
          pivotBehind(runner.numerics, { degreesOfFreedom }),
        ),
      ],
      diagnostics: {
        periods: calendar.periods.map((time) => calendar.label(time)),
        controlUnits: controls.length,
        cohorts,
        ...(placebos && {
          placebo: { estimates: [...placebos], pValue: (beyond + 1) / (placebos.length + 1) },
        }),
      },
      rows: [{}],
      settings: { variance },
      riskContrasts: [],
    };
  },
});

function describe(layout: Layout, fit: CohortFit, estimator: EstimatorName): SyntheticCohort {
  const { calendar, controls, controlIds, treatedIds } = layout;
  const { start, members, unitWeights, timeWeights, estimate, noise } = fit;
  const timeAt = (period: number) => calendar.label(calendar.periods[period]);
  const [treated, mixture] = [averaged(members), combine(controls, unitWeights)];
  const gaps = difference(treated, mixture).subarray(0, start);
  const misfit = estimator === "syntheticControl" ? gaps : centred(gaps);
  return {
    start: timeAt(start),
    units: treatedIds.filter((_, k) => layout.treated[k].start === start),
    estimate,
    unitWeights: controlIds
      .map((unit, j) => ({ unit, weight: unitWeights[j] }))
      .filter(({ weight }) => weight > 0)
      .sort((a, b) => b.weight - a.weight),
    timeWeights:
      estimator === "syntheticControl"
        ? []
        : Array.from(timeWeights, (weight, period) => ({ time: timeAt(period), weight })),
    treated: [...treated],
    synthetic: [...rescaled(mixture, -dot(timeWeights, gaps))],
    preTreatmentRmse: Math.sqrt(dot(misfit, misfit) / start),
    noise,
  };
}

export type SyntheticControlOptions = OptionsOf<typeof syntheticControlOptions>;
export type SyntheticControlResult = ResultOf<typeof syntheticControlMethod>;

/** The average effect on the treated, against a weighted mix of untreated units that tracked them before. */
export const syntheticControl: Estimator<SyntheticControlOptions, SyntheticControlResult> = (
  data,
  options,
) => runMethod(syntheticControlMethod, data, options);
