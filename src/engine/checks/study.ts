// The checks of the data that every method passes through before it estimates.

import { counted } from "../../base/errors.js";
import { sum } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import type { Numerics } from "../../wasm/numerics.js";
import { correctClusters } from "./clusters.js";
import { checkDetermination } from "./determination.js";
import { checkExtremes } from "./extremes.js";
import { confoundersOf, namesIn, outcomesOf } from "./roles.js";

/** Where a method departs from the usual checks. */
export interface Checks<Options = unknown> {
  /** Set for a method that also takes streams, and so makes the checks itself as the rows come. */
  isStreamed?: boolean;
  /** False if its outcome or treatment may rightly follow from the covariates. */
  findsRules?: boolean;
  /** Set for a method that allows for few or uneven clusters by its own leverages. */
  correctsClusters?: boolean;
  /** The rows' weights in the estimate, if those are not their sampling weights. */
  weights?(sample: Sample, options: Options): Float64Array;
}

/** With fewer rows than this for each column, regularisation leaves a bias that errors do not show. */
const ROWS_PER_COLUMN = 2;
const FEWEST_WIDE = 20;

export function checkStudy<Options extends object>(
  sample: Sample,
  options: Options,
  numerics: Numerics,
  { isStreamed, findsRules = true, correctsClusters, weights }: Checks<Options> = {},
): void {
  if (isStreamed) return;
  checkDetermination(sample, numerics, findsRules);
  const groups = namesIn(options, "subgroups");
  const adjusted = [
    ...confoundersOf(options),
    ...namesIn(options, "mediators", "surrogates", "next"),
  ];
  checkExtremes(
    sample,
    adjusted.filter((name) => !groups.includes(name)),
    [
      ...outcomesOf(options).map(({ name }) => name),
      ...namesIn(options, "treatment", "instrument", "weights"),
    ],
  );
  const [assignment] = namesIn(options, "instrument", "treatment");
  // Under fixed effects, an estimate rests on the variation that is left within them.
  if (!correctsClusters && !sample.strata && sample.fixedEffects.length === 0)
    correctClusters(sample, assignment, weights?.(sample, options) ?? sample.weights);
  if (!isWide(sample)) return;
  sample.warn(
    "wide-data",
    `There are ${counted(countColumns(sample), "covariate column")} for ${counted(sample.size, "row")}. The estimate holds only if ` +
      "a few of them matter (sparsity), and its interval leaves out the error of missing one: on a hard simulated design, it covered 78% of the time. Keep those that could confound, or add rows.",
  );
}

/** Categories count by their indicators, which exist only for levels of several rows. */
function countColumns(sample: Sample): number {
  return sum(
    confoundersOf(sample.selection).map((name) => {
      const { levels } = sample.column(name);
      return levels ? Math.min(levels.length - 1, Math.floor(sample.size / 5)) : 1;
    }),
  );
}

export function isWide(sample: Sample): boolean {
  const columns = countColumns(sample);
  return columns >= FEWEST_WIDE && ROWS_PER_COLUMN * columns > sample.size;
}
