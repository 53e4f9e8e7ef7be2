import { type Guide, WHO } from "../../../view/guide.js";
import { surgery } from "../shared/story.js";

export const guide: Guide = {
  question: WHO,
  title: "How many are harmed (distribution of the CATE)",
  terms: [
    "CATE distribution",
    "blip CDF",
    "share harmed",
    "fraction harmed",
    "treatment effect heterogeneity",
    "TMLE",
  ],
  example: surgery,
};
