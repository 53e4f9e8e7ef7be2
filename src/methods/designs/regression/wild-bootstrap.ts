// The restricted wild cluster bootstrap of t (Cameron, Gelbach and Miller 2008), and the interval that
// inverts it. Each draw's t is a line over the root of a quadratic in the null value, so a draw needs
// only five numbers, from sums by cluster (Roodman, MacKinnon, Nielsen and Webb 2019).

import { InputError } from "../../../base/errors.js";
import { rootBeyond } from "../../../base/search.js";
import { STREAMS } from "../../../base/streams.js";
import { combine, dot, product, sum } from "../../../base/vectors.js";
import type { Estimate } from "../../../stats/estimate.js";
import type { Context } from "./fit.js";
import type { HatMatrix } from "./leverage.js";

const USUAL_DRAWS = 9999;
const MOST_CLUSTERS = 2000;
/** With fewer clusters, signs give too few distinct draws, and Webb's (2023) six points take their place. */
const FEWEST_FOR_SIGNS = 13;
const WEBB = [0.5, 1, 1.5].flatMap((square) => [Math.sqrt(square), -Math.sqrt(square)]);
/** A draw that only repeats the sample ties with it. */
const TIE = 1 - 1e-10;

export async function wildBootstrap(
  context: Context,
  hat: HatMatrix,
  representer: Float64Array,
  found: Estimate,
): Promise<Estimate> {
  const { sample, options, numerics, pace } = context;
  const { draws = USUAL_DRAWS, seed, level } = options;
  const [clusters] = sample.groupings;
  if (clusters.count > MOST_CLUSTERS || (draws + 1) * (1 - level) <= 1) {
    const message = `The wild bootstrap takes at most ${MOST_CLUSTERS} clusters, and needs more draws than 1 / (1 − level). Use interval: "auto", or raise "draws".`;
    throw new InputError("bad-option", message, { option: ["interval", "draws"] });
  }
  const { columns, weights, residual } = hat;
  const totalsOf = (values: Float64Array, terms: Float64Array[]) =>
    numerics.clusterSums(terms, product(weights, values), clusters);
  const inverse = numerics.inverse(numerics.gram(columns, weights));
  const overlaps = totalsOf(representer, columns);
  // With the coefficient held δ below its estimate, the residual grows by δ times the partialled regressor.
  const partialled = combine([representer], [1 / dot(product(representer, weights), representer)]);
  const parts = [residual, partialled].map((values) => {
    const products = totalsOf(values, columns);
    return {
      own: totalsOf(values, [representer])[0],
      refits: inverse.map((row) => combine(products, row)),
    };
  });
  const error = Math.sqrt(dot(parts[0].own, parts[0].own));
  if (!(error > 0)) return found;

  const points = clusters.count < FEWEST_FOR_SIGNS ? WEBB : [1, -1];
  const summaries: number[][] = [];
  for (let draw = 0; draw < draws; draw++) {
    const signs = numerics
      .uniform([seed, STREAMS.bootstrap, draw], clusters.count)
      .map((u) => points[Math.floor(u * points.length)]);
    const [base, slope] = parts.map(({ own, refits }) => {
      const flipped = product(own, signs);
      return {
        shift: sum(flipped),
        scores: combine([flipped, ...overlaps], [1, ...refits.map((refit) => -dot(refit, signs))]),
      };
    });
    summaries.push([
      base.shift,
      slope.shift,
      dot(base.scores, base.scores),
      2 * dot(base.scores, slope.scores),
      dot(slope.scores, slope.scores),
    ]);
    const pause = pace(0);
    if (pause) await pause;
  }
  const pValue = (gap: number) => {
    const least = (TIE * gap * gap) / (error * error);
    let beyond = 0;
    for (const [shift, slope, constant, linear, quadratic] of summaries) {
      const moved = shift + gap * slope;
      beyond += Number(moved * moved >= least * (constant + gap * (linear + gap * quadratic)));
    }
    return (beyond + 1) / (draws + 1);
  };
  const [confLow, confHigh] = [1, -1].map((side) => {
    const gap = rootBeyond(
      (value) => pValue(value) - (1 - level),
      [0, level],
      side * error,
      1e-6 * error,
    );
    if (gap !== undefined) return found.estimate - gap;
    const message =
      "With these clusters the wild bootstrap rejects no value, however far out. Add clusters, or lower the level.";
    throw new InputError("too-few-clusters", message, { option: ["cluster", "level"] });
  });
  return { ...found, pValue: pValue(found.estimate), confLow, confHigh, interval: "wildBootstrap" };
}
