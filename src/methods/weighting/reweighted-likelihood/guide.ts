import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "By balancing weights, in a small sample",

  featured: ["treatment", "estimand"],
};
