import { column, type OptionsOf, required } from "../../../base/options.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { estimateFromArms } from "../../../estimation/arms/estimate.js";
import { armMean } from "../../../estimation/arms/scores.js";
import { noFirstStage } from "../../../stats/instruments.js";
import { armOptions, CALIBRATED_DML, DDML, meansIfUnadjusted } from "../shared/common.js";
import { status } from "./status.js";

export const lateMethod = defineMethod({
  name: "late",
  family: "dml",
  status,
  summary:
    "The local average treatment effect (LATE) on compliers, by double machine learning with a binary instrument.",
  citation: `${DDML}; ${CALIBRATED_DML}`,
  options: {
    ...armOptions,
    instrument: required(
      column,
      "The instrument: an offer or assignment that reaches the outcome only through treatment.",
    ),
  },
  defaults: meansIfUnadjusted,

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const [, treated] = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const arms = readTwoArms(sample, options.instrument, "Instrument");
    const [outcomeOff, outcomeOn] = arms.map((arm) => armMean("outcome", outcome, arm));
    const [uptakeOff, uptakeOn] = arms.map((arm) => armMean("treatment", treated, arm));
    return estimateFromArms(study, {
      outcome,
      assignment: "instrument",
      arms,
      // The instrument's effect on the outcome, over its effect on treatment (Imbens and Angrist 1994).
      estimands: [
        {
          term: "LATE",
          score: (value) => ({
            a: value(uptakeOn) - value(uptakeOff),
            b: value(outcomeOn) - value(outcomeOff),
          }),
          unidentified: () => noFirstStage([options.instrument], [options.treatment]),
        },
      ],
      overlapRemedy: () =>
        "Restrict the sample to rows that could have had either value of the instrument.",
    });
  },
});

export type LateOptions = OptionsOf<typeof lateMethod.options>;
export type LateResult = ResultOf<typeof lateMethod, "influence">;

/** The local average treatment effect: the effect on those whom the instrument moves. */
export const late: Estimator<LateOptions, LateResult> = (data, options) =>
  runMethod(lateMethod, data, options);
