import { type Guide, MECHANISM } from "../../../view/guide.js";

export const guide: Guide = {
  question: MECHANISM,
  title: "At a site with no outcomes",

  featured: ["source", "target"],
};
