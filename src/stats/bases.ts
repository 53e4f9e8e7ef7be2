// Polynomials, interactions and splines of some variables, with their derivatives.

import { InputError } from "../base/errors.js";
import {
  centred,
  distinct,
  dot,
  filled,
  product,
  quantiles,
  sum,
  weightedMean,
} from "../base/vectors.js";

export const BASES = [
  "linear",
  "squares",
  "interactions",
  "quadratic",
  "cubic",
  "splines",
] as const;
export type BasisKind = (typeof BASES)[number];

/** The highest total degree of a term, and the highest power of one variable in it. */
const DEGREES: Record<BasisKind, [total: number, power: number]> = {
  linear: [1, 1],
  squares: [1, 2],
  interactions: [2, 1],
  quadratic: [2, 2],
  cubic: [3, 3],
  splines: [1, 1],
};
/** Where Harrell (2015, section 2.4.6) puts four knots. */
const KNOT_QUANTILES = [0.05, 0.35, 0.65, 0.95];
const MOST_TERMS = 1000;

/** Functions of some columns. A tangent says how fast a column moves in each row, and one that is absent stays put. */
export interface Smooth {
  at(columns: Float64Array[]): Float64Array[];
  along(columns: Float64Array[], tangents: (Float64Array | undefined)[]): Float64Array[];
}

export interface Variables {
  columns: Float64Array[];
  names: string[];
  /** Columns from one source, as a category's indicators are, are never multiplied together. */
  sources: string[];
}

/** A variable enters as (x − centre) / spread. */
export interface Scale {
  centre: number;
  spread: number;
}

/** A function of one scaled variable. */
interface Factor {
  column: number;
  suffix: string;
  value(x: number): number;
  slope(x: number): number;
}

export function powerOf(column: number, exponent: number): Factor {
  const raised = (x: number, times: number): number => (times === 0 ? 1 : x * raised(x, times - 1));
  return {
    column,
    suffix: exponent > 1 ? `^${exponent}` : "",
    value: (x) => raised(x, exponent),
    slope: (x) => exponent * raised(x, exponent - 1),
  };
}

/** With the constant and x, these span the natural cubic splines (Hastie, Tibshirani and Friedman 2009, 5.2.1). */
function naturalSplineTerms(column: number, knots: number[]): Factor[] {
  const [penultimate, last] = knots.slice(-2);
  const bend = (knot: number, shape: (excess: number) => number) => {
    const from = (value: number, x: number) =>
      (shape(Math.max(x - value, 0)) - shape(Math.max(x - last, 0))) / (last - value);
    return (x: number) => from(knot, x) - from(penultimate, x);
  };
  return knots.slice(0, -2).map((knot, k) => ({
    column,
    suffix: `, bend ${k + 1}`,
    value: bend(knot, (excess) => excess * excess * excess),
    slope: bend(knot, (excess) => 3 * excess * excess),
  }));
}

/** A natural cubic spline with `knots` equally spaced on [0, 1], constant included. */
export function naturalSpline(x: Float64Array, knots: number): Float64Array[] {
  const places = Array.from({ length: knots }, (_, k) => k / (knots - 1));
  return [
    filled(x.length, 1),
    x,
    ...naturalSplineTerms(0, places).map(({ value }) => x.map(value)),
  ];
}

export function scaleOf(values: Float64Array, weights: Float64Array): Scale {
  const gaps = centred(values, weights);
  const spread = Math.sqrt(dot(product(gaps, gaps), weights) / sum(weights));
  return { centre: weightedMean(values, weights), spread: spread || 1 };
}

export function scaled(values: Float64Array, { centre, spread }: Scale): Float64Array {
  return values.map((value) => (value - centre) / spread);
}

/** Each term is a product of factors, and the constant is the empty one. */
export class Basis implements Smooth {
  constructor(
    readonly scales: Scale[],
    readonly terms: Factor[][],
  ) {}

