import type { OptionsOf } from "../../../base/options.js";
import { readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { fixedEffectsOption } from "../../../engine/options.js";
import { estimateLinear } from "../../../estimation/linear/estimate.js";
import { partialOut } from "../../../estimation/linear/model.js";
import { readIndependent } from "../../../estimation/linear/variables.js";
import { DDML, instrumentsOption, partialOptions } from "../shared/common.js";
import { clusterByUnit, estimatePanel } from "../shared/panel.js";
import { status } from "./status.js";

export const partiallyLinearIvMethod = defineMethod({
  name: "partiallyLinearIv",
  family: "dml",
  status,
  summary:
    "The effect per unit of endogenous treatments, by double machine learning in a partially linear IV model.",
  citation: DDML,
  options: { ...partialOptions, instrument: instrumentsOption, fixedEffects: fixedEffectsOption },
  defaults: clusterByUnit,

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const treatments = readIndependent(study, options.treatment, "Treatment");
    const instruments = readIndependent(study, options.instrument, "Instrument");
    if (sample.fixedEffects.length > 0)
      return estimatePanel(study, { outcome, treatments, instruments });
    return estimateLinear(study, {
      outcome: partialOut(study, "outcome", outcome),
      treatments: treatments.map((treatment) => partialOut(study, "treatment", treatment)),
      instruments: instruments.map((instrument) => partialOut(study, "instrument", instrument)),
    });
  },
});

export type PartiallyLinearIvOptions = OptionsOf<typeof partiallyLinearIvMethod.options>;
export type PartiallyLinearIvResult = ResultOf<typeof partiallyLinearIvMethod, "influence">;

/** θ in Y = θ·D + g(X) + U, where U is uncorrelated with the instruments given X. */
export const partiallyLinearIv: Estimator<PartiallyLinearIvOptions, PartiallyLinearIvResult> = (
  data,
  options,
) => runMethod(partiallyLinearIvMethod, data, options);
