import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = { question: AVERAGE, title: "On everyone" };
