import { tabulate } from "../../../base/vectors.js";
import { coins, type Design } from "../../../engine/example.js";
import { covariatesOf } from "../shared/example.js";

/**
 * The design of Oprescu and Kallus (2025). Every other row is in the experiment, where compliance
 * fades as x1 falls. Whoever chooses their own treatment is confounded, which biases the effect by x1.
 */
export const example: Design = (dice) => {
  const {
    x: [x],
    columns,
    options,
  } = covariatesOf(1, dice.normal);
  const [offered, chosen] = [coins(dice, () => 0.5), coins(dice, () => 0.5)];
  const complies = coins(dice, (i) => (i % 2) * dice.math.expit(2 * x[i]));
  const d = tabulate(x.length, (i) => (complies[i] ? offered[i] : chosen[i]));
  const hidden = dice
    .normal()
    .map((noise, i) => (complies[i] ? noise : x[i] * (d[i] - 0.5) + Math.sqrt(0.75) * noise));
  const effects = x.map((own) => 1 + 2 * own + 0.75 * own * own);
  const y = dice
    .normal()
    .map((noise, i) => 1 + x[i] + 0.5 * x[i] * x[i] + effects[i] * d[i] + hidden[i] + 0.5 * noise);
  const z = offered.map((own, i) => (i % 2 ? own : Number.NaN));
  return {
    data: { y, d, z, ...columns },
    options: { ...options, instrument: "z" },
    effects,
    truth: 1.75,
  };
};
