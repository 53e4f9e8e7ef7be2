import type { Estimate } from "../../../stats/estimate.js";
import { type Point, reachOf } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { AtTime } from "./result.js";

export const pointsOf = (estimates: AtTime[]): Point[] =>
  estimates
    .toSorted((a, b) => a.at - b.at)
    .map((estimate) => ({ x: estimate.at, y: estimate.estimate, ...reachOf(estimate) }));
export const from = (x: number, y: number): Point => ({ x, y, low: y, high: y });
export const endOf = (estimates: Estimate[]) =>
  formatNumber(estimates[estimates.length - 1].estimate, 0.1);
