// Designs that both the simulations and the benchmarks draw.
import { rngFor, times } from "./common.js";

/** Bakhitov's (2026) first: each of k regressors has its own instrument, and the average derivative in the first is 1. */
export function endogenous(seed, k, n) {
  const { normal } = rngFor(seed);
  const [z, u] = times(2, () => times(k, () => times(n, normal)));
  const x = z.map((item, j) =>
    item.map((value, i) => 0.8 * value + 0.5 * u[j][i] + Math.sqrt(0.11) * normal()),
  );
  const total = (columns, term) =>
    times(n, (i) => columns.reduce((sum, column) => sum + term(column[i]), 0));
  const [squares, noise] = [
    total(x.slice(1), (value) => value * value),
    total(u, (value) => value / Math.sqrt(k)),
  ];
  const [treatment, instrument] = ["x", "z"].map((letter) => times(k, (j) => letter + j));
  const named = (names, columns) => Object.fromEntries(names.map((name, j) => [name, columns[j]]));
  const y = x[0].map((value, i) => value + Math.exp(-0.5 * squares[i]) + noise[i]);
  return {
    data: { y, ...named(treatment, x), ...named(instrument, z) },
    options: { outcome: "y", treatment, instrument, covariates: [] },
  };
}

/** The first of Cho and others (2024), whose propensity has a frequency of 50. At 40 it follows the outcome. */
export function waves(seed, n, frequency) {
  const { uniform } = rngFor(seed);
  return times(n, () => {
    const x = uniform();
    const chance = 0.5 + Math.sin((frequency * x) / Math.PI) / 3;
    const a = Number(uniform() < chance);
    return {
      x,
      chance,
      a,
      y: Number(uniform() < 0.4 + a * (x - 0.3) ** 2 + Math.sin((40 * x) / Math.PI) / 4),
    };
  });
}
