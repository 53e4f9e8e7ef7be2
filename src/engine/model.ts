import type { Warning } from "../base/errors.js";
import type { Level } from "../data/column.js";
import type { Encoding } from "../data/features.js";
import type { Family } from "../learners/family.js";
import type { ModelFacts } from "../learners/kernel.js";
import type { BuiltIn, Custom } from "../learners/types.js";
import type { Output } from "../wasm/instance.js";
import type { LearnerReport } from "./stacking.js";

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
  /** Not part of the interface. There is one list of members for each probability that is modelled. */
  state: { encodings: Encoding[]; parts: Member[][] };
}
