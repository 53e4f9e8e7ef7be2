import type { Design } from "../../../engine/example.js";
import { roles, twoPeriods } from "../shared/example.js";

/** After Viviano and Bradic (2024). The first treatment acts directly and through the first outcome, which also sways the second treatment. */
export const example: Design = ({ normal, uniform, math }) => {
  const [shock, other, noise, draw] = [normal(), normal(), normal(), uniform()];
  const data = twoPeriods(shock.length, ["y", "d", "x1", "x2"], ({ y, d, x1, x2 }, i, isSecond) => {
    const before = (values: Float64Array) => (isSecond ? values[i - 1] : 0);
    [x1[i], x2[i]] = [0.5 * before(x1) + shock[i], 0.5 * before(x2) + other[i]];
    d[i] = Number(draw[i] < math.expit(0.5 * x1[i] + 0.2 * before(y)));
    y[i] = x1[i] + 0.5 * x2[i] + d[i] + before(d) + before(y) + noise[i];
  });
  return { data, options: { ...roles, covariates: ["x1", "x2"] }, truth: 3 };
};
