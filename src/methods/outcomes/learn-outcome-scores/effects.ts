// The treatment's effect on each score, from units that had no part in learning it.

import { averaged, combine, dot, mean, product, sum } from "../../../base/vectors.js";
import type { Estimate } from "../../../stats/estimate.js";
import { infer, normalPivot } from "../../../stats/inference.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import { type SquareMatrix, squareMatrix } from "../../../stats/variance.js";
import type { ScoreStudy } from "./options.js";
import type { Subjects } from "./subjects.js";

/** Each score's mean effect over the times, and then its effect at each. Errors are HC1, by unit. */
export function effectsOn(
  { options, runner }: ScoreStudy,
  subjects: Subjects,
  heldOut: Float64Array,
  scores: Float64Array[],
): { estimates: Estimate[]; covariance: SquareMatrix } {
  const { treatment, earlier, items, panel } = subjects;
  const slopesAt = items.map((item, time) => {
    const { controls, complete } = subjects.regression(heldOut, time, treatment, earlier[0]);
    const regression = new LeastSquares(runner.numerics, controls, complete);
    const dose = product(regression.residual(treatment.values), complete);
    const squares = dot(dose, dose);
    const factor = Math.sqrt(sum(complete) / (sum(complete) - controls.length - 1));
    return scores.map((weights) => {
      const score = regression.residual(
        combine(
          item.map(({ values }) => values),
          weights,
        ),
      );
      const estimate = dot(dose, score) / squares;
      return {
        estimate,
        errors: dose.map((value, i) => (factor * value * (score[i] - estimate * value)) / squares),
      };
    });
  });
  const means = scores.map((_, k) => ({
    term: `score ${k + 1}`,
    estimate: mean(slopesAt.map((slope) => slope[k].estimate)),
    errors: averaged(slopesAt.map((slope) => slope[k].errors)),
  }));
  const byTime = scores.flatMap((_, k) =>
    slopesAt.map((slope, t) => ({ term: `score ${k + 1} at ${panel.periods[t]}`, ...slope[k] })),
  );
  const terms = items.length > 1 ? [...means, ...byTime] : means;
  const covariance = squareMatrix(terms.length, (j, k) => dot(terms[j].errors, terms[k].errors));
  const pivot = normalPivot(runner.numerics);
  return {
    covariance,
    estimates: terms.map(({ term, estimate }, j) =>
      infer(term, { estimate, stdError: Math.sqrt(covariance[j][j]) }, options.level, pivot),
    ),
  };
}
