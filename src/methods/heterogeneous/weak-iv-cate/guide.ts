import { type Guide, INSTRUMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: INSTRUMENT,
  title: "A small experiment beside observed data (CATE with a weak instrument)",
  terms: [
    "CATE",
    "weak instruments",
    "data fusion",
    "encouragement design",
    "low compliance",
    "instrumental variables",
    "combining experimental and observational data",
  ],
  example: {
    title: "Who saves more with a budgeting tool?",
    text: "Half of a simulated bank's customers are in an experiment that prompts some to use a budgeting tool, and the rest choose for themselves. Those who seldom use the app ignore the prompt.",
    codebook: {
      y: { label: "change in savings", unit: "hundred euros" },
      d: { label: "tool use", values: { 0: "no budgeting tool", 1: "the budgeting tool" } },
      z: { label: "prompt", values: { 0: "no prompt", 1: "a prompt" } },
      x1: { label: "app use (standardised)" },
    },
  },
};
