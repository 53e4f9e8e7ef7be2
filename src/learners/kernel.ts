import type { Features } from "../data/features.js";
import type { ModuleName } from "../platform/types.js";
import type { Instance, Output } from "../wasm/instance.js";
import type { Kernels, LearnerHandle, Matrix, Problem } from "../wasm/kernels.js";
import type { Family } from "./family.js";

/** The size of one fit, for estimates of its time and memory. */
export interface Size {
  /** Rows that are trained on. */
  rows: number;
  columns: number;
  family: Family;
}

/** Features that are already in an instance. */
export interface Setting<Module extends ModuleName> {
  instance: Instance<Kernels[Module]>;
  features: Features;
  matrix: Matrix;
  family: Family;
  /** Zeros, unless the learner names an offset. */
  offset: Float64Array;
  /** Makes something from the features once, for every fit that follows in this call. */
  keep<Kept>(purpose: string, make: () => Kept): Kept;
}

/** Facts about a fitted model, for its `diagnostics`. */
export interface ModelFacts {
  coefficients?: { term: string; estimate: number }[];
  lambda?: number;
  rounds?: number;
}

/** How one kind of learner calls into the core. */
export interface Kernel<Spec, Module extends ModuleName = "core"> {
  module: Module;
  /** Whether folds share work, so that they should stay in one task. */
  sharesFolds: boolean;
  /** Refuses features that the learner cannot use. */
  check?(spec: Spec, features: Features): void;
  /** Rough figures for one fit. They decide only whether to start workers, or to refuse. */
  demand(spec: Spec, size: Size): { milliseconds: number; bytes: number };
  /** Runs outside any scope, so that it may `keep`; the function it returns runs inside one. */
  prepare(spec: Spec, setting: Setting<Module>): (problem: Problem) => LearnerHandle;
  /** Emits "predictions" from the arrays that the fit emitted. */
  predict(spec: Spec, parameters: Output, setting: Setting<Module>): void;
  describe?(spec: Spec, parameters: Output, names: string[]): ModelFacts;
}
