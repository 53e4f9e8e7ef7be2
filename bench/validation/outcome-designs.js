import { rngFor, times } from "./common.js";

export const named = (prefix, columns) =>
  Object.fromEntries(columns.map((column, j) => [prefix + j, column]));

/** Outcomes with correlation 0.9 to the power of their distance, of which every `spacing`th moves. */
export function neighbours(seed, effect, { rows = 400, count = 200, spacing = 40 } = {}) {
  const { normal, uniform } = rngFor(seed);
  const d = times(rows, () => Number(uniform() < 0.5));
  const noise = times(rows, normal);
  const isMoved = (j) => j % spacing === 19;
  const y = times(count, (j) =>
    Float64Array.from(d, (arm, i) => {
      noise[i] = 0.9 * noise[i] + Math.sqrt(0.19) * normal();
      return noise[i] + (isMoved(j) ? effect * arm : 0);
    }),
  );
  const outcomes = named("y", y);
  return {
    data: { d, ...outcomes },
    options: {
      outcomes: Object.keys(outcomes),
      covariates: [],
      treatment: "d",
      size: 10,
      seed,
      workers: 1,
    },
    isMoved,
  };
}
