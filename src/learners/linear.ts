import { InputError, show, suggest } from "../base/errors.js";
import { tabulate } from "../base/vectors.js";
import type { Features } from "../data/features.js";
import type { Output } from "../wasm/instance.js";
import {
  EXPANSIONS,
  FAMILIES,
  FEWEST_ROWS_PER_TERM,
  HINGE,
  PLAIN,
  type Problem,
} from "../wasm/kernels.js";
import type { Kernel, ModelFacts, Setting, Size } from "./kernel.js";
import type { BuiltIn, Riesz } from "./types.js";

type Penalized = BuiltIn<"lasso" | "ridge" | "elasticNet">;
type Basis = Penalized["basis"];

type LinearParameters = {
  coefficients: Float64Array;
  termColumns: Int32Array;
  termShifts: Float64Array;
  lambda?: Float64Array;
};

function countTerms(basis: Basis, columns: number): number {
  return { linear: columns, splines: 4 * columns, quadratic: (columns * (columns + 3)) / 2 }[basis];
}

function predictLinear(
  _spec: unknown,
  parameters: Output,
  setting: Setting<"core" | "extras">,
): void {
  const { coefficients, termColumns, termShifts } = parameters as LinearParameters;
  const { instance, matrix, offset, family } = setting;
  const terms = coefficients.length - 1;
  const code = FAMILIES.indexOf(family);
  instance.call.predictLinear(matrix, offset, code, termColumns, termShifts, coefficients, terms);
}

function describeLinear(_spec: unknown, parameters: Output, { names }: Features): ModelFacts {
  const { coefficients, termColumns, termShifts, lambda } = parameters as LinearParameters;
  const factor = (slot: number) => {
    const shift = termShifts[slot];
    return `${names[termColumns[slot]]} ${shift < 0 ? "+" : "-"} ${Math.abs(shift)}`;
  };
  const termName = (term: number) => {
    const second = termColumns[2 * term + 1];
    if (second === PLAIN) return names[termColumns[2 * term]];
    if (second === HINGE) return `max(${factor(2 * term)}, 0)`;
    return `(${factor(2 * term)}) * (${factor(2 * term + 1)})`;
  };
  return {
    coefficients: Array.from(coefficients, (estimate, k) => ({
      term: k === 0 ? "(intercept)" : termName(k - 1),
      estimate,
    })),
    ...(lambda && { lambda: lambda[0] }),
  };
}

export const glmKernel: Kernel<BuiltIn<"ols" | "glm">> = {
  module: "core",
  sharesFolds: true,

  demand({ basis }, { rows, columns, family }: Size) {
    const terms = countTerms(basis, columns) + 2;
    const passes = family === "gaussian" ? 0.25 : 7;
    return {
      milliseconds: (passes * rows * terms * (terms + 40) + terms * terms * terms) / 2e7,
      bytes: 8 * terms * (family === "gaussian" ? 13 * terms : rows + terms),
    };
  },

  prepare:
    ({ basis }, { instance, offset }) =>
    (problem) =>
      instance.call.glmLearner(problem, EXPANSIONS.indexOf(basis), offset),

  predict: predictLinear,
  describe: describeLinear,
};

function prepareNet(
  spec: Penalized,
  { instance: { call }, features, matrix, offset, keep }: Setting<"core">,
  expansion: (typeof EXPANSIONS)[number],
) {
  const alpha = spec.type === "elasticNet" ? spec.alpha : Number(spec.type === "lasso");
  const given = new Map(Object.entries(spec.penaltyFactors ?? {}));
  const factors = tabulate(features.columns.length, (j) => given.get(features.sources[j]) ?? 1);
  const basis = keep(expansion, () => call.expandBasis(matrix, EXPANSIONS.indexOf(expansion)));
  const isCautious = spec.rule === "oneError";
  return (problem: Problem) =>
    call.elasticNetLearner(problem, basis, offset, alpha, factors, spec.lambda ?? 0, isCautious);
}

