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
