import { isRecord, type OptionsOf, parseOptions } from "../base/options.js";
import type { Data } from "../data/table.js";
import { keptOf, query } from "../engine/models/forests.js";
import { encodeFor, type Model, warningOption } from "../engine/models/model.js";
import type { Result } from "../engine/result.js";
import { conditionalWeights } from "../estimation/conditional/neighbours.js";
import { type Neighbours, neighboursOf } from "../learners/bins.js";

const weightOptions = { onWarning: warningOption };

/**
 * For each row of `data`, the training rows that the forest averages to predict it: their
 * positions in the training data, and weights that sum to one.
 */
export async function forestWeights(
  model: Model | Result,
  data: Data,
  options?: OptionsOf<typeof weightOptions>,
): Promise<Neighbours[]> {
  const { onWarning } = parseOptions("forestWeights", weightOptions, options);
  if (isRecord(model) && "method" in model)
    return conditionalWeights(model as Result, data, onWarning);
  const kept = keptOf(model as Model, "forestWeights");
  const { features } = encodeFor(model as Model, data, onWarning);
  const output = await query(kept, features, (call, forest, queries) =>
    call.forestWeights(forest, queries),
  );
  return neighboursOf(output, kept.rows);
}
