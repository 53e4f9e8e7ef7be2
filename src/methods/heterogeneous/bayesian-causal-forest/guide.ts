import { type Guide, WHO } from "../../../view/guide.js";
import { tutoring } from "../shared/story.js";

export const guide: Guide = {
  question: WHO,
  title: "A Bayesian causal forest: the most accurate effects, for two arms",
  terms: [
    "Bayesian causal forest",
    "BCF",
    "BART",
    "CATE",
    "heterogeneous treatment effects",
    "credible interval",
    "uplift",
  ],
  example: tutoring,
};