export const elasticNetKernel: Kernel<Penalized> = {
  module: "core",
  sharesFolds: true,

  check({ penaltyFactors, rule, lambda }, { sources }) {
    if (rule && lambda)
      throw new InputError(
        "unused-option",
        'A given "lambda" is not tuned, so it needs no "rule". Remove one of them.',
        { option: ["learner", "learners"] },
      );
    for (const name of Object.keys(penaltyFactors ?? {})) {
      if (sources.includes(name)) continue;
      const message = `penaltyFactors names ${show(name)}, which the learner does not use. ${suggest(name, [...new Set(sources)])}`;
      throw new InputError("unknown-column", message, { option: ["learner", "learners"] });
    }
  },

  demand({ basis }, { rows, columns, family }) {
    const terms = countTerms(basis, columns) + 2;
    const usesGram = terms < Math.min(rows, 1000);
    const gramBytes = usesGram ? 8 * 20 * terms * terms : 0;
    if (usesGram && family === "gaussian") {
      return { milliseconds: (terms * terms * (rows + 10_000)) / 5e7, bytes: gramBytes };
    }
    return {
      milliseconds: (rows * (terms + 20)) / 1e4,
      bytes: gramBytes + 8 * rows * (terms + 45),
    };
  },

  prepare: (spec, setting) => prepareNet(spec, setting, spec.basis),

  predict: predictLinear,
  describe: describeLinear,
};

/** The spline lasso for many rows: with knots in long tails, and solved to within its own noise. */
export const reweightedKernel: Pick<Kernel<Penalized>, "demand" | "prepare"> = {
  demand(spec, size) {
    const terms = countTerms(spec.basis, size.columns) + 2;
    if (size.rows < FEWEST_ROWS_PER_TERM * terms) return elasticNetKernel.demand(spec, size);
    return {
      milliseconds: (terms * terms * (size.rows + 1e5)) / 1e7,
      bytes: 8 * 30 * terms * terms + 100 * size.rows,
    };
  },

  prepare(spec, setting) {
    const build = prepareNet(spec, setting, "tails");
    return (problem) => setting.instance.call.reweightedLearner(build(problem));
  },
};

/** For learners that hold the expanded design, and pass over it about this many times for each term. */
function denseDemand(passes: number) {
  return ({ basis }: { basis: Basis }, { rows, columns }: Size) => {
    const terms = countTerms(basis, columns) + 2;
    const width = Math.min(terms, rows);
    return {
      milliseconds: (passes * rows * terms * (width + 40)) / 2e7,
      bytes: 8 * (rows * (terms + width + 25) + 2 * width * width),
    };
  };
}

export const pluginLassoKernel: Kernel<BuiltIn<"pluginLasso">, "extras"> = {
  module: "extras",
  sharesFolds: false,
  demand: denseDemand(8),

  prepare:
    ({ basis, post }, { instance, offset }) =>
    (problem) =>
      instance.call.pluginLassoLearner(problem, EXPANSIONS.indexOf(basis), offset, post),

  predict: predictLinear,
  describe: describeLinear,
};

export const quantileKernel: Kernel<BuiltIn<"quantileRegression">, "extras"> = {
  module: "extras",
  sharesFolds: false,
  demand: denseDemand(30),

  prepare:
    ({ basis, quantile }, { instance, offset }) =>
    (problem) =>
      instance.call.quantileLearner(problem, EXPANSIONS.indexOf(basis), offset, quantile),

  predict: predictLinear,
  describe: describeLinear,
};

export const rieszKernel: Kernel<Riesz, "extras"> = {
  module: "extras",
  sharesFolds: true,

  demand(_spec, { rows, columns }) {
    const terms = 5 * columns + 2;
    return { milliseconds: (terms * terms * (rows + 10_000)) / 5e7, bytes: 8 * 20 * terms * terms };
  },

  prepare:
    ({ observed }, { instance }) =>
    (problem) =>
      instance.call.rieszLearner(problem, observed),

  predict: predictLinear,
};
