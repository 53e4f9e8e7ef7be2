import { type Guide, ONGOING } from "../../../view/guide.js";

export const guide: Guide = {
  question: ONGOING,
  title: "Replay an experiment that could only encourage",

  featured: ["oneSided"],
};
