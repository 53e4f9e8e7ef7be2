import type { OptionsOf } from "../../../base/options.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { estimateFromArms } from "../../../estimation/arms/estimate.js";
import { armMean } from "../../../estimation/arms/scores.js";
import { armOptions, CALIBRATED_DML, meansIfUnadjusted } from "../shared/common.js";
import { status } from "./status.js";

export const atuMethod = defineMethod({
  name: "atu",
  family: "dml",
  status,
  summary: "The average treatment effect on the untreated (ATU, or ATC), by doubly robust AIPW.",
  citation: CALIBRATED_DML,
  options: armOptions,
  defaults: meansIfUnadjusted,

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const [control, treated] = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const ifTreated = armMean("outcome", outcome, treated);
    return estimateFromArms(study, {
      outcome,
      assignment: "treatment",
      arms: [control, treated],
      population: control,
      // Y(1) − Y is the effect for the untreated and zero for the rest.
      estimands: [
        {
          term: "ATU",
          score: (value) => ({ a: value(control), b: value(ifTreated) - value(outcome) }),
        },
      ],
      overlapRemedy: () =>
        "Find treated rows that resemble these controls, or use ato, which uses overlap weights.",
    });
  },
});

export type AtuOptions = OptionsOf<typeof atuMethod.options>;
export type AtuResult = ResultOf<
  typeof atuMethod,
  "influence" | "riesz" | "rieszScore" | "residual"
>;

/** The average effect on the untreated, E[Y(1) − Y(0) | untreated]. */
export const atu: Estimator<AtuOptions, AtuResult> = (data, options) =>
  runMethod(atuMethod, data, options);
