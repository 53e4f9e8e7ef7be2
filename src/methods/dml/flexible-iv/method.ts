import { defaulted, flag, type OptionsOf } from "../../../base/options.js";
import { withLeading } from "../../../data/selection.js";
import { readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { roleOptions } from "../../../engine/options.js";
import { estimateLinear } from "../../../estimation/linear/estimate.js";
import { partialOut } from "../../../estimation/linear/model.js";
import { readIndependent } from "../../../estimation/linear/variables.js";
import { DDML, instrumentsOption, partialOptions } from "../shared/common.js";
import { status } from "./status.js";

export const flexibleIvMethod = defineMethod({
  name: "flexibleIv",
  family: "dml",
  status,
  summary:
    "The effect per unit of an endogenous treatment, by double machine learning with optimal instruments.",
  citation: DDML,
  options: {
    ...partialOptions,
    treatment: roleOptions.treatment,
    instrument: instrumentsOption,
    iterated: defaulted(
      flag,
      true,
      "Learns E[treatment | covariates] from the fitted first stage, and not from the treatment itself.",
    ),
  },

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const treatment = readVariable(sample, options.treatment, "Treatment");
    const instruments = readIndependent(study, options.instrument, "Instrument");
    const direct = { ...study.regress("treatment", treatment), isOnlyOne: false };
    const firstStage = {
      ...direct,
      name: `${treatment.name} | instruments`,
      features: withLeading(instruments, study.features),
    };
    // Regressing the first stage's own fit on X makes their difference mean-independent of X in sample.
    const iterated = { ...direct, name: `${treatment.name}, iterated`, derivedFrom: firstStage };
    const nuisance = options.iterated ? iterated : direct;
    return estimateLinear(study, {
      outcome: partialOut(study, "outcome", outcome),
      treatments: [{ name: treatment.name, minuend: treatment.values, nuisance }],
      instruments: [{ name: firstStage.name, minuend: firstStage, nuisance }],
      learnedFrom: {
        given: instruments.map((instrument) => partialOut(study, "instrument", instrument)),
        firstStage,
        direct,
      },
    });
  },
});

export type FlexibleIvOptions = OptionsOf<typeof flexibleIvMethod.options>;
export type FlexibleIvResult = ResultOf<typeof flexibleIvMethod, "influence">;

/** θ in Y = θ·D + g(X) + U with E[U | Z, X] = 0, using E[D | Z, X] − E[D | X] as the instrument. */
export const flexibleIv: Estimator<FlexibleIvOptions, FlexibleIvResult> = (data, options) =>
  runMethod(flexibleIvMethod, data, options);
