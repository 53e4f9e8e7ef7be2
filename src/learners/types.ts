import type { OptionsOf, Resolved } from "../base/options.js";
import type { LEARNER_OPTIONS, LearnerType } from "./options.js";

export type LearnerOptions<Type extends LearnerType> = OptionsOf<(typeof LEARNER_OPTIONS)[Type]>;

/** A learner that runs in the core: plain data, which can go to a worker or a file. */
export type BuiltIn<Type extends LearnerType = LearnerType> = {
  [Each in Type]: { type: Each } & Resolved<(typeof LEARNER_OPTIONS)[Each]>;
}[Type];

/** Numeric columns by name, with categories as indicators and no missing values. */
export type FeatureColumns = Record<string, Float64Array>;

/** A learner of the user's own. It runs on the calling thread, and either function may be async. */
export interface CustomLearner<Fitted = unknown> {
  name?: string;
  fit(
    features: FeatureColumns,
    target: Float64Array,
    context: { weights: Float64Array; binary: boolean; seed: number },
  ): Fitted | Promise<Fitted>;
  predict(
    fitted: Fitted,
    features: FeatureColumns,
    context: { rows: number },
  ): ArrayLike<number> | Promise<ArrayLike<number>>;
}

export interface Custom {
  type: "custom";
  name: string;
  learner: CustomLearner;
}

/** Out-of-fold predictions that are already in the data: one column, or one for each arm or variable. */
export interface Precomputed {
  type: "precomputed";
  columns: string | Record<string, string>;
}

/** The lasso for a Riesz representer, which methods set up themselves. `observed` counts the real rows. */
export interface Riesz {
  type: "riesz";
  observed: number;
  columns?: undefined;
}

/** Anything that has a kernel. */
export type Native = BuiltIn | Riesz;

export type Single = Native | Custom | Precomputed;

export interface Stack {
  type: "stack";
  learners: Single[];
}

export type LearnerSpec = Single | Stack;

/** What the options `learner` and `learners` accept. An array is a stack. */
export type Learner =
  | Exclude<LearnerSpec, Riesz>
  | LearnerType
  | "stack"
  | { [Type in LearnerType]: { type: Type } & LearnerOptions<Type> }[LearnerType]
  | CustomLearner
  | readonly Learner[];
