import { type Guide, OVER_TIME } from "../../../view/guide.js";

export const guide: Guide = {
  question: OVER_TIME,
  title: "With any learner, deaths, or a modifier",

  featured: ["absorbing", "baseline"],
};
