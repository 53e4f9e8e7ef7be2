import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "Let a forest find out",
  featured: ["outcome"],
};
