import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "Of yes-or-no treatments, over one period or several (kernel debiased plug-in)",
  terms: [
    "kernel debiased plug-in",
    "KDPE",
    "RKHS",
    "plug-in estimator",
    "risk ratio",
    "odds ratio",
    "binary outcome",
    "time-varying treatment",
  ],
  example: {
    title: "Does heavy lifting raise the risk of back pain?",
    text: "Among simulated workers, those in the middle of the age range both lift more and have more back pain. A straight line in age misses this.",
    codebook: {
      y: { label: "back pain", values: { 0: "no back pain", 1: "back pain" } },
      a: { label: "lifting at work", values: { 0: "light lifting", 1: "heavy lifting" } },
      x: { label: "age rank (0 to 1)" },
    },
  },
};
