import { mean } from "../../../base/vectors.js";
import type { Design } from "../../../engine/example.js";

/** Villages of ten, whose treatment and outcomes both follow their members' mean w. */
export const example: Design = (dice) => {
  const village = dice.uniform().map((_, i) => Math.floor(i / 10));
  const shared = (draws: Float64Array) => village.map((own) => draws[own]);
  const [level, luck, draw] = [dice.normal(), dice.normal(), dice.uniform()].map(shared);
  const w = dice.normal().map((noise, i) => 0.5 * level[i] + noise);
  const context = village.map((own) => mean(w.subarray(10 * own, 10 * own + 10)));
  const a = context.map((own, i) => Number(draw[i] < dice.math.expit(own)));
  const y = dice.normal().map((noise, i) => 0.5 * a[i] + w[i] + context[i] + 0.3 * luck[i] + noise);
  return {
    data: { y, a, w, village },
    options: { outcome: "y", treatment: "a", covariates: ["w"], cluster: "village" },
    truth: 0.5,
  };
};
