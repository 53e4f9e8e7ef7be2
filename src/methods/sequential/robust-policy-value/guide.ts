import { type Guide, OVER_TIME } from "../../../view/guide.js";

export const guide: Guide = {
  question: OVER_TIME,
  title: "Judge a policy from logs, allowing for a shift",

  featured: ["densityRatio"],
};
