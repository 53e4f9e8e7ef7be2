import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "In a tail or at a quantile",

  featured: ["statistic", "quantile"],
};
