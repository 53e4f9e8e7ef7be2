import { tabulate } from "../base/vectors.js";
import { coins, type Design, type Dice } from "./design.js";

/** Columns x1, x2 and so on. */
function covariatesOf(count: number, draw: () => Float64Array) {
  const x = Array.from({ length: count }, draw);
  const covariates = x.map((_, j) => `x${j + 1}`);
  return {
    x,
    columns: Object.fromEntries(covariates.map((name, j) => [name, x[j]])),
    options: { outcome: "y", treatment: "d", covariates },
  };
}

/** Five uniform covariates, of which x2 and x3 confound. */
function confounded(dice: Dice, effectAt: (x1: number, x2: number) => number) {
  const { x, columns, options } = covariatesOf(5, dice.uniform);
  const effects = x[0].map((x1, i) => effectAt(x1, x[1][i]));
  const d = coins(dice, (i) => dice.math.expit(2 * (x[1][i] + x[2][i] - 1)));
  const y = dice
    .normal()
    .map((noise, i) => effects[i] * d[i] + x[1][i] + 2 * x[2][i] * x[2][i] + noise);
  return { data: { y, d, ...columns }, options, effects };
}

/** The effect rises smoothly from 0 to 2 with x1. */
export const causalForest: Design = (dice) => ({
  ...confounded(dice, (x1) => 2 * dice.math.expit(10 * (x1 - 0.5))),
  truth: 1,
});

export const drLearner = causalForest;

/** A quarter gain 3, and the rest lose 1.5. The truth is the best rule's gain. */
export const policyTree: Design = (dice) => ({
  ...confounded(dice, (x1, x2) => (x1 > 0.5 && x2 > 0.5 ? 3 : -1.5)),
  truth: 0.75,
});

/** Setup 2 of table 2 in Chen, Duan, Chernozhukov and Syrgkanis (2024), with 20 controls of which three matter. */
export const drForest: Design = (dice) => {
  const { x, columns, options } = covariatesOf(20, dice.normal);
  const m = dice.uniform();
  const effects = m.map((own) =>
    own <= 0.3 ? own + 2 : own <= 0.6 ? 6 * own + 0.5 : 5.9 - 3 * own,
  );
  const d = coins(
    dice,
    (i) => 0.1 + 0.3 * Number(x[0][i] + x[1][i] + x[2][i] > 0) + 0.4 * Number(m[i] > 0.5),
  );
  const y = dice
    .uniform()
    .map(
      (draw, i) => effects[i] * d[i] + 0.8 * x[0][i] - 0.5 * x[1][i] + 0.6 * x[2][i] + 2 * draw - 1,
    );
  return {
    data: { y, d, m, ...columns },
    options: { ...options, modifiers: ["m"] },
    effects,
    truth: 3.005,
  };
};

/** The lognormal design of Kallus and Oprescu (2023), for the mean of the top quarter. */
export const distributionalEffects: Design = (dice) => {
  const { exp, expit, normalCdf, normalQuantile } = dice.math;
  const { x, columns, options } = covariatesOf(10, dice.uniform);
  const d = coins(dice, (i) => expit(6 * x[0][i] - 3));
  const y = dice.normal().map((noise, i) => exp(x[0][i] + d[i] * x[1][i] + 0.2 * noise));
  const factor = 4 * exp(0.02) * normalCdf(0.2 - normalQuantile(0.75));
  return {
    data: { y, d, ...columns },
    options: { ...options, statistic: "upperTail" },
    effects: x[0].map((own, i) => factor * exp(own) * (exp(x[1][i]) - 1)),
    truth: factor * (Math.E - 1) * (Math.E - 2),
  };
};

/** By its series, which unlike the built-in function has the same bits everywhere. */
function sine(angle: number): number {
  let [total, term] = [0, angle];
  for (let k = 2; k < 40; k += 2)
    [total, term] = [total + term, (-term * angle * angle) / (k * (k + 1))];
  return total;
}

/** The design of Oprescu and others (2023). Nothing is hidden, so the bounds lie to either side of the truth. */
export const bLearner: Design = (dice) => {
  const { x, columns, options } = covariatesOf(5, () => dice.uniform().map((draw) => 4 * draw - 2));
  const effects = x[0].map((own) => 2 + 2 * own - 4 * sine(2 * own));
  const d = coins(dice, (i) => dice.math.expit(0.75 * x[0][i] + 0.5));
  const y = dice.normal().map((noise, i) => (d[i] - 0.5) * effects[i] + noise);
  return { data: { y, d, ...columns }, options, effects, truth: 2 };
};

/**
 * The design of Oprescu and Kallus (2025). Every other row is in the experiment, where compliance
 * fades as x1 falls. Whoever chooses their own treatment is confounded, which biases the effect by x1.
 */
export const weakIvCate: Design = (dice) => {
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
