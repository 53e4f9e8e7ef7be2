// Shapley values: how far each column moves one row's effect or prediction from the mean over some background rows.

import { counted, InputError } from "../base/errors.js";
import { code, isRecord, type OptionsOf, optional, parseOptions } from "../base/options.js";
import { filled, pick, sequence, sum } from "../base/vectors.js";
import type { Features } from "../data/features.js";
import { pickRows } from "../data/selection.js";
import { asTable, type Data } from "../data/table.js";
import { encodeFor, type Model, requireModel, warningOption } from "../engine/models/model.js";
import { predictMixture } from "../engine/models/predict.js";
import { type Result, samplingOf } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import { Runner } from "../engine/runner.js";
import { featuresOf } from "../estimation/conditional/modifiers.js";
import { termOption } from "../estimation/conditional/scored.js";
import { byCoalitions, type Explained, Explainer } from "../estimation/conditional/shapley.js";
import { modelledTerm, stateOf } from "../estimation/conditional/state.js";

const OWNER = "shapleyValues";
const MOST_BACKGROUND = 100;

const shapleyOptions = {
  background: optional(
    code<Data>((value) => typeof value === "object" && value !== null, "a table"),
    "The rows to compare with. By default a result's own; a model needs them.",
  ),
  term: termOption,
  onWarning: warningOption,
  ...runOptions,
};

export interface ShapleyValues {
  /** The mean over the background rows. With a row's values, it adds up to that row's `estimate`. */
  baseline: number;
  estimate: Float64Array;
  /** By column of the data, with an entry for each row. */
  values: Record<string, Float64Array>;
  /** A single boosting or bart model of a two-valued target is explained before its link. */
  scale: "outcome" | "log odds" | "probit";
  /** False if orders of the columns were sampled. */
  exact: boolean;
}

export async function shapleyValues(
  source: Model | Result,
  data: Data,
  options?: OptionsOf<typeof shapleyOptions>,
): Promise<ShapleyValues> {
  const { background, term, onWarning, ...running } = parseOptions(OWNER, shapleyOptions, options);
  const result = isRecord(source) && "method" in source ? (source as Result) : undefined;
  if (!result) requireModel(source, OWNER);
  const state = result && stateOf(result, OWNER);
  const owner = state ? { state, settings: result.settings } : (source as Model);
  for (const rows of [data, background ?? data])
    if (asTable(rows).rowCount === 0)
      throw new InputError(
        "too-few-rows",
        `${OWNER} was given a table with no rows. Add some.`,
        {},
      );
  const { features } = encodeFor(owner, data, onWarning);
  if (!background && !result)
    throw new InputError(
      "missing-option",
      `A model does not keep its rows, so ${OWNER} needs a "background" to compare with. Pass the training data.`,
      { option: "background" },
    );
  const all: Features =
    background || !state
      ? encodeFor(owner, background as Data, onWarning).features
      : featuresOf(result as Result, state);
  const weights = background ? filled(all.rows, 1) : samplingOf(result as Result).weights;

  const explained = await Runner.with(running, (runner): Promise<Explained> => {
    const kept =
      all.rows > MOST_BACKGROUND
        ? runner.numerics.permutation([0], all.rows).slice(0, MOST_BACKGROUND)
        : sequence(all.rows);
    const masses = pick(weights, kept);
    const explainer = new Explainer(
      runner,
      features,
      pickRows(all, kept),
      masses.map((mass) => mass / sum(masses)),
    );
    if (!state) return explainModel(explainer, source as Model, term);
    if (state.model.type === "terms")
      return explainer.surface(
        state.model.surfaces[modelledTerm(result as Result, state.model.surfaces, term)],
      );
    if (state.model.type === "bounds" && term === undefined)
      return explainer.surface(state.model.effect);
    throw new InputError(
      "bad-model",
      `${OWNER} cannot explain this result of ${result?.method}. Use causalForest, bayesianCausalForest or drLearner.`,
    );
  });
  const { baseline, shares, scale = "outcome", exact } = explained;
  const players = [...new Set(features.sources)];
  return {
    baseline,
    estimate: shares[0].map((_, i) => baseline + sum(shares.map((share) => share[i]))),
    values: Object.fromEntries(players.map((name, k) => [name, shares[k]])),
    scale,
    exact,
  };
}

function explainModel(explainer: Explainer, model: Model, term?: string): Promise<Explained> {
  const { parts } = model.state;
  if (term !== undefined)
    throw new InputError("unused-option", 'A model has no terms. Remove "term".', {
      option: "term",
    });
  if (parts.length > 1)
    throw new InputError(
      "bad-model",
      `${OWNER} explains one number, and this model gives the probabilities of ${counted(parts.length, "label")}. Fit one label against the rest.`,
    );
  const [members] = parts;
  if (members.some(({ learner }) => "offset" in learner || "codes" in learner))
    throw new InputError(
      "bad-model",
      `${OWNER} cannot explain a model with an offset or codes. Fit it without them.`,
    );
  if (!model.levels || members.length === 1) return explainer.members(members, model);
  return byCoalitions(explainer, (rows) =>
    predictMixture(model, members, rows, explainer.runner.workspace),
  );
}
