import { type Guide, OVER_TIME } from "../../../view/guide.js";

export const guide: Guide = {
  question: OVER_TIME,
  title: "Off-policy evaluation: judge a policy from logs, allowing for a shift",
  featured: ["densityRatio"],
  terms: [
    "off-policy evaluation",
    "OPE",
    "offline reinforcement learning",
    "robust MDP",
    "Markov decision process",
    "distribution shift",
    "policy value",
    "sensitivity analysis",
  ],
  example: {
    title: "What would a new repair policy earn in the long run?",
    text: "Simulated logs record a machine's wear, repairs and profit each day. The new policy repairs on half of all days, and wear may build up differently once it is in use.",
    codebook: {
      y: { label: "daily profit", unit: "thousand euros" },
      d: { label: "repair", values: { 0: "no repair", 1: "a repair" } },
      wear: { label: "wear" },
      nextWear: { label: "next day's wear" },
      repair: { label: "policy's probability of a repair" },
      nextRepair: { label: "policy's probability of a repair next day" },
      start: { label: "starting state", values: { 0: "a later state", 1: "a starting state" } },
    },
  },
};
