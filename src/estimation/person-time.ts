// One regression over several copies of the rows, such as a hazard over each row's periods at risk.

import type { Features } from "../data/features.js";
import { type Nuisance, ofShares } from "../engine/crossfit/nuisance.js";

/** A copy of the rows. With no weights it is only predicted. */
export interface Copy {
  features: Features;
  target?: Float64Array;
  weights?: Float64Array;
}

/** A logistic regression whose layer k is copy k. A row's copies share its fold. The first copy must have weights. */
export function pooledOver(
  like: Nuisance,
  name: string,
  [first, ...counterfactuals]: Copy[],
): Nuisance {
  return ofShares(
    { ...like, ...first, name, counterfactuals, isOnlyOne: false },
    first.target as Float64Array,
  );
}
