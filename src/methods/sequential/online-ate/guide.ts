import { type Guide, ONGOING } from "../../../view/guide.js";

export const guide: Guide = {
  question: ONGOING,
  title: "The average effect, in one pass over millions of rows",

  featured: ["burnIn"],
};
