import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = { question: WHO, title: "The most accurate effects, for two arms" };
