import { combine, dot, filled, product, tabulate, weightedMean } from "../../../base/vectors.js";
import { selectSources } from "../../../data/selection.js";
import type { ArmTargeting } from "../../../estimation/targeting/arms.js";
import type { Targeted } from "../../../estimation/targeting/engine.js";
import type { Initial } from "../../../estimation/targeting/parameters.js";
import type { Solution } from "../../../stats/inference.js";
import { standardError } from "../../../stats/variance.js";

/**
 * The efficient influence leaves out the error of the outcome's regression, which a right propensity
 * cancels. Under a wrong one, what the weights leave unbalanced carries that error into the estimate.
 * For a main-terms regression this adds it, as stacked estimating equations would (Stefanski and Boos 2002).
 */
export function withRegressionError(
  { study, regressions }: ArmTargeting,
  { sampling, treated, outcome }: Initial,
  { solutions: [solution], fits: [[, ...fits], [propensity]] }: Targeted,
  among: number,
): Solution {
  const other = 1 - among;
  const { learner, features, levels } = regressions[other];
  if ((learner.type !== "glm" && learner.type !== "ols") || learner.basis !== "linear")
    return solution;
  const { numerics } = study.runner;
  const { weights } = sampling;
  const fit = fits[other];
  const inOther = treated.map((value) => Number(value === other));
  const share = 1 - weightedMean(inOther, weights);
  const design = [filled(fit.length, 1), ...selectSources(features, learner.columns).columns];

  const isLogistic = learner.type === "glm" && levels !== undefined;
  const slopes = product(weights, isLogistic ? fit.map((mean) => mean * (1 - mean)) : design[0]);
  const gaps = tabulate(fit.length, (i) => {
    const chance = among ? propensity[i] : 1 - propensity[i];
    return ((inOther[i] ? -chance / (1 - chance) : 1) * slopes[i] * (2 * other - 1)) / share;
  });
  const loadings = numerics.solve(
    numerics.gram(design, product(slopes, inOther)),
    design.map((column) => dot(column, gaps)),
  );
  const residual = product(inOther, combine([outcome.observed, fit], [1, -1]));
  const influence = combine(
    [solution.influence, product(combine(design, loadings), residual)],
    [1, 1],
  );
  return { ...solution, influence, stdError: standardError(sampling, influence) };
}
