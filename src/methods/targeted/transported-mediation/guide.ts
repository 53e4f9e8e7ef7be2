import { type Guide, MECHANISM } from "../../../view/guide.js";

export const guide: Guide = {
  question: MECHANISM,
  title: "Transported mediation: at a site with no outcomes",
  featured: ["source", "target"],
  terms: [
    "transportability",
    "generalisability",
    "mediation analysis",
    "stochastic direct effect",
    "interventional indirect effect",
    "intermediate confounder",
    "TMLE",
  ],
  example: {
    title: "How would a housing voucher work in another city?",
    text: "In two simulated cities, a voucher leads some families to move, and a move often means a new school. Losing touch with friends was recorded in only one city, and the cities' families differ.",
    codebook: {
      y: {
        label: "losing touch with friends",
        values: { 0: "keeping in touch", 1: "losing touch" },
      },
      a: { label: "voucher offer", values: { 0: "no voucher", 1: "a housing voucher" } },
      site: { label: "city", values: { 0: "the target city", 1: "the source city" } },
      z: { label: "moving home", values: { 0: "no move", 1: "a move" } },
      m: { label: "changing school", values: { 0: "the same school", 1: "a new school" } },
      w: { label: "age group", values: { 0: "a younger child", 1: "a teenager" } },
    },
  },
};
