// The parametric regressions that a conditional risk ratio is usually taken from.

import { combine, product, range } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import type { Comparator } from "../../../engine/result.js";
import { type Fluctuation, sharesOf } from "../../../estimation/targeting/fluctuation.js";
import { standardError } from "../../../stats/variance.js";
import type { Numerics } from "../../../wasm/numerics.js";

const ROWS_PER_COEFFICIENT = 10;
const MOST_ROUNDS = 25;

/** The ratio for the design's first column. The log-binomial is left out where its risks reach 1, as they often do. */
export function regressions(
  core: Fluctuation,
  numerics: Numerics,
  sample: Sample,
  design: Float64Array[],
  target: Float64Array,
  isBinary: boolean,
): Comparator[] {
  if (sample.size < ROWS_PER_COEFFICIENT * design.length) return [];
  const shares = sharesOf(sample.weights);
  const offset = new Float64Array(sample.size);
  const fitUnder = (factors: Float64Array) => {
    const weights = product(shares, factors);
    const { epsilon } = core.fit([{ family: "poisson", design, target, offset, weights }]);
    const risks = core.means("poisson", combine(design, epsilon));
    const [row] = numerics.inverse(numerics.gram(design, product(weights, risks)));
    const influence = combine(design, row).map(
      (value, i) => value * factors[i] * (target[i] - risks[i]),
    );
    const estimate = numerics.math.exp(epsilon[0]);
    return { risks, estimate, stdError: estimate * standardError(sample, influence) };
  };
  let fit = fitUnder(shares.map(() => 1));
  const found = [
    { estimator: "Poisson regression", estimate: fit.estimate, stdError: fit.stdError },
  ];
  for (let round = 0; isBinary && round < MOST_ROUNDS && range(fit.risks)[1] < 1; round++) {
    const before = fit.estimate;
    fit = fitUnder(fit.risks.map((risk) => 1 / (1 - risk)));
    if (Math.abs(fit.estimate - before) > 1e-7 * before) continue;
    found.push({
      estimator: "log-binomial regression",
      estimate: fit.estimate,
      stdError: fit.stdError,
    });
    break;
  }
  return found.filter(({ stdError }) => Number.isFinite(stdError));
}
