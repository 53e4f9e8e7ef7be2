import { type Guide, MANY_OUTCOMES } from "../../../view/guide.js";

export const guide: Guide = {
  question: MANY_OUTCOMES,
  title: "Weigh the items of a scale into less confounded scores",

  featured: ["direction", "scores"],
};
