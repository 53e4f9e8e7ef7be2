import { type Guide, WHEN } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHEN,
  title: "Survival curves for two arms",

  featured: ["horizon", "eventValue", "cause"],
};