  /** The constant first, and then by degree. Undefined if that would be over `most` terms. */
  static upTo(
    most: number,
    kind: BasisKind,
    variables: Variables,
    scales: Scale[],
  ): Basis | undefined {
    const { columns, sources } = variables;
    const [total, highest] = DEGREES[kind];
    // A variable with k values has only k − 1 different powers.
    const limits = columns.map((column) =>
      Math.min(highest, (distinct(column, 4)?.length ?? 5) - 1),
    );
    const powers = limits.map((limit, j) =>
      Array.from({ length: limit }, (_, k) => powerOf(j, k + 1)),
    );
    const terms: Factor[][] = [[]];
    const extend = (term: Factor[], first: number, left: number, isMixed: boolean): void => {
      if (left === 0) terms.push(term);
      for (let j = first; j < columns.length && left > 0 && terms.length <= most; j++) {
        if (term.some(({ column }) => sources[column] === sources[j])) continue;
        for (let k = Math.min(left, limits[j]); k > (isMixed ? 0 : left - 1); k--)
          extend([...term, powers[j][k - 1]], j + 1, left - k, isMixed);
      }
    };
    for (let degree = 1; degree <= Math.max(total, highest); degree++)
      extend([], 0, degree, degree <= total);
    for (const [j, column] of kind === "splines" ? columns.entries() : []) {
      if (distinct(column, 3)) continue;
      const values = scaled(column, scales[j]);
      const knots = [...new Set(quantiles(values, KNOT_QUANTILES))];
      terms.push(...naturalSplineTerms(j, knots).map((factor) => [factor]));
    }
    return terms.length > most ? undefined : new Basis(scales, terms);
  }

  static of(kind: BasisKind, variables: Variables, scales: Scale[]): Basis {
    const basis = Basis.upTo(MOST_TERMS, kind, variables, scales);
    if (basis) return basis;
    throw new InputError(
      "too-large",
      `The ${kind} basis of ${variables.columns.length} columns has over ${MOST_TERMS} terms. Choose a smaller basis, or fewer columns.`,
      { option: ["basis", "curve", "covariates"] },
    );
  }

  get size(): number {
    return this.terms.length;
  }

  namesFrom(names: string[]): string[] {
    return this.terms.map(
      (term) => term.map(({ column, suffix }) => names[column] + suffix).join(" × ") || "constant",
    );
  }

  at(columns: Float64Array[], rows = columns[0].length): Float64Array[] {
    const levelOf = this.tabulated(columns, "value");
    return this.terms.map((term) =>
      term.length > 0 ? term.map(levelOf).reduce(product) : filled(rows, 1),
    );
  }

  along(columns: Float64Array[], tangents: (Float64Array | undefined)[]): Float64Array[] {
    const still = new Float64Array(columns[0].length);
    const totals = this.terms.map(() => still);
    this.eachPartial(
      columns,
      (_, column) => tangents[column] !== undefined,
      (k, column, partial) => {
        const tangent = tangents[column] as Float64Array;
        if (totals[k] === still) totals[k] = new Float64Array(still.length);
        for (let i = 0, total = totals[k]; i < total.length; i++)
          total[i] += partial[i] * tangent[i];
      },
    );
    return totals;
  }

  /** Of Σ coefficientₖ · termₖ, in each column. */
  gradient(columns: Float64Array[], coefficients: Float64Array): Float64Array[] {
    const totals = columns.map(({ length }) => new Float64Array(length));
    this.eachPartial(
      columns,
      (k) => coefficients[k] !== 0,
      (k, column, partial) => {
        for (let i = 0, total = totals[column]; i < total.length; i++)
          total[i] += coefficients[k] * partial[i];
      },
    );
    return totals;
  }

  private eachPartial(
    columns: Float64Array[],
    isWanted: (term: number, column: number) => boolean,
    visit: (term: number, column: number, partial: Float64Array) => void,
  ): void {
    const [levelOf, slopeOf] = [this.tabulated(columns, "value"), this.tabulated(columns, "slope")];
    for (const [k, term] of this.terms.entries()) {
      for (const moved of term.filter(({ column }) => isWanted(k, column))) {
        const parts = term.map((factor) => (factor === moved ? slopeOf : levelOf)(factor));
        visit(k, moved.column, parts.reduce(product));
      }
    }
  }

  /** Terms share their factors, so each is worked out once. */
  private tabulated(
    columns: Float64Array[],
    part: "value" | "slope",
  ): (factor: Factor) => Float64Array {
    const known = new Map<Factor, Float64Array>();
    return (factor) => {
      const { centre, spread } = this.scales[factor.column];
      const unit = part === "slope" ? spread : 1;
      const values =
        known.get(factor) ??
        columns[factor.column].map((x) => factor[part]((x - centre) / spread) / unit);
      known.set(factor, values);
      return values;
    };
  }
}
