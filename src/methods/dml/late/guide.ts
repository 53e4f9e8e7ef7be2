import { type Guide, INSTRUMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: INSTRUMENT,
  title: "An offer that some took up (LATE)",
  terms: [
    "LATE",
    "CACE",
    "complier average causal effect",
    "instrumental variables",
    "non-compliance",
    "encouragement design",
    "Wald estimator",
    "Anderson-Rubin",
  ],
  recommended: [
    {
      when: { assignment: "instrument", treatment: "arms" },
      reason:
        "It gives the effect on those whom the instrument moved, and assumes that the instrument is as good as random, acts only through treatment and moves nobody the opposite way.",
    },
  ],
  example: {
    title: "Does job training raise earnings?",
    text: "Some simulated jobseekers are invited to a course, with probabilities that depend on their records. Keener people attend even without an invitation, and would earn more anyway.",
    codebook: {
      y: { label: "change in hourly pay", unit: "euros" },
      d: { label: "job training", values: { 0: "no training", 1: "training" } },
      z: { label: "invitation", values: { 0: "no invitation", 1: "an invitation" } },
      x1: { label: "schooling (standardised)" },
      x2: { label: "age (standardised)" },
      x3: { label: "past earnings (standardised)" },
      x4: { label: "local unemployment (standardised)" },
      x5: { label: "travel time (standardised)" },
    },
  },
};
