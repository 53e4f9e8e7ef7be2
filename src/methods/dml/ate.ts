import type { OptionsOf } from "../../base/options.js";
import type { Data } from "../../data/table.js";
import { readArms, readVariable } from "../../data/variables.js";
import { estimateFromArms } from "../../engine/arms/estimate.js";
import { armMean } from "../../engine/arms/scores.js";
import type { Result } from "../../engine/result.js";
import { defineMethod, runMethod } from "../../engine/study.js";
import { armOptions, CALIBRATED_DML } from "./shared.js";

export const ateMethod = defineMethod({
  name: "ate",
  family: "dml",
  status: "stable",
  summary: "The average effect of a treatment on everyone, for two or more arms.",
  citation: CALIBRATED_DML,
  options: armOptions,

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readArms(sample, options.treatment, "Treatment", options.control);
    const [control, ...treated] = arms.map((arm) => armMean("outcome", outcome, arm));
    return estimateFromArms(study, {
      outcome,
      assignment: "treatment",
      arms,
      estimands: treated.map((mean) => ({
        term: arms.length === 2 ? "ATE" : `ATE: ${mean.arm.level} vs ${control.arm.level}`,
        score: (value) => ({ a: 1, b: value(mean) - value(control) }),
      })),
      overlapRemedy: (arm) =>
        arms.length === 2 && arm.position === 1
          ? "Use att, which asks only about the treated, or restrict the sample."
          : "Restrict the sample to rows that could be in any arm.",
    });
  },
});

export type AteOptions = OptionsOf<typeof ateMethod.options>;

/** The average treatment effect, E[Y(a) − Y(control)], for each other arm a. */
export function ate(data: Data, options: AteOptions): Promise<Result> {
  return runMethod(ateMethod, data, options);
}
