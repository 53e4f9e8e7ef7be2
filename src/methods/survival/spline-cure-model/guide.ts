import { type Guide, WHEN } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHEN,
  title: "Most escape it; late entry or inexact times",

  featured: ["treatment", "entry", "eventBy", "eventValue"],
};
