import type { Design } from "../../../engine/example.js";
import { named } from "../shared/example.js";

/** Units seen twice. Treatment adds 1 to every item, and so to any score; a hidden cause of both treatments moves the last two items. */
export const example: Design = (rng) => {
  const byUnit = (draws: Float64Array) => draws.map((_, i) => draws[i - (i % 2)]);
  const [x, hidden] = [byUnit(rng.normal()), byUnit(rng.normal())];
  const [before, d] = [1.5, 0.5].map((pull) =>
    byUnit(rng.normal()).map((draw, i) => Number(0.5 * x[i] + pull * hidden[i] + draw > 0)),
  );
  const mood = rng.normal();
  const items = named(
    "item",
    Array.from({ length: 6 }, (_, j) =>
      rng
        .normal()
        .map((draw, i) => d[i] + (j < 4 ? 0 : 2 * hidden[i]) + 0.3 * x[i] + 0.5 * mood[i] + draw),
    ),
  );
  return {
    data: {
      id: x.map((_, i) => i >> 1),
      time: x.map((_, i) => 1 + (i % 2)),
      before,
      d,
      x,
      ...items,
    },
    options: {
      id: "id",
      time: "time",
      outcomes: Object.keys(items),
      treatment: "d",
      earlier: ["before"],
      covariates: ["x"],
      scores: 1,
    },
    truth: 1,
  };
};
