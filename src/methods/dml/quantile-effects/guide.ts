import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "On the median, or on the tails of the outcome",
  featured: ["quantile", "instrument"],
};
