import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = { question: DOSE, title: "One slope", featured: ["fixedEffects"] };
