import { type Guide, WHO } from "../../../view/guide.js";
import { tutoring } from "../shared/story.js";

export const guide: Guide = {
  question: WHO,
  title: "A causal forest: effects that vary with many traits",
  featured: ["outcome"],
  terms: [
    "causal forest",
    "CATE",
    "heterogeneous treatment effects",
    "HTE",
    "uplift",
    "generalised random forest",
    "GRF",
    "R-learner",
    "causal survival forest",
    "instrumental forest",
  ],
  recommended: [
    {
      when: { assignment: "random", treatment: "arms", population: "each" },
      reason:
        "It finds which traits change the effect without your naming subgroups, and assumes that assignment was random and that the traits date from before it.",
    },
    {
      when: { assignment: "observed", treatment: "arms", population: "each" },
      reason:
        "It finds which traits change the effect while adjusting for them, and assumes that you measured every confounder and that similar rows got different arms.",
    },
  ],
  example: tutoring,
};
