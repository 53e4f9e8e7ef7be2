import { type Guide, WHEN } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHEN,
  title: "Adjusted survival curves for two arms (TMLE)",
  featured: ["horizon", "eventValue", "cause"],
  terms: [
    "survival analysis",
    "adjusted Kaplan-Meier",
    "RMST",
    "restricted mean survival time",
    "cumulative incidence",
    "competing risks",
    "time to event",
    "censoring",
    "TMLE",
    "churn",
  ],
  recommended: [
    {
      when: { assignment: "random", outcome: "time" },
      reason:
        "It compares the arms' survival curves and keeps those whose follow-up ended early, assuming that the covariates explain any link between leaving and the event.",
    },
    {
      when: { assignment: "observed", outcome: "time" },
      reason:
        "It adjusts each arm's survival curve for the covariates, and assumes that they hold every confounder and explain any link between leaving early and the event.",
    },
  ],
  example: {
    title: "Does a new treatment help patients live longer?",
    text: "In a simulated registry, frailer patients get the new treatment more often. They also die sooner, and are lost to follow-up sooner.",
    codebook: {
      time: { label: "survival time", unit: "months" },
      event: { label: "death", values: { 0: "no death seen", 1: "death" } },
      d: { label: "treatment", values: { 0: "usual care", 1: "the new treatment" } },
      w1: { label: "frailty (0 to 1)" },
      w2: { label: "travel time rank (0 to 1)" },
    },
  },
};
