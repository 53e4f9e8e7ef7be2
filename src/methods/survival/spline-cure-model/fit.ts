// The sieve maximum likelihood fit, on standardised covariates and with each spline's coefficient relative to a constant hazard.

import { InputError, show } from "../../../base/errors.js";
import { combine, dot, quantiles, splitColumns, sum, tabulate } from "../../../base/vectors.js";
import type { Variable } from "../../../data/variables.js";
import { recipe } from "../../../engine/recipes.js";
import { type Scale, scaled, scaleOf } from "../../../stats/bases.js";
import { matrixOf } from "../../../wasm/handles.js";
import { STATUSES } from "../../../wasm/kernels.js";
import { CENSORED, EXACT, INTERVAL, type Observations } from "./observations.js";
import type { CureStudy } from "./options.js";
import { HazardSplines } from "./splines.js";

/** Twice the floor of assembly/survival/cure.ts. */
const AT_FLOOR = 2e-8;
/** In log hazard ratios for each standard deviation. */
const DIVERGENT = 15;

export function splinesOf(
  { sample, options, runner }: CureStudy,
  { entries, lefts, rights, kinds }: Observations,
): HazardSplines {
  const { horizon, order, knotTimes, knots } = options;
  if (
    knotTimes !== undefined &&
    (knots !== undefined || [knotTimes].flat().some((knot) => knot >= horizon))
  ) {
    throw new InputError(
      "bad-option",
      `"knotTimes" must lie before the horizon ${horizon}, and cannot be given with "knots"; got ${show(knotTimes)}.`,
      { option: ["knotTimes", "knots"] },
    );
  }
  const pool = [...entries, ...lefts, ...rights.filter((_, i) => kinds[i] === INTERVAL)].filter(
    (time) => time > 0 && time < horizon,
  );
  const { exp, log } = runner.numerics.math;
  const count =
    pool.length > 0 ? (knots ?? Math.min(Math.round(exp(log(sample.size) / 3)), 50)) : 0;
  const places =
    knotTimes === undefined
      ? quantiles(
          pool,
          Array.from({ length: count }, (_, k) => (k + 1) / (count + 1)),
        )
      : [knotTimes].flat();
  return new HazardSplines(
    [...new Set(places)].sort((a, b) => a - b),
    horizon,
    order,
  );
}

export interface CureFit {
  scales: Scale[];
  /** The covariates, standardised. */
  design: Float64Array[];
  beta: Float64Array;
  /** The positions of the splines that someone's time at risk touches, and their coefficients at the covariates' means. */
  known: number[];
  eta: Float64Array;
  isAtFloor: boolean[];
  /** Each row's score in β and then in η. */
  scores: Float64Array[];
  logLikelihood: number;
  steps: number;
}

/** Rows of weight 0 are left out. */
export async function fitCure(
  { runner }: CureStudy,
  { entries, lefts, rights, kinds }: Observations,
  {
    splines,
    variables,
    weights,
  }: { splines: HazardSplines; variables: Variable[]; weights: Float64Array },
  until: number,
): Promise<CureFit> {
  const size = weights.length;
  const scales = variables.map(({ values }) => scaleOf(values, weights));
  const design = variables.map(({ values }, j) => scaled(values, scales[j]));
  const [survived, windows, heights] = [
    splines.integrals(entries, lefts),
    splines.integrals(lefts, rights),
    splines.densities(lefts),
  ];
  const known = [...survived.keys()].filter(
    (j) => dot(survived[j], weights) + dot(windows[j], weights) > 0,
  );
  const rate =
    dot(
      Float64Array.from(kinds, (kind) => Number(kind !== CENSORED)),
      weights,
    ) / dot(combine([lefts, rights, entries], [0.5, 0.5, -1]), weights);
  const starts = known.map((j) => rate * splines.widths[j]);
  const relative = (columns: (j: number) => Float64Array) =>
    known.map((j, k) => combine([columns(j)], [starts[k]]));
  const events = relative((j) =>
    tabulate(size, (i) => (kinds[i] === EXACT ? heights[j][i] : windows[j][i])),
  );
  const parameters = design.length + known.length;
  const demand = {
    milliseconds: (size * parameters * parameters) / 5e4,
    bytes: 8 * size * (2 * parameters + 15),
  };
  const work = recipe("survival", demand, (call) =>
    call.cureFit(
      matrixOf(call, design, size),
      matrixOf(
        call,
        relative((j) => survived[j]),
        size,
      ),
      matrixOf(call, events, size),
      kinds.map((kind, i) => (weights[i] > 0 ? kind : CENSORED)),
      weights,
    ),
  );
  const [{ status, point, loss, steps, scores }] = (await runner.run({ name: "fitting", until }, [
    work,
  ])) as Record<string, Float64Array>[];

  const beta = point.slice(0, design.length);
  if (STATUSES[status[0]] !== "converged" || beta.some((value) => Math.abs(value) > DIVERGENT)) {
    const worst = beta.reduce(
      (best, value, j) => (Math.abs(value) > Math.abs(beta[best]) ? j : best),
      0,
    );
    const suspect =
      Math.abs(beta[worst]) > 2
        ? `The hazard ratio for ${show(variables[worst].name)} runs off to 0 or infinity, as it does when a group has no events. Leave it out, or merge groups.`
        : "Use fewer knots.";
    throw new InputError(
      "not-converged",
      `The likelihood did not converge to a maximum. ${suspect}`,
      { option: ["knots", "covariates"] },
    );
  }
  const shares = point.slice(design.length);
  return {
    scales,
    design,
    beta,
    known,
    eta: shares.map((share, k) => share * starts[k]),
    isAtFloor: Array.from(shares, (share) => share < AT_FLOOR),
    scores: splitColumns(scores, parameters).map((splitColumn, j) =>
      combine([splitColumn], [1 / (starts[j - design.length] ?? 1)]),
    ),
    logLikelihood: -loss[0] * sum(weights),
    steps: steps[0],
  };
}
