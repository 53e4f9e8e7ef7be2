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

/** A stretch of an ensemble's members. */
export interface Part {
  first: number;
  count: number;
}

/** Features that are already in an instance. */
export interface Setting<Module extends ModuleName> {
  instance: Instance<Kernels[Module]>;
  features: Features;
  matrix: Matrix;
  family: Family;
  /** Zeros, unless the learner names an offset. */
  offset: Float64Array;
  /** Which of the kernel's `parts` to fit; all of them if absent. */
  part?: Part;
  /** Makes something from the features once, for every fit that follows in this call. */
  keep<Kept>(purpose: string, make: () => Kept): Kept;
}

/** Facts about a fitted model, for its `diagnostics`. */
export interface ModelFacts {
  coefficients?: { term: string; estimate: number }[];
  lambda?: number;
  rounds?: number;
  epochs?: number;
  /** Each column's share of the gain of all splits, largest first. */
  importance?: { feature: string; share: number }[];
  /** The sum of the sizes of HAL's coefficients. */
  variationNorm?: number;
}

/** How one kind of learner calls into the core. */
export interface Kernel<Spec, Module extends ModuleName = "core"> {
  module: Module;
  /** Whether folds share work, so that they should stay in one task. */
  sharesFolds: boolean;
  /** Refuses features that the learner cannot use. */
  check?(spec: Spec, features: Features): void;
  /** Cuts a model into parts that threads can fit apart. Their outputs are joined end to end. */
  parts?(spec: Spec): Part[];
  /** Rough figures for one fit. They decide only whether to start workers, or to refuse. */
  demand(spec: Spec, size: Size): { milliseconds: number; bytes: number };
  /** Runs outside any scope, so that it may `keep`; the function it returns runs inside one. */
  prepare(spec: Spec, setting: Setting<Module>, size: Size): (problem: Problem) => LearnerHandle;
  /** Emits "predictions" from the arrays that the fit emitted. */
  predict(spec: Spec, parameters: Output, setting: Setting<Module>): void;
  describe?(spec: Spec, parameters: Output, features: Features): ModelFacts;
}
