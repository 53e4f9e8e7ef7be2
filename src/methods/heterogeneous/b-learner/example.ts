import { coins, type Design } from "../../../engine/example.js";
import { covariatesOf } from "../shared/example.js";

/** By its series, which unlike the built-in function has the same bits everywhere. */
function sine(angle: number): number {
  let [total, term] = [0, angle];
  for (let k = 2; k < 40; k += 2)
    [total, term] = [total + term, (-term * angle * angle) / (k * (k + 1))];
  return total;
}

/** The design of Oprescu and others (2023). Nothing is hidden, so the bounds lie to either side of the truth. */
export const example: Design = (dice) => {
  const { x, columns, options } = covariatesOf(5, () => dice.uniform().map((draw) => 4 * draw - 2));
  const effects = x[0].map((own) => 2 + 2 * own - 4 * sine(2 * own));
  const d = coins(dice, (i) => dice.math.expit(0.75 * x[0][i] + 0.5));
  const y = dice.normal().map((noise, i) => (d[i] - 0.5) * effects[i] + noise);
  return { data: { y, d, ...columns }, options, effects, truth: 2 };
};
