import { choice, defaulted, flag, type OptionsOf } from "../../../base/options.js";
import { keepObserved, pairName, readArms, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { modelledOrImputedOption } from "../../../engine/options.js";
import { estimateFromArms } from "../../../estimation/arms/estimate.js";
import { armMean, type Estimand } from "../../../estimation/arms/scores.js";
import { armOptions, CALIBRATED_DML, meansIfUnadjusted } from "../shared/common.js";
import { status } from "./status.js";

export const ateMethod = defineMethod({
  name: "ate",
  family: "dml",
  status,
  summary:
    "The average treatment effect (ATE) for two or more arms, by doubly robust AIPW (double machine learning).",
  citation: CALIBRATED_DML,
  options: {
    ...armOptions,
    contrast: defaulted(
      choice("difference", "ratio"),
      "difference",
      "How each arm's mean is set against the control's.",
    ),
    armMeans: defaulted(flag, false, "Also estimates each arm's own mean."),
    missing: modelledOrImputedOption,
  },
  defaults: meansIfUnadjusted,

  estimate(study) {
    const { sample, options } = study;
    const [outcome, arms] = keepObserved(
      sample,
      readVariable(sample, options.outcome, "Outcome"),
      readArms(sample, options.treatment, "Treatment", options.control),
    );
    const means = arms.map((arm) => armMean("outcome", outcome, arm));
    const [control, ...treated] = means;
    const contrasts = treated.map((mean): Estimand => {
      const pair = pairName(arms, mean.arm);
      return options.contrast === "ratio"
        ? {
            term: `ratio${pair}`,
            scale: "log",
            score: (value) => ({ a: value(control), b: value(mean) }),
          }
        : { term: `ATE${pair}`, score: (value) => ({ a: 1, b: value(mean) - value(control) }) };
    });
    const estimands = means.map(
      (mean): Estimand => ({
        term: `mean: ${mean.arm.level}`,
        score: (value) => ({ a: 1, b: value(mean) }),
      }),
    );
    return estimateFromArms(study, {
      outcome,
      assignment: "treatment",
      arms,
      estimands: options.armMeans ? [...contrasts, ...estimands] : contrasts,
      overlapRemedy([arm, other]) {
        if (arms.length > 2) return "Restrict the sample to rows that could be in any arm.";
        if (other)
          return "Use ato, which uses overlap weights, and so asks only about rows that could be in either arm.";
        return `Use ${arm.position === 1 ? "att, which asks only about the treated" : "atu, which asks only about the untreated"}, or ato, which uses overlap weights.`;
      },
    });
  },
});

export type AteOptions = OptionsOf<typeof ateMethod.options>;
export type AteResult = ResultOf<typeof ateMethod, "influence">;

/** The average treatment effect, E[Y(a) − Y(control)], for each other arm a. */
export const ate: Estimator<AteOptions, AteResult> = (data, options) =>
  runMethod(ateMethod, data, options);
