import type { RandomDraws } from "../../../engine/example.js";

export const exponential = ({ uniform, math }: RandomDraws) =>
  uniform().map((draw) => -math.log(draw));

export function followed(failures: Float64Array, losses: Float64Array) {
  return {
    time: failures.map((failure, i) => Math.min(failure, losses[i])),
    event: failures.map((failure, i) => Number(failure <= losses[i])),
  };
}
