import { InputError, list, show } from "../../base/errors.js";
import { fraction, label, type OptionsOf, optional, parseOptions } from "../../base/options.js";
import { clip, combine, filled, sequence } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import type { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import { asTable, type Data } from "../../data/table.js";
import { predictCustom } from "../../learners/custom.js";
import { runPrediction } from "../../learners/run.js";
import { inWorkspace } from "../../wasm/load.js";
import type { Workspace } from "../../wasm/workspace.js";
import { checkPredictions } from "../crossfit/members.js";
import { codesOf, offsetOf } from "../crossfit/regression.js";
import { predictQuantiles } from "./forests.js";
import { encodeFor, type Member, type Model, requireModel, warningOption } from "./model.js";

const predictOptions = {
  level: optional(label, "The level whose probability is wanted. Of two, by default the second."),
  quantile: optional(fraction, "Predicts this quantile, from a forest with keepRows."),
  onWarning: warningOption,
};

export type PredictOptions = OptionsOf<typeof predictOptions>;

/** One prediction for each row of `data`, whose columns are matched by name. */
export async function predict(
  model: Model,
  data: Data,
  options?: PredictOptions,
): Promise<Float64Array> {
  const { level, quantile, onWarning } = parseOptions("predict", predictOptions, options);
  requireModel(model, "predict");
  const position = positionOfLevel(model, level);
  if (asTable(data).rowCount === 0) return new Float64Array();
  const { sample, features } = encodeFor(model, data, onWarning);
  if (quantile !== undefined) return predictQuantiles(model, features, quantile);
  const parts = await inWorkspace(async (workspace) => {
    const predictions: Float64Array[] = [];
    for (const members of model.state.parts) {
      predictions.push(await predictMixture(model, members, features, workspace, sample));
    }
    return predictions;
  });
  if (parts.length === 1) return position === 0 ? parts[0].map((chance) => 1 - chance) : parts[0];
  const total = combine(parts, filled(parts.length, 1));
  return parts[position].map((chance, i) => (total[i] > 0 ? chance / total[i] : 1 / parts.length));
}

function positionOfLevel(
  { levels = [], target }: Model,
  level?: string | number | boolean,
): number {
  if (level === undefined && levels.length <= 2) return 1;
  const position = levels.findIndex((current) => String(current) === String(level));
  if (position >= 0) return position;
  const remedy =
    levels.length > 0
      ? `Set "level" to one of ${list(levels.map(show))}.`
      : `Remove the option "level".`;
  const found = level === undefined ? `${levels.length} levels` : `no level ${show(level)}`;
  throw new InputError("unknown-level", `Target ${show(target)} has ${found}. ${remedy}`, {
    option: "level",
  });
}

export async function predictMixture(
  model: Pick<Model, "target" | "levels">,
  members: Member[],
  features: Features,
  workspace: Workspace,
  sample?: Sample,
): Promise<Float64Array> {
  const target = { name: model.target, bounded: true, levels: model.levels && ([0, 1] as const) };
  const bound = (values: Float64Array) => (model.levels ? clip(values, 0, 1) : values);
  const columns: Float64Array[] = [];
  for (const member of members) {
    if ("fitted" in member) {
      const { learner, fitted } = member;
      const predictions = await predictCustom(learner, fitted, features, sequence(features.rows));
      columns.push(checkPredictions(target, learner.name, predictions));
    } else {
      const inputs = {
        ...member,
        features: selectSources(features, member.learner.columns),
        offset: sample && offsetOf(member.learner, sample),
        codes: sample && codesOf(member.learner, sample),
      };
      columns.push(bound(await runPrediction(inputs, member.parameters, workspace)));
    }
  }
  const weights = members.map(({ weight }) => weight);
  return members.length === 1 ? columns[0] : bound(combine(columns, weights));
}
