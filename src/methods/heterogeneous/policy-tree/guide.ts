import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "A simple rule for whom to treat",

  featured: ["cost", "depth"],
};
