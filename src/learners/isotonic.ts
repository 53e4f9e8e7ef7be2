import { counted, InputError } from "../base/errors.js";
import type { Kernel } from "./kernel.js";
import type { BuiltIn } from "./types.js";

export const isotonicKernel: Kernel<BuiltIn<"isotonic">> = {
  module: "core",
  sharesFolds: false,

  check(_spec, { columns }) {
    if (columns.length === 1) return;
    const message = `isotonic needs one complete numeric feature, and got ${counted(columns.length, "column")}. Give it one, or choose another learner.`;
    throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
  },

  demand: (_spec, { rows }) => ({ milliseconds: rows / 2e4, bytes: 60 * rows }),

  prepare:
    ({ minBlock, increasing }, { instance }) =>
    () =>
      instance.call.isotonicLearner(minBlock, increasing),

  predict(_spec, parameters, { instance, features }) {
    const { knots, values } = parameters as Record<string, Float64Array>;
    instance.call.predictSteps(features.columns[0], features.rows, knots, values, knots.length);
  },
};
