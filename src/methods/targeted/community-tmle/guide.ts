import { GROUPS, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: GROUPS,
  title: "Villages, schools or clinics (community-level TMLE)",
  featured: ["communityCovariates", "policies"],
  terms: [
    "cluster-level treatment",
    "community intervention",
    "cluster randomised trial",
    "hierarchical data",
    "multilevel",
    "TMLE",
    "stochastic intervention",
  ],
  example: {
    title: "Does a village well improve children's growth?",
    text: "Ten children are measured in each simulated village. Richer villages get a well more often, and children in one village share much else.",
    codebook: {
      y: { label: "growth index", unit: "points" },
      a: { label: "water supply", values: { 0: "no well", 1: "a village well" } },
      w: { label: "household wealth index" },
      village: { label: "village" },
    },
  },
};
