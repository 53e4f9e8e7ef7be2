import { InputError, list, show } from "../../../base/errors.js";
import {
  centred,
  combine,
  filled,
  product,
  quantiles,
  weightedMean,
} from "../../../base/vectors.js";
import { findSource, selectSources } from "../../../data/selection.js";
import { areIndependent } from "../../../stats/least-squares.js";
import type { RiskStudy } from "./options.js";

export interface Modifier {
  name: string;
  /** Less its mean, and over its spread. */
  standard: Float64Array;
  mean: number;
  spread: number;
  /** Its least, quartiles and most, each once. */
  landmarks: number[];
}

/** The named columns as numbers. A category loses its first level, which the constant stands for. */
export function readModifiers(
  { sample, features, runner }: RiskStudy,
  names: string[],
): Modifier[] {
  const { weights } = sample;
  const modifiers = names.flatMap((source) => {
    const current = selectSources(features, [findSource(features, source, "modifier")]);
    const isComplete =
      current.columns.length > 1 &&
      combine(current.columns, filled(current.columns.length, 1)).every((total) => total === 1);
    return current.columns.slice(Number(isComplete)).map((values, j) => {
      const gaps = centred(values, weights);
      const spread = values.some((value) => value !== values[0])
        ? Math.sqrt(weightedMean(product(gaps, gaps), weights))
        : 0;
      return {
        name: current.names[j + Number(isComplete)],
        standard: gaps.map((gap) => (spread > 0 ? gap / spread : 0)),
        mean: weightedMean(values, weights),
        spread,
        landmarks: [...new Set(quantiles(values, [0, 0.25, 0.5, 0.75, 1]))],
      };
    });
  });
  const columns = modifiers.map(({ standard }) => standard);
  const isKept = areIndependent(runner.numerics, columns, weights);
  const dependent = modifiers.filter((_, j) => !isKept[j]);
  if (dependent.length === 0) return modifiers;
  const message = `Modifier ${list(dependent.map(({ name }) => show(name)))} is constant, or collinear with those before it. Leave it out.`;
  throw new InputError("collinear-modifier", message, { option: "modifiers" });
}
