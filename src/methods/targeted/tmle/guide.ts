import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = { question: AVERAGE, title: "As risks, and risk and odds ratios" };
