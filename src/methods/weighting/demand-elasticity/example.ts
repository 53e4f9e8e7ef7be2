import { combine, tabulate } from "../../../base/vectors.js";
import type { Design } from "../../../engine/example.js";

/** The logit demand of Bakhitov (2026), with two products in each market. The truth is from 400,000 markets. */
export const example: Design = ({ uniform, normal, math }) => {
  const [quality, x1, x2, x3, cost, noise] = Array.from({ length: 6 }, uniform);
  const appeal = normal().map((draw) => 1 + 0.15 * draw);
  const price = combine([quality, x1, x2, x3, appeal, cost, noise], [1, 1, 1, 1, 1, 1, 0.1]).map(
    (total) => Math.abs(1 + total) / 2,
  );
  const odds = combine([price, quality, x1, x2, x3, appeal], [-2, 1, -0.5, 0.5, 1, 1]).map(
    math.exp,
  );
  const share = odds.map((odd, i) => odd / (1 + odd + (odds[i ^ 1] ?? 0)));
  const [market, product] = [
    tabulate(share.length, (i) => 1 + (i >> 1)),
    tabulate(share.length, (i) => 1 + (i % 2)),
  ];
  return {
    data: { share, price, market, product, quality, x1, x2, x3, cost },
    options: {
      outcome: "share",
      treatment: "price",
      market: "market",
      product: "product",
      special: "quality",
      instrument: "cost",
      covariates: ["x1", "x2", "x3"],
    },
    truth: -4.225,
  };
};
