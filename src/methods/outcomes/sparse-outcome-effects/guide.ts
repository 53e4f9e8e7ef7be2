import { type Guide, MANY_OUTCOMES } from "../../../view/guide.js";

export const guide: Guide = {
  question: MANY_OUTCOMES,
  title: "Find the few that an experiment moved",

  featured: ["size", "standardize"],
};
