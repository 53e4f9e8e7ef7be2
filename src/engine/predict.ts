import { collectInto, InputError, list, show, type Warning } from "../base/errors.js";
import { code, isRecord, label, type OptionsOf, optional, parseOptions } from "../base/options.js";
import { clip, combine, filled, sequence } from "../base/vectors.js";
import { encode, type Features } from "../data/features.js";
import { Sample } from "../data/sample.js";
import { asTable, type Data } from "../data/table.js";
import { predictCustom } from "../learners/custom.js";
import { runPrediction } from "../learners/run.js";
import { inWorkspace } from "../wasm/load.js";
import type { Workspace } from "../wasm/workspace.js";
import { checkPredictions } from "./crossfit.js";
import type { Member, Model } from "./model.js";
import { offsetOf } from "./regression.js";

const predictOptions = {
  level: optional(label, "The level whose probability is wanted. Of two, by default the second."),
  onWarning: optional(
    code<(warning: Warning) => void>((value) => typeof value === "function", "a function"),
    "Hears of missing values and unseen levels, which are filled in.",
  ),
};

export type PredictOptions = OptionsOf<typeof predictOptions>;

/** One prediction for each row of `data`, whose columns are matched by name. */
export async function predict(
  model: Model,
  data: Data,
  options?: PredictOptions,
): Promise<Float64Array> {
  const { level, onWarning } = parseOptions("predict", predictOptions, options);
  requireModel(model, "predict");
  const position = positionOf(model, level);
  if (asTable(data).rowCount === 0) return new Float64Array();
  const { sample, features } = encodeFor(model, data, onWarning);
  const parts = await inWorkspace(async (workspace) => {
    const predictions: Float64Array[] = [];
    for (const members of model.state.parts) {
      predictions.push(await predictMixture(model, members, sample, features, workspace));
    }
    return predictions;
  });
  if (parts.length === 1) return position === 0 ? parts[0].map((chance) => 1 - chance) : parts[0];
  const total = combine(parts, filled(parts.length, 1));
  return parts[position].map((chance, i) => (total[i] > 0 ? chance / total[i] : 1 / parts.length));
}

export function requireModel(model: unknown, owner: string): void {
  if (isRecord(model) && isRecord(model.state)) return;
  const message = `${owner} takes a model from "await fit(…)"; got ${show(model)}.`;
  throw new InputError("bad-model", message);
}

/** New rows, encoded as the model's training rows were. */
export function encodeFor(
  model: Model,
  data: Data,
  onWarning?: (warning: Warning) => void,
): { sample: Sample; features: Features } {
  const { encodings } = model.state;
  const categorical = encodings.filter((own) => "levels" in own).map(({ name }) => name);
  const warnings: Warning[] = [];
  const sample = new Sample(data, { needed: [], categorical }, collectInto(warnings));
  const features = encode(sample, encodings);
  for (const warning of warnings) onWarning?.(warning);
  return { sample, features };
}

function positionOf({ levels = [], target }: Model, level?: string | number | boolean): number {
  if (level === undefined && levels.length <= 2) return 1;
  const position = levels.findIndex((own) => String(own) === String(level));
  if (position >= 0) return position;
  const remedy =
    levels.length > 0
      ? `Set "level" to one of ${list(levels.map(show))}.`
      : `Remove the option "level".`;
  const found = level === undefined ? `${levels.length} levels` : `no level ${show(level)}`;
  throw new InputError("unknown-level", `Target ${show(target)} has ${found}. ${remedy}`);
}

async function predictMixture(
  model: Model,
  members: Member[],
  sample: Sample,
  features: Features,
  workspace: Workspace,
): Promise<Float64Array> {
  const target = { name: model.target, levels: model.levels && ([0, 1] as const) };
  const bound = (values: Float64Array) => (model.levels ? clip(values, 0, 1) : values);
  const columns: Float64Array[] = [];
  for (const member of members) {
    if ("fitted" in member) {
      const { learner, fitted } = member;
      const predictions = await predictCustom(learner, fitted, features, sequence(features.rows));
      columns.push(checkPredictions(target, learner.name, predictions));
    } else {
      const inputs = { ...member, features, offset: offsetOf(member.learner, sample) };
      columns.push(bound(await runPrediction(inputs, member.parameters, workspace)));
    }
  }
  const weights = members.map(({ weight }) => weight);
  return members.length === 1 ? columns[0] : bound(combine(columns, weights));
}
