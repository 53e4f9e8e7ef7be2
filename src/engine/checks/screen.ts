// Quick regressions of one column on the covariates, on at most a thousand rows.

import {
  centred,
  combine,
  dot,
  filled,
  indicesWhere,
  mean,
  pick,
  product,
  range,
  sum,
  sumAndSquares,
  tabulate,
} from "../../base/vectors.js";
import type { Column } from "../../data/column.js";
import type { Variable } from "../../data/variables.js";
import type { Numerics } from "../../wasm/numerics.js";

const MOST_ROWS = 1000;
const MOST_TERMS = 100;
const MOST_LEVELS = 50;
const ROWS_PER_TERM = 4;
/** A term matters from this squared t, which chance hardly reaches among thousands. */
const STRONG = 25;
/** Less than this share of a variance is rounding error. */
const ROUNDING = 1e-9;
const NEWTON_STEPS = 12;

/** Evenly spaced rows that have a value. A two-valued column gives half for each value, so a rare one is seen. */
export function screenedRows(values: Float64Array, isTwoValued: boolean): Int32Array {
  const spacing = (size: number, count: number, k: number) => Math.floor((k * size) / count);
  if (!isTwoValued && values.length > MOST_ROWS && !Number.isNaN(sumAndSquares(values).sum))
    return Int32Array.from({ length: MOST_ROWS }, (_, k) => spacing(values.length, MOST_ROWS, k));
  const strata = isTwoValued
    ? range(values).map((level) => indicesWhere(values.length, (i) => values[i] === level))
    : [indicesWhere(values.length, (i) => !Number.isNaN(values[i]))];
  const spaced = strata.flatMap((rows) => {
    const count = Math.min(rows.length, MOST_ROWS / strata.length);
    return Array.from({ length: count }, (_, k) => rows[spacing(rows.length, count, k)]);
  });
  return Int32Array.from(spaced).sort();
}

/** Numbers with their missing cells filled and flagged, and labels as indicators. Each keeps its column's name. */
export function termsOf({ name, values, levels }: Column): Variable[] {
  const indicator = (holds: (value: number) => boolean) => ({
    name,
    values: tabulate(values.length, (i) => Number(holds(values[i]))),
  });
  const flags = values.includes(Number.NaN) ? [indicator(Number.isNaN)] : [];
  if (levels) {
    const codes = levels.length <= MOST_LEVELS ? [...levels.keys()].slice(1) : [];
    return [...codes.map((code) => indicator((value) => value === code)), ...flags];
  }
  if (flags.length === 0) return [{ name, values }];
  const fill = mean(values.filter(Number.isFinite)) || 0;
  return [{ name, values: values.map((value) => (Number.isNaN(value) ? fill : value)) }, ...flags];
}

/** Centred, with a sum of squares of 1, or all zero. */
export function standardized(values: Float64Array): Float64Array {
  const gaps = centred(values);
  const [least, most] = range(values);
  return combine([gaps], [least < most ? 1 / Math.sqrt(dot(gaps, gaps)) : 0]);
}

export interface Screening {
  terms: Variable[];
  /** 1 − R², adjusted for the number of terms. */
  unexplained: number;
  /** The terms that matter, the strongest first. */
  strong: (Variable & { strength: number })[];
}

/** Least squares. Of too many terms, those most correlated with the target are kept. */
export function regress(numerics: Numerics, given: Variable[], values: Float64Array): Screening {
  const nothing = { terms: given, unexplained: 1, strong: [] };
  if (given.length === 0) return nothing;
  const target = standardized(values);
  const all = given.map(({ name, values: raw }) => {
    const scaled = standardized(raw);
    return { name, raw, scaled, along: dot(scaled, target) };
  });
  const most = Math.min(MOST_TERMS, Math.floor(target.length / ROWS_PER_TERM));
  const terms =
    all.length > most
      ? all.sort((a, b) => b.along * b.along - a.along * a.along).slice(0, most)
      : all;
  if (terms.length === 0 || !target.some(Boolean)) return nothing;
  const columns = terms.map(({ scaled }) => scaled);
  const inverse = numerics.inverse(numerics.gram(columns, filled(target.length, 1)));
  const products = Float64Array.from(terms, ({ along }) => along);
  const slopes = combine(inverse, products);
  const variance =
    Math.max(1 - dot(slopes, products), ROUNDING) / (target.length - terms.length - 1);
  const strong = terms
    .map(({ name, raw }, j) => ({
      name,
      values: raw,
      strength: (slopes[j] * slopes[j]) / (inverse[j][j] * variance),
    }))
    .filter(({ strength }) => strength > STRONG)
    .sort((a, b) => b.strength - a.strength);
  return { terms: given, unexplained: variance * (target.length - 1), strong };
}

/** The share of a 0/1 column's variance that a logistic regression leaves. It tends to 0 under separation. */
export function logisticUnexplained(
  numerics: Numerics,
  terms: Variable[],
  target: Float64Array,
): number {
  const size = target.length;
  const design = [filled(size, 1), ...terms.map(({ values }) => standardized(values))];
  let index = filled(size, 0);
  let least = 1;
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const chances = index.map((value) => numerics.math.expit(value));
    const residual = combine([target, chances], [1, -1]);
    const share = dot(residual, residual) / (sum(target) * (1 - mean(target)));
    // Under separation every step gains much, so a small gain is convergence.
    if (step > 0 && share > 0.97 * least) break;
    least = share;
    const information = numerics.gram(
      design,
      product(
        chances,
        chances.map((chance) => 1 - chance),
      ),
    );
    const move = numerics.solve(
      information,
      design.map((values) => dot(values, residual)),
    );
    index = combine([index, ...design], [1, ...move]);
    if (!Number.isFinite(sum(index))) break;
  }
  return least;
}

export function pickColumn(column: Column, rows: Int32Array): Column {
  return { ...column, values: pick(column.values, rows) };
}
