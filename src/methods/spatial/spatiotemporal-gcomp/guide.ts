import { type Guide, NEIGHBOURS } from "../../../view/guide.js";

export const guide: Guide = {
  question: NEIGHBOURS,
  title: "A plan for a map, over time",

  featured: ["horizon", "plan", "reference"],
};
