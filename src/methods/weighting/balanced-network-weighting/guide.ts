import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: DOSE,
  title: "The whole curve, for a mean or a quantile",

  featured: ["statistic", "curve"],
};
