// The summary of the neighbours' treatments, and how wrong it may be.

import { counted, InputError, rowName, show } from "../../../base/errors.js";
import {
  distinct,
  filled,
  indicesWhere,
  median,
  pick,
  quantiles,
  standardDeviation,
  tabulate,
} from "../../../base/vectors.js";
import type { Study } from "../../../engine/study.js";
import { type Graph, type Law, neighbourTotals } from "./graph.js";
import type { Options } from "./options.js";

const MOST_LEVELS = 20;
const FEW_NEIGHBOURS = 10;
const TOLERANCE = 1e-9;

export interface Exposure {
  values: Float64Array;
  /** Nodes that have an exposure and an outcome. */
  analysed: Int32Array;
  /** The two that are compared by default. */
  levels: readonly number[];
  /** Set if it is continuous. */
  bandwidth?: number;
  /** For a threshold or a band: the shares that count as exposed. */
  shares?: readonly number[];
  /** For a built-in mapping: a node's chance of a level, from the law of its treated neighbours. */
  chanceOf?(law: Law, node: number, level: number): number;
}

function refuseBoth(options: Options, ...names: (keyof Options)[]): void {
  const given = names.filter((name) => options[name] !== undefined);
  if (given.length > 1)
    throw new InputError(
      "unused-option",
      `Give ${show(given[0])} or ${show(given[1])}, and not both.`,
      { option: given },
    );
}

export function readExposure(
  { sample, options, runner }: Study<Options>,
  graph: Graph,
  treated: Float64Array,
  outcome: Float64Array,
): Exposure {
  const { degrees } = graph;
  const {
    exposure: kind = "threshold",
    exposureColumn,
    threshold = 0.5,
    band = [threshold, Number.POSITIVE_INFINITY],
  } = options;
  refuseBoth(options, "exposureColumn", "threshold", "band");
  refuseBoth(options, "exposureColumn", "exposure");
  refuseBoth(options, "contrasts", "exposures");
  if (kind !== "threshold") refuseBoth(options, "exposure", "threshold", "band");
  const needsTies = !exposureColumn && kind !== "count";
  const analysed = indicesWhere(
    sample.size,
    (i) => !Number.isNaN(outcome[i]) && (degrees[i] > 0 || !needsTies),
  );
  const isolated = needsTies ? degrees.filter((degree) => degree === 0).length : 0;
  if (isolated > 0)
    sample.warn(
      "isolated-nodes",
      `Left out ${counted(isolated, "node")} with no edge, for which no share of neighbours is defined.`,
    );
  if (analysed.length < 2)
    throw new InputError(
      "no-rows",
      "Hardly any node has both an outcome and an edge. Check the edges and the outcome.",
      { option: ["edges", "outcome"] },
    );

  const counts = neighbourTotals(graph, treated);
  const inBand = (count: number, degree: number) =>
    Number(count >= band[0] * degree - TOLERANCE && count <= band[1] * degree + TOLERANCE);
  const mapping = {
    count: (count: number, _degree: number) => count,
    share: (count: number, degree: number) => count / (degree || 1),
    threshold: inBand,
  }[kind as "count"];
  const values = exposureColumn
    ? sample.numbers(exposureColumn, "Exposure")
    : counts.map((count, i) => mapping(count, degrees[i]));
  const seen = pick(values, analysed);
  const isThreshold = !exposureColumn && kind === "threshold";
  const few = distinct(seen, MOST_LEVELS);
  if (few?.length === 1)
    throw new InputError(
      "constant-column",
      `Every node has the exposure ${few[0]}, so there is nothing to compare. Choose another "threshold" or "exposure".`,
      { option: ["threshold", "exposure"] },
    );
  const { math } = runner.numerics;
  const isContinuous =
    options.bandwidth !== undefined || (!few && (kind !== "count" || exposureColumn));
  const bandwidth = isContinuous
    ? (options.bandwidth ?? standardDeviation(seen) * math.exp(-math.log(seen.length) / 4))
    : undefined;
  if (bandwidth && kind === "share" && median(degrees) < FEW_NEIGHBOURS)
    sample.warn(
      "lumpy-exposure",
      'A share of so few neighbours takes only some values, so smoothing over it is rough. Prefer a threshold, or bin it as "exposureColumn".',
    );
  const sorted = seen.toSorted();
  const quartiles = bandwidth
    ? quantiles(seen, [0.25, 0.75])
    : [0.25, 0.75].map((share) => sorted[Math.floor(share * sorted.length)]);
  const levels =
    options.exposures ??
    (quartiles[0] < quartiles[1] && few?.length !== 2
      ? quartiles
      : [sorted[0], sorted[sorted.length - 1]]);
  const chanceOf = (law: Law, node: number, level: number) => {
    const scale = kind === "count" ? 1 : degrees[node];
    if (!isThreshold) return law(node, level * scale, level * scale);
    const inside = law(node, band[0] * scale, band[1] * scale || 0);
    return level === 1 ? inside : 1 - inside;
  };
  return {
    values,
    analysed,
    levels,
    bandwidth,
    ...(isThreshold && { shares: band }),
    ...(!exposureColumn && !bandwidth && { chanceOf }),
  };
}

