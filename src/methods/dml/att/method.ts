import type { OptionsOf } from "../../../base/options.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { estimateFromArms } from "../../../estimation/arms/estimate.js";
import { armMean } from "../../../estimation/arms/scores.js";
import { armOptions, CALIBRATED_DML, meansIfUnadjusted } from "../shared/common.js";
import { status } from "./status.js";

export const attMethod = defineMethod({
  name: "att",
  family: "dml",
  status,
  summary: "The average treatment effect on the treated (ATT), by doubly robust AIPW.",
  citation: CALIBRATED_DML,
  options: armOptions,
  defaults: meansIfUnadjusted,

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const [control, treated] = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const untreated = armMean("outcome", outcome, control);
    return estimateFromArms(study, {
      outcome,
      assignment: "treatment",
      arms: [control, treated],
      population: treated,
      // Y − Y(0) is the effect for the treated and zero for the rest: E[Y − Y(0)] = ATT · P(treated).
      estimands: [
        {
          term: "ATT",
          score: (value) => ({ a: value(treated), b: value(outcome) - value(untreated) }),
        },
      ],
      overlapRemedy: () => "Find controls that resemble these treated rows, or use ato.",
    });
  },
});

export type AttOptions = OptionsOf<typeof attMethod.options>;
export type AttResult = ResultOf<
  typeof attMethod,
  "influence" | "riesz" | "rieszScore" | "residual"
>;

/** The average effect on the treated, E[Y(1) − Y(0) | treated]. */
export const att: Estimator<AttOptions, AttResult> = (data, options) =>
  runMethod(attMethod, data, options);
