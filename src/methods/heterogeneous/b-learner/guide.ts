import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "Despite hidden confounders",

  featured: ["oddsRatio"],
};
