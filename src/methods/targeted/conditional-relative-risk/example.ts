import { coins, type Design } from "../../../engine/example.js";

/** Exposure multiplies a nonlinear baseline risk by 1.5. */
export const example: Design = (dice) => {
  const { expit } = dice.math;
  const [w1, w2] = [dice.normal(), dice.normal()];
  const a = coins(dice, (i) => expit(0.8 * w1[i]));
  const y = coins(dice, (i) => (1 + 0.5 * a[i]) * 0.6 * expit(w1[i] + Math.abs(w2[i]) - 1));
  return {
    data: { y, a, w1, w2 },
    options: { outcome: "y", treatment: "a", covariates: ["w1", "w2"] },
    truth: 1.5,
  };
};
