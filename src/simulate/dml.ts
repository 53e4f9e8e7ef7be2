import { average, type Design, type Dice, type Simulation } from "./design.js";

const LOG_ODDS_EFFECT = 0.2;

/**
 * Section 6.1 of van der Laan, Luedtke and Carone (2024). Both nuisances depend on an interaction,
 * u = −w1 + 2·w1·w2, so main-terms regressions miss the confounding. u is uniform on (−2, 2).
 */
function interaction({ uniform, math }: Dice): Omit<Simulation, "truth"> {
  const w1 = uniform().map((draw) => 4 * draw - 2);
  const w2 = uniform().map((draw) => Number(draw < 0.5));
  const u = w1.map((value, i) => -value + 2 * value * w2[i]);
  const a = uniform().map((draw, i) => Number(draw < math.expit(u[i])));
  const y = uniform().map((draw, i) => Number(draw < math.expit(LOG_ODDS_EFFECT * a[i] + u[i])));
  return {
    data: { y, a, w1, w2 },
    options: { outcome: "y", treatment: "a", covariates: ["w1", "w2"] },
  };
}

function effectAt({ math }: Dice, u: number): number {
  return math.expit(LOG_ODDS_EFFECT + u) - math.expit(u);
}

export const ate: Design = (dice) => ({
  ...interaction(dice),
  truth: average((u) => effectAt(dice, u), -2, 2),
});

/** Half of all rows are treated, each with chance expit(u). */
export const att: Design = (dice) => ({
  ...interaction(dice),
  truth: average((u) => effectAt(dice, u) * dice.math.expit(u), -2, 2) / 0.5,
});

/** By symmetry, the untreated's share at u is expit(−u). */
export const atu: Design = (dice) => ({
  ...interaction(dice),
  truth: average((u) => effectAt(dice, u) * dice.math.expit(-u), -2, 2) / 0.5,
});

export const ato: Design = (dice) => {
  const openness = (u: number) => dice.math.expit(u) * dice.math.expit(-u);
  return {
    ...interaction(dice),
    truth: average((u) => effectAt(dice, u) * openness(u), -2, 2) / average(openness, -2, 2),
  };
};

const SLOPE = 0.5;

/** Five normal covariates, three of which confound through g. No linear fit removes that. */
function curved({ normal, math }: Dice) {
  const [x1, x2, x3, x4, x5] = [normal(), normal(), normal(), normal(), normal()];
  return {
    columns: { x1, x2, x3, x4, x5 },
    g: x1.map((value, i) => 0.5 * value + Math.abs(x2[i]) + 2 * math.expit(2 * x3[i]) - 1.8),
    options: { outcome: "y", treatment: "d", covariates: ["x1", "x2", "x3", "x4", "x5"] },
  };
}

export const partiallyLinear: Design = (dice) => {
  const { columns, g, options } = curved(dice);
  const d = dice.normal().map((noise, i) => g[i] + noise);
  const y = dice.normal().map((noise, i) => SLOPE * d[i] + g[i] + noise);
  return { data: { y, d, ...columns }, options, truth: SLOPE };
};

/** An unmeasured u drives both d and y. The instrument is valid only given the covariates. */
function instrumented(dice: Dice, firstStage: (z: number) => number): Simulation {
  const { columns, g, options } = curved(dice);
  const u = dice.normal();
  const z = dice.normal().map((noise, i) => 0.5 * g[i] + noise);
  const d = dice.normal().map((noise, i) => firstStage(z[i]) + 0.5 * g[i] + 0.7 * (u[i] + noise));
  const y = dice.normal().map((noise, i) => SLOPE * d[i] + g[i] + 0.7 * (u[i] + noise));
  return { data: { y, d, z, ...columns }, options: { ...options, instrument: "z" }, truth: SLOPE };
}

export const partiallyLinearIv: Design = (dice) => instrumented(dice, (z) => 0.8 * z);

/** The first stage is V-shaped, so the instrument is all but useless in a linear model. */
export const flexibleIv: Design = (dice) => instrumented(dice, (z) => 1.5 * Math.abs(z));

/** A sixth always take treatment and gain 2, a sixth never do, and the rest comply and gain 1. */
export const late: Design = (dice) => {
  const { columns, g, options } = curved(dice);
  const z = dice.uniform().map((draw, i) => Number(draw < dice.math.expit(0.7 * g[i])));
  const keenness = dice.uniform();
  const d = keenness.map((own, i) => Number(own > (z[i] ? 1 / 6 : 5 / 6)));
  const gain = (i: number) => (keenness[i] > 5 / 6 ? 2 : 1);
  const y = dice.normal().map((noise, i) => gain(i) * d[i] + g[i] + keenness[i] + noise);
  return { data: { y, d, z, ...columns }, options: { ...options, instrument: "z" }, truth: 1 };
};

/** The response is d + d²/4, whose slope averages 1 because the dose has mean zero. */
export const linearFunctional: Design = (dice) => {
  const { columns, g, options } = curved(dice);
  const d = dice.normal().map((noise, i) => 0.5 * (columns.x1[i] + columns.x3[i]) + noise);
  const y = dice.normal().map((noise, i) => d[i] + (d[i] * d[i]) / 4 + g[i] + noise);
  return {
    data: { y, d, ...columns },
    options: { ...options, functional: "derivative" },
    truth: 1,
  };
};
