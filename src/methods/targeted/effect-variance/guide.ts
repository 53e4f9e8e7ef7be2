import { type Guide, WHO } from "../../../view/guide.js";
import { surgery } from "../shared/story.js";

export const guide: Guide = {
  question: WHO,
  title: "How much effects vary (variance of the CATE)",
  terms: [
    "VTE",
    "variance of the treatment effect",
    "CATE variance",
    "blip variance",
    "treatment effect heterogeneity",
    "TMLE",
  ],
  example: surgery,
};
