import { GROUPS, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: GROUPS,
  title: "Villages, schools or clinics",

  featured: ["communityCovariates", "policies"],
};
