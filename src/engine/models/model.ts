import { InputError, show, type Warn, type Warning } from "../../base/errors.js";
import { code, isRecord, optional } from "../../base/options.js";
import { passTo } from "../../base/warnings.js";
import type { Level } from "../../data/column.js";
import { type Encoding, encode, type Features } from "../../data/features.js";
import { derivable, prepare } from "../../data/prepare.js";
import { Sample } from "../../data/sample.js";
import { snapshot } from "../../data/snapshot.js";
import { asTable, type Data } from "../../data/table.js";
import type { Family } from "../../learners/family.js";
import type { ModelFacts } from "../../learners/kernel.js";
import type { BuiltIn, Custom } from "../../learners/types.js";
import type { Output } from "../../wasm/instance.js";
import { withNumerics } from "../../wasm/load.js";
import type { LearnerReport } from "../result.js";

/** One fitted learner, and its weight in the stack. */
export type Member = { weight: number } & (
  | { learner: BuiltIn; family: Family; parameters: Output }
  | { learner: Custom; fitted: unknown }
);

/** A learner fitted by `fit`. It is plain data, unless it holds a learner of your own. */
export interface Model {
  target: string;
  /** The target's values, if it has two or holds labels. */
  levels?: Level[];
  features: string[];
  n: number;
  diagnostics: ModelFacts & { stack?: LearnerReport[] };
  warnings: Warning[];
  settings: Record<string, unknown>;
  /**
   * Not part of the interface. There is one list of members for each probability that is
   * modelled. A forest that keeps its rows also keeps their positions in the input.
   */
  state: { encodings: Encoding[]; parts: Member[][]; rows?: Int32Array };
}

export function requireModel(model: unknown, owner: string): void {
  if (isRecord(model) && isRecord(model.state)) return;
  const message = `${owner} takes a model from "await fit(…)"; got ${show(model)}.`;
  throw new InputError("bad-model", message);
}

/** New rows, with those of the `wanted` columns that the analysis derived. */
export function withDerived(
  data: Data,
  settings: unknown,
  wanted: string[],
  warn: Warn = () => {},
): Data {
  const { derive } = Object(settings);
  if (!derive) return data;
  return prepare(
    data,
    { derive: derivable(derive, wanted, asTable(data)), isPart: true },
    withNumerics,
    warn,
  );
}

/** New rows, encoded as the model's training rows were. The sample also has the `others`. */
export function encodeFor(
  model: { state: { encodings: Encoding[] }; settings: unknown },
  data: Data,
  onWarning?: (warning: Warning) => void,
  others: string[] = [],
): { sample: Sample; features: Features } {
  const { encodings } = model.state;
  const categorical = encodings.filter((encoding) => "levels" in encoding).map(({ name }) => name);
  const [names, warn] = [[...encodings.map(({ name }) => name), ...others], passTo(onWarning)];
  const copy = withDerived(snapshot(data, [names, model.settings]), model.settings, names, warn);
  const sample = new Sample(copy, { needed: [], categorical }, warn);
  return { sample, features: encode(sample, encodings) };
}

export const warningOption = optional(
  code<(warning: Warning) => void>((value) => typeof value === "function", "a function"),
  "Called with warnings of missing values and unseen levels, which are filled in.",
);
