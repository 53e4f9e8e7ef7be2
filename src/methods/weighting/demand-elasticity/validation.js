import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import {
  byDefault,
  COMPARATOR,
  errors,
  near,
  warningOf,
} from "../../../../bench/validation/common.js";

export const demandElasticity = [
  {
    name: "Two products in 200 markets, unstandardised as in the paper",
    replicates: 200,
    measures: {
      "first product, error": { median: true, ...near(0.1, "0.020 in size") },
      "first product, coverage": { published: 0.922, misses: true },
      SE: { median: true, published: 0.203 },
      "plug-in, coverage": { exempt: COMPARATOR, within: [0, 0.6], published: 0.366 },
    },
    async run(seed) {
      const { data, options, truth } = await simulate("demandElasticity", { n: 400, seed });
      const { estimates, diagnostics, warnings } = await orthogon.demandElasticity(data, {
        ...options,
        standardize: false,
        seed,
        workers: 1,
      });
      return {
        ...errors("first product", estimates[1], truth),
        SE: estimates[1].stdError,
        ...errors("plug-in", diagnostics.debiasing[1].plugIn, truth),
        warning: warningOf({ warnings }, "rough-interval"),
      };
    },
  },
  {
    name: "The same in 500 markets, by averages over rivals",
    replicates: 100,
    measures: {
      "all products, error": { median: true, ...near(0.1) },
      "all products, coverage": {},
    },
    async run(seed) {
      const {
        data,
        options: { product, ...options },
        truth,
      } = await simulate("demandElasticity", { n: 1000, seed });
      return errors(
        "all products",
        (
          await orthogon.demandElasticity(data, {
            ...options,
            state: "symmetric",
            seed,
            workers: 1,
          })
        ).estimates[0],
        truth,
      );
    },
  },
  byDefault("demandElasticity"),
];
