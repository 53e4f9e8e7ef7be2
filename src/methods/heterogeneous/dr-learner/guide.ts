import { type Guide, WHO } from "../../../view/guide.js";
import { tutoring } from "../shared/story.js";

export const guide: Guide = {
  question: WHO,
  title: "With a model of my choice (DR-learner)",
  terms: [
    "DR-learner",
    "meta-learner",
    "CATE",
    "doubly robust",
    "pseudo-outcome",
    "uplift",
    "heterogeneous treatment effects",
  ],
  example: tutoring,
};
