import { GROUPS, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: GROUPS,
  title: "A stepped wedge, or delayed outcomes",

  featured: ["time"],
};
