import type { OptionsOf } from "../../../base/options.js";
import { armsIfTwoValued, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { fixedEffectsOption } from "../../../engine/options.js";
import { estimateLinear } from "../../../estimation/linear/estimate.js";
import { partialOut } from "../../../estimation/linear/model.js";
import { readIndependent } from "../../../estimation/linear/variables.js";
import { DDML, partialOptions } from "../shared/common.js";
import { clusterByUnit, estimatePanel } from "../shared/panel.js";
import { status } from "./status.js";

export const partiallyLinearMethod = defineMethod({
  name: "partiallyLinear",
  family: "dml",
  status,
  summary:
    "The effect per unit of one or several treatments, by double machine learning in a partially linear model.",
  citation: DDML,
  options: { ...partialOptions, fixedEffects: fixedEffectsOption },
  defaults: clusterByUnit,

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const treatments = readIndependent(study, options.treatment, "Treatment");
    if (sample.fixedEffects.length > 0) return estimatePanel(study, { outcome, treatments });
    return estimateLinear(study, {
      outcome: partialOut(study, "outcome", outcome),
      treatments: treatments.map((treatment) => partialOut(study, "treatment", treatment)),
      arms: treatments.length === 1 ? armsIfTwoValued(sample, treatments[0]) : [],
    });
  },
});

export type PartiallyLinearOptions = OptionsOf<typeof partiallyLinearMethod.options>;
export type PartiallyLinearResult = ResultOf<
  typeof partiallyLinearMethod,
  "influence" | "riesz" | "rieszScore" | "residual"
>;

/** θ in Y = θ·D + g(X) + noise (Robinson 1988). */
export const partiallyLinear: Estimator<PartiallyLinearOptions, PartiallyLinearResult> = (
  data,
  options,
) => runMethod(partiallyLinearMethod, data, options);
