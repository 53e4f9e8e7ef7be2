import type { RandomDraws, Simulated } from "../../../engine/example.js";

const LOG_ODDS_EFFECT = 0.2;

export const SLOPE = 0.5;

/**
 * Section 6.1 of van der Laan, Luedtke and Carone (2024). Both nuisances depend on an interaction,
 * u = −w1 + 2·w1·w2, so main-terms regressions miss the confounding. u is uniform on (−2, 2).
 */
export function interaction({ uniform, math }: RandomDraws): Omit<Simulated, "truth"> {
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

export function effectAt({ math }: RandomDraws, u: number): number {
  return math.expit(LOG_ODDS_EFFECT + u) - math.expit(u);
}

/** Five normal covariates, three of which confound through g. No linear fit removes that. */
export function curved({ normal, math }: RandomDraws) {
  const [x1, x2, x3, x4, x5] = [normal(), normal(), normal(), normal(), normal()];
  return {
    columns: { x1, x2, x3, x4, x5 },
    g: x1.map((value, i) => 0.5 * value + Math.abs(x2[i]) + 2 * math.expit(2 * x3[i]) - 1.8),
    options: { outcome: "y", treatment: "d", covariates: ["x1", "x2", "x3", "x4", "x5"] },
  };
}

/** An unmeasured u drives both d and y. The instrument is valid only given the covariates. */
export function instrumented(rng: RandomDraws, firstStage: (z: number) => number): Simulated {
  const { columns, g, options } = curved(rng);
  const u = rng.normal();
  const z = rng.normal().map((noise, i) => 0.5 * g[i] + noise);
  const d = rng.normal().map((noise, i) => firstStage(z[i]) + 0.5 * g[i] + 0.7 * (u[i] + noise));
  const y = rng.normal().map((noise, i) => SLOPE * d[i] + g[i] + 0.7 * (u[i] + noise));
  return { data: { y, d, z, ...columns }, options: { ...options, instrument: "z" }, truth: SLOPE };
}
