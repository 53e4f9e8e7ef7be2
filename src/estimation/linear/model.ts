import { centred, combine } from "../../base/vectors.js";
import type { Arm, Variable } from "../../data/variables.js";
import { centredByFold, variesInLargeCluster } from "../../engine/crossfit/large-clusters.js";
import type { Nuisance } from "../../engine/crossfit/nuisance.js";
import type { Role } from "../../engine/learner-roles.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Study } from "../../engine/study.js";
import type { Conventions, Equations } from "../../stats/two-stage.js";

/** A variable, or another nuisance's prediction, less its regression on the covariates. */
export interface Partialled {
  name: string;
  minuend: Float64Array | Nuisance;
  nuisance: Nuisance;
}

export function partialOut(study: Study, role: Role, variable: Variable): Partialled {
  return { name: variable.name, minuend: variable.values, nuisance: study.regress(role, variable) };
}

export interface LinearModel {
  outcome: Partialled;
  treatments: Partialled[];
  instruments?: Partialled[];
  /**
   * Set if the one instrument is learned from `given`. `direct` predicts the treatment from the
   * covariates alone, as the first stage does with the instruments too.
   */
  learnedFrom?: { given: Partialled[]; firstStage: Nuisance; direct: Nuisance };
  /** By default the treatments' names. */
  terms?: string[];
  /** The arms of a single two-valued treatment, which stratify the folds. */
  arms?: Arm[];
  /** Takes fixed effects out of residuals. */
  within?: Within;
}

export interface Within {
  absorb(column: Float64Array): Float64Array;
  /** What standard errors grow by, for effects that no cluster holds. */
  inflation: number;
}

export function equationsOf(
  model: LinearModel,
  residualOf: (part: Partialled) => Float64Array,
): Equations {
  return {
    outcome: residualOf(model.outcome),
    treatments: model.treatments.map(residualOf),
    instruments: model.instruments?.map(residualOf),
  };
}

/** An intercept is partialled out here too, by centring. */
export function residualsOf(
  { sample, options }: Study<Conventions>,
  model: LinearModel,
  repeat: Repeat,
): Equations {
  const valuesOf = ({ minuend }: Partialled) =>
    minuend instanceof Float64Array ? minuend : repeat.predictions(minuend);
  const [assigned] = model.learnedFrom?.given ?? model.instruments ?? model.treatments;
  const isByFold = !model.within && variesInLargeCluster(sample, repeat.folds, valuesOf(assigned));
  return equationsOf(model, (part) => {
    const residual = combine([valuesOf(part), repeat.predictions(part.nuisance)], [1, -1]);
    if (model.within) return model.within.absorb(residual);
    if (isByFold) return centredByFold(residual, sample.weights, repeat.folds);
    return options.intercept ? centred(residual, sample.weights) : residual;
  });
}
