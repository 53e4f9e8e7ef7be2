import type { Dice } from "../../../engine/example.js";

export const exponential = ({ uniform, math }: Dice) => uniform().map((draw) => -math.log(draw));

export function followed(failures: Float64Array, losses: Float64Array) {
  return {
    time: failures.map((own, i) => Math.min(own, losses[i])),
    event: failures.map((own, i) => Number(own <= losses[i])),
  };
}
