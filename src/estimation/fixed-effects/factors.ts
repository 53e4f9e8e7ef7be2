// A sample's fixed effects, as groupings of its rows.

import { InputError, list, show } from "../../base/errors.js";
import { sum } from "../../base/vectors.js";
import { type Grouping, intersection, isNested } from "../../data/clusters.js";
import type { Level } from "../../data/column.js";
import type { Sample } from "../../data/sample.js";
import { groupsOf } from "../../data/terms.js";

/** A column is absorbed if the effects leave less than this share of its variance. */
export const LEAST_WITHIN_SHARE = 1e-11;

/** All that absorbing an effect needs. */
export interface Levels extends Grouping {
  trend?: Float64Array;
}

export interface Factor extends Levels {
  name: string;
  /** The same for factors that differ only in their trends. */
  groups: string;
  labels(): Level[];
}

export function factorsOf(sample: Sample): Factor[] {
  return sample.fixedEffects.map((effect) => {
    const parts = effect.columns.map((name) => sample.groups(name));
    const { ofRow, count } = parts.reduce<Grouping>(
      (joined, part, k) => (k === 0 ? part : intersection(joined, part)),
      parts[0],
    );
    const labels = () => {
      if (parts.length === 1) return parts[0].levels;
      const joined = new Array<Level>(count);
      for (let i = 0; i < ofRow.length; i++)
        joined[ofRow[i]] ??= parts.map((part) => part.levels[part.ofRow[i]]).join(" × ");
      return joined;
    };
    const trend =
      effect.trend === undefined ? undefined : sample.numbersOrDates(effect.trend, "Trend");
    return { name: effect.name, groups: groupsOf(effect), ofRow, count, trend, labels };
  });
}

export function sizeOf({ count, trend }: Levels): number {
  return trend ? 2 * count : count;
}

export function isInClusters(factor: Factor, { groupings }: Sample): boolean {
  return groupings.slice(0, 2).some((clusters) => isNested(factor, clusters));
}

/**
 * How many parameters the effects count for, constant included, as in fixest: each factor but the
 * first loses a reference level. The intercepts of factors that are `exempt` do not count.
 */
export function countEffects(factors: Factor[], exempt = (_factor: Factor) => false): number {
  if (factors.length === 0) return 0;
  const isFirst = (factor: Factor) =>
    factors.find(({ groups }) => groups === factor.groups) === factor;
  const intercepts = factors.map((factor) =>
    isFirst(factor) && !exempt(factor) ? factor.count - 1 : 0,
  );
  return 1 + sum(intercepts) + sum(factors.map(({ count, trend }) => (trend ? count : 0)));
}

export function absorbedError(role: string, name: string, factors: Factor[]): InputError {
  const remedy =
    role === "outcome"
      ? "Remove the fixed effect within which it is constant."
      : "Remove the fixed effect at whose level it is set, and cluster by that column instead.";
  return new InputError(
    "absorbed",
    `The fixed effects (${list(factors.map((factor) => show(factor.name)))}) absorb the ${role} ${show(name)}: ` +
      `it does not vary apart from them, so no effect can be estimated. ${remedy}`,
    { option: "fixedEffects", column: name },
  );
}
