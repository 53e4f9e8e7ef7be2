import { type Guide, OVER_TIME } from "../../../view/guide.js";

export const guide: Guide = {
  question: OVER_TIME,
  title: "One history against another, by balancing",

  featured: ["periods"],
};
