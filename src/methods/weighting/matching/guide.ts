import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "By matching each treated row to similar untreated ones",
  featured: ["caliper", "exactOn"],
};
