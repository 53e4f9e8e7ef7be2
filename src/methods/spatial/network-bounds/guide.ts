import { type Guide, NEIGHBOURS } from "../../../view/guide.js";

export const guide: Guide = {
  question: NEIGHBOURS,
  title: "A network, whose spillover is not known exactly",

  featured: ["threshold", "thresholdError"],
};
