import { type Guide, NEIGHBOURS } from "../../../view/guide.js";

export const guide: Guide = {
  question: NEIGHBOURS,
  title: "One map, with a hidden confounder that is smooth",

  featured: ["radius"],
};
