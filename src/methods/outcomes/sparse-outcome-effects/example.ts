import { bernoulli, type Design } from "../../../engine/example.js";
import { named } from "../shared/example.js";

/** Sixty outcomes, each much like its neighbours. Treatment adds 1 to three of them, of which the headline is the first found. */
export const example: Design = (rng) => {
  const [d, x] = [bernoulli(rng, () => 0.5), rng.normal()];
  let noise = rng.normal();
  const outcomes = named(
    "y",
    Array.from({ length: 60 }, (_, j) => {
      const previous = noise;
      noise = rng.normal().map((draw, i) => 0.8 * previous[i] + 0.6 * draw);
      return noise.map((value, i) => value + 0.5 * x[i] + (j % 20 === 9 ? d[i] : 0));
    }),
  );
  return {
    data: { d, x, ...outcomes },
    options: { outcomes: Object.keys(outcomes), treatment: "d", covariates: ["x"] },
    truth: 1,
  };
};
