import { type Guide, MECHANISM } from "../../../view/guide.js";

export const guide: Guide = {
  question: MECHANISM,
  title: "Directly, or through mediators",
};
