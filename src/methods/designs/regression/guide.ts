import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: DOSE,
  title: "A regression, with fixed effects",
  featured: ["covariates", "fixedEffects", "instrument", "family"],
};
