import { centred, combine, pick, scatter } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import { isUneven } from "../../data/leverage.js";
import type { Arm, Variable } from "../../data/variables.js";
import { type Folds, rowsByFold } from "../crossfit/folds.js";
import type { Nuisance } from "../crossfit/nuisance.js";
import type { Role } from "../options.js";
import type { Repeat } from "../repeat.js";
import type { Study } from "../study.js";
import type { Conventions, Equations } from "./two-stage.js";

const CLUSTERS_PER_FOLD = 4;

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
  return equationsOf(model, ({ minuend, nuisance }) => {
    const values = minuend instanceof Float64Array ? minuend : repeat.predictions(minuend);
    const residual = combine([values, repeat.predictions(nuisance)], [1, -1]);
    if (hasLargeCluster(sample, repeat.folds))
      return centredByFold(residual, sample.weights, repeat.folds);
    return options.intercept ? centred(residual, sample.weights) : residual;
  });
}

/** A fold with few clusters would have no contrast left once it was centred. */
function hasLargeCluster({ groupings: [clusters, second] }: Sampling, folds: Folds): boolean {
  if (second || !clusters?.correction?.leverages) return false;
  return (
    isUneven(clusters, clusters.correction) && clusters.count >= CLUSTERS_PER_FOLD * folds.count
  );
}

/**
 * A large cluster's own shock shifts the predictions of every other fold. The product of two such
 * shifts is a bias that all clusters share, and so one that their variance cannot show.
 */
function centredByFold(values: Float64Array, weights: Float64Array, folds: Folds): Float64Array {
  const result = new Float64Array(values.length);
  for (const rows of rowsByFold(folds))
    scatter(centred(pick(values, rows), pick(weights, rows)), rows, result);
  return result;
}
