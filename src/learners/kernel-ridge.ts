import type { Kernel } from "./kernel.js";
import type { BuiltIn } from "./types.js";

export const kernelRidgeKernel: Kernel<BuiltIn<"kernelRidge">, "extras"> = {
  module: "extras",
  sharesFolds: false,

  demand({ centres, lambda }, { rows, columns }) {
    const size = Math.min(centres, rows);
    const solves = lambda ? 2 : 40;
    return {
      milliseconds: (rows * size * (size + columns) + (solves * size * size * size) / 6) / 3e6,
      bytes: 8 * size * (9 * size + columns + 600),
    };
  },

  prepare({ centres, bandwidth, lambda = 0 }, { instance, features }) {
    const width = bandwidth ?? Math.sqrt(features.columns.length);
    return () => instance.call.kernelRidgeLearner(centres, width, lambda);
  },

  predict(_spec, parameters, { instance, matrix }) {
    const { centres, scales, coefficients, start } = parameters as Record<string, Float64Array>;
    const size = coefficients.length;
    instance.call.predictKernelRidge(matrix, centres, scales, coefficients, size, start[0]);
  },

  describe: (_spec, { lambda }) => ({ lambda: lambda[0] }),
};
