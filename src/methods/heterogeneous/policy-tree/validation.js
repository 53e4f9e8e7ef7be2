import * as orthogon from "orthogon";
import { effects } from "orthogon";
import { simulate } from "orthogon/simulate";
import { errors, mean, NOMINAL } from "../../../../bench/validation/common.js";

export const policyTree = [
  {
    name: "Its own design",
    isDefault: true,
    example: { rows: 2000 },
    replicates: 400,
    measures: { "the rule's value, coverage": NOMINAL, regret: { within: [0, 0.075] } },
    async run(seed) {
      const { data, options, truth } = await simulate("policyTree", { seed });
      const result = await orthogon.policyTree(data, { ...options, seed, workers: 1 });
      const fresh = await simulate("policyTree", { n: 100_000, seed: seed + 1e6 });
      const { decision } = await effects(result, fresh.data);
      const value = mean(decision.map((name, i) => (name === "treat" ? fresh.effects[i] : 0)));
      return {
        ...errors("the rule's value", result.estimates[0], value),
        regret: truth - value,
      };
    },
  },
];
