// Errors that allow for leverage: HC2, HC3, and CR2 with its degrees of freedom (Bell and McCaffrey
// 2002). Fixed effects that clusters hold need no place in the hat matrix (Pustejovsky and Tipton 2018).

import { InputError } from "../../../base/errors.js";
import {
  combine,
  dot,
  filled,
  product,
  sequence,
  splitColumns,
  tabulate,
} from "../../../base/vectors.js";
import type { Grouping } from "../../../data/clusters.js";
import { absorbed, type Loadings } from "../../../estimation/fixed-effects/design.js";
import {
  countEffects,
  type Factor,
  isInClusters,
  sizeOf,
} from "../../../estimation/fixed-effects/factors.js";
import { type SquareMatrix, unitTotals } from "../../../stats/variance.js";
import type { Context, Fit } from "./fit.js";

/** The multiplications, and the cells, that fixed effects may add by getting columns in the hat matrix. */
const MOST_WORK = 3e9;
const MOST_CELLS = 2e7;

/** The regressors as rows, with the fixed effects that bear on their leverages. */
export interface HatMatrix {
  columns: Float64Array[];
  weights: Float64Array;
  residual: Float64Array;
  /** What the largest fixed effect adds to each independent row's leverage. */
  own?: Float64Array;
  /** Effects with too many levels for columns count as an equal leverage in every row, which leaves this share. */
  remaining: number;
}

export function workOf(rows: number, units: number, columns: number): number {
  return columns * columns * (rows + units * columns * (units < rows ? 20 : 1));
}

export function hatMatrixOf(
  { sample, core }: Context,
  { design, regressors, residual }: Fit,
): HatMatrix {
  const { size, groupings } = sample;
  const weights = design.weights();
  const ascending = design.factors.toSorted((a, b) => sizeOf(a) - sizeOf(b));
  const held =
    groupings.length > 0
      ? ascending.filter((factor) => isInClusters(factor, sample))
      : ascending.slice(-1);
  const others = ascending.filter((factor) => !held.includes(factor));
  let width = regressors.length;
  const explicit = others.filter((factor) => {
    width += sizeOf(factor);
    return (
      workOf(size, groupings[0]?.count ?? size, width) <= MOST_WORK && size * width <= MOST_CELLS
    );
  });
  const indicators = explicit.flatMap(columnsOf);
  // What is left of a column that the held effects absorb is rounding error, and no direction.
  const within = absorbed(core, indicators, weights, held).filter(
    (values, j) => dot(values, values) > 1e-10 * dot(indicators[j], indicators[j]),
  );
  const omitted = countEffects(design.factors) - countEffects([...held, ...explicit]);
  return {
    columns: [...regressors.map((loadings) => design.values(loadings)), ...within],
    weights,
    residual: design.values(residual),
    own: groupings.length === 0 && held.length > 0 ? leveragesOf(held[0], weights) : undefined,
    remaining: 1 - omitted / size,
  };
}

function columnsOf({ ofRow, count, trend }: Factor): Float64Array[] {
  const indicators = Array.from({ length: count }, (_, g) =>
    tabulate(ofRow.length, (i) => Number(ofRow[i] === g)),
  );
  return trend
    ? [...indicators, ...indicators.map((values) => product(values, trend))]
    : indicators;
}

function leveragesOf(factor: Factor, weights: Float64Array): Float64Array {
  const { ofRow, trend = filled(weights.length, 0) } = factor;
  const [totals, moments] = [filled(weights.length, 1), trend].map((values) =>
    unitTotals(weights, values, factor),
  );
  const gaps = tabulate(weights.length, (i) => trend[i] - moments[ofRow[i]] / totals[ofRow[i]]);
  const squares = unitTotals(weights, product(gaps, gaps), factor);
  return weights.map(
    (weight, i) => weight * (1 / totals[ofRow[i]] + ((gaps[i] * gaps[i]) / squares[ofRow[i]] || 0)),
  );
}

export interface BiasReduced {
  covariance: SquareMatrix;
  /** By contrast, and under independent errors of equal variance: Satterthwaite's degrees of freedom, */
  degrees: Float64Array;
  /** the share of the true variance that this one expects, which is short where one cluster alone fits a direction, */
  expected: Float64Array;
  /** and the same for the plain sandwich. */
  plain: Float64Array;
}

/** `contrasts` are combinations of the fit's coefficients. */
export async function biasReduced(
  { sample, options, numerics, core, pace }: Context,
  hat: HatMatrix,
  contrasts: Float64Array[],
): Promise<BiasReduced> {
  const { columns, weights, residual, own = new Float64Array(sample.size), remaining } = hat;
  if (remaining < 1 && ["HC2", "HC3"].includes(options.variance)) {
    const message = `${options.variance} errors need each row's leverage, and two of the fixed effects have too many levels for that. Set variance to "HC1", or cluster.`;
    throw new InputError("too-large", message, { option: "variance" });
  }
  const { ofRow, count } = sample.groupings[0] ?? {
    ofRow: sequence(sample.size),
    count: sample.size,
  };
  const width = columns.length;
  const factor = numerics.qr(columns, weights);
  const padded = contrasts.map((contrast) => tabulate(width, (j) => contrast[j] ?? 0));
  const start = () =>
    core.call.biasReduction(
      core.matrix(columns, sample.size),
      core.matrix(factor, width),
      weights,
      residual,
      own,
      ofRow,
      count,
      core.matrix(padded, width),
      options.variance === "HC3",
    );
  const { covariance, degrees, expected, plain } = (await core.complete(start, pace)) as Record<
    string,
    Float64Array
  >;
  return {
    covariance: splitColumns(covariance, contrasts.length).map((row) =>
      Array.from(row, (entry) => entry / remaining),
    ),
    degrees: degrees.map((value) => Math.max(value || 0, 1)),
    expected,
    plain: plain.map((share) => share * remaining),
  };
}

/** How many equal clusters would give a coefficient's variance as steadily (Carter, Schnepel and Steigerwald 2017). */
export function effectiveUnits(
  { design, moments }: Fit,
  representers: Loadings[],
  clusters?: Grouping,
): number[] {
  return representers.map((representer) => {
    const residual = combine([representer], [1 / moments.product(representer)]);
    return 1 / design.scoreProducts([{ representer, residual }], clusters)[0][0];
  });
}