/** The outcome's density may be from `low` to `high` times what is observed. These are 1/b⁺ and 1/b⁻, by node. */
export interface Limits {
  low: Float64Array;
  high: Float64Array;
}

export interface Doubt {
  name: string;
  sizes: number[];
  needsLaw: boolean;
  limitsOf(size: number, level: number, law?: Law): Limits;
}

export function readDoubt(
  { sample, options }: Study<Options>,
  { shares, bandwidth, analysed }: Exposure,
  { degrees }: Graph,
): Doubt {
  const kinds = ["thresholdError", "weightError", "densityRatio", "chanceRatios"] as const;
  refuseBoth(options, ...kinds);
  const hasCut = shares?.[1] === Number.POSITIVE_INFINITY && !bandwidth;
  const name =
    kinds.find((kind) => options[kind] !== undefined) ??
    (hasCut ? "thresholdError" : "densityRatio");
  const sizesOf = (given: number | number[]) => [...new Set([given].flat())].sort((a, b) => a - b);
  const checked = (lower: Float64Array, upper: Float64Array, remedy: string): Limits => {
    const row = analysed.find(
      (i) => !(lower[i] > 0 && lower[i] <= 1 + TOLERANCE && upper[i] >= 1 - TOLERANCE),
    );
    if (row === undefined)
      return {
        low: upper.map((value) => Math.min(1 / value, 1)),
        high: lower.map((value) => (value > 0 ? Math.max(1 / value, 1) : 1)),
      };
    throw new InputError(
      "bad-limits",
      `In ${rowName(sample.rows[row])}, b⁻ is ${lower[row]} and b⁺ is ${upper[row]}. Bounds need 0 < b⁻ ≤ 1 ≤ b⁺. ${remedy}`,
      { option: name },
    );
  };
  if (name === "densityRatio" || name === "chanceRatios") {
    if (options.boundType)
      throw new InputError(
        "unused-option",
        `"boundType" applies to an error in the threshold or the weights, and not to ${show(name)}. Remove it.`,
        { option: "boundType" },
      );
    const read = (
      limit: NonNullable<Options["chanceRatios"]>["lower"],
      level: number,
    ): Float64Array => {
      const entry = typeof limit === "object" ? limit[level] : limit;
      if (entry === undefined)
        throw new InputError(
          "bad-limits",
          `"chanceRatios" has no entry for the exposure ${level}. Add one.`,
          { option: "chanceRatios" },
        );
      return typeof entry === "string"
        ? sample.numbers(entry, "Limit")
        : filled(sample.size, entry);
    };
    const limitsOf = (size: number, level: number) => {
      const { lower, upper = Number.POSITIVE_INFINITY } = options.chanceRatios ?? {
        lower: 1 / size,
        upper: size,
      };
      return checked(read(lower, level), read(upper, level), 'Correct "chanceRatios".');
    };
    return {
      name,
      sizes: name === "chanceRatios" ? [1] : sizesOf(options.densityRatio ?? [1.25, 1.5, 2]),
      needsLaw: false,
      limitsOf,
    };
  }
  if (!shares || bandwidth || (name === "thresholdError" && !hasCut))
    throw new InputError(
      "unused-option",
      `${show(name)} needs an exposure that is a threshold${name === "weightError" ? " or a band" : ""}. Use "densityRatio" or "chanceRatios".`,
      { option: [name, "exposure"] },
    );
  if (options.boundType === "paper")
    sample.warn(
      "paper-bounds",
      "The paper's bounds can exclude the truth even when the mapping errs by no more than is allowed, since a limit on the exposure's probabilities does not limit the outcome's density. Trimming bounds hold.",
    );

  const [least, most] = [shares[0], Math.min(shares[1], 2)];
  const limitsOf = (size: number, level: number, law?: Law) => {
    // The chance of being exposed under the narrowest mapping that is allowed, the assumed one, and the widest.
    const [narrow, assumed, wide] = [1, 0, -1].map((sign) =>
      degrees.map((degree, i) => {
        if (name === "thresholdError")
          return (law as Law)(i, degree * (least + sign * size), degree);
        if (size * degree >= 1)
          throw new InputError(
            "bad-limits",
            `A "weightError" of ${size} is no less than the weight of one of ${degree} neighbours. Lower it.`,
            { option: "weightError" },
          );
        const inside = shares[1] > 1 ? degree : (degree * most) / (1 + sign * size * degree);
        return (law as Law)(i, (degree * least) / (1 - sign * size * degree), inside);
      }),
    );
    const ratio = (other: Float64Array) =>
      tabulate(sample.size, (i) =>
        assumed[i] === 1 - level || degrees[i] === 0
          ? 1
          : level
            ? other[i] / assumed[i]
            : (1 - other[i]) / (1 - assumed[i]),
      );
    const upper =
      options.boundType === "paper"
        ? ratio(level ? wide : narrow)
        : filled(sample.size, Number.POSITIVE_INFINITY);
    return checked(
      ratio(level ? narrow : wide),
      upper,
      `An error of ${size} would let that node's exposure be always wrong, so lower ${show(name)}.`,
    );
  };
  return {
    name,
    sizes: sizesOf(
      options[name] ??
        [25, 10, 5].map((parts) => Number((Math.min(least, 1 - least) / parts).toPrecision(2))),
    ),
    needsLaw: true,
    limitsOf,
  };
}
