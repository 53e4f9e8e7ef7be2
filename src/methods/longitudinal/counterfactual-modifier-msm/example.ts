import type { Design } from "../../../engine/example.js";
import { roles, twoPeriods } from "../shared/example.js";

/** The first treatment raises the second period's covariate, which confounds the second treatment. The headline is the log odds ratio where v is 0. */
export const example: Design = ({ uniform, math }) => {
  const [trait, state, draw, luck] = [uniform(), uniform(), uniform(), uniform()];
  const data = twoPeriods(trait.length, ["y", "d", "x", "v"], ({ y, d, x, v }, i, isSecond) => {
    const earlier = isSecond ? d[i - 1] : 0;
    v[i] = isSecond ? v[i - 1] : Number(trait[i] < 0.5);
    x[i] = Number(state[i] < 0.3 + 0.4 * earlier);
    d[i] = Number(draw[i] < 0.35 + 0.3 * x[i]);
    y[i] = Number(luck[i] < 0.2 + 0.25 * x[i] + (0.1 + 0.2 * v[i]) * d[i]);
  });
  const logOdds = (chance: number) => math.log(chance / (1 - chance));
  return {
    data,
    options: { ...roles, covariates: ["x"], modifiers: ["v"] },
    truth: logOdds(0.2 + 0.25 * 0.7 + 0.1) - logOdds(0.2 + 0.25 * 0.3),
  };
};
