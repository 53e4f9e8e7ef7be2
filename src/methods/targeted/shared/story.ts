import type { Story } from "../../../view/guide.js";

export const surgery: Story = {
  title: "Does surgery help some patients and harm others?",
  text: "In simulated hospital records, fitter patients have surgery more often and recover more often. Surgery helps them, but lowers the probability of recovery for the least fit.",
  codebook: {
    y: { label: "recovery", values: { 0: "no recovery", 1: "recovery" } },
    a: { label: "surgery", values: { 0: "no surgery", 1: "surgery" } },
    w: { label: "fitness (standardised)" },
  },
};

export const earlyDischarge: Story = {
  title: "Does early discharge raise the risk of readmission?",
  text: "In simulated hospital records, the severity of illness affects both discharge and readmission within a year. The effect of early discharge also differs with severity.",
  codebook: {
    y: { label: "readmission", values: { 0: "no readmission", 1: "readmission" } },
    a: { label: "early discharge", values: { 0: "usual discharge", 1: "early discharge" } },
    w: { label: "illness severity (standardised)" },
  },
};

export const irrigation: Story = {
  title: "Does drip irrigation raise crop yields?",
  text: "On simulated farms, those that sow later use drip irrigation more often. Yield rises and falls sharply with the sowing date, so a smooth model fits badly.",
  codebook: {
    y: { label: "change in yield", unit: "tonnes per hectare" },
    a: { label: "drip irrigation", values: { 0: "no drip irrigation", 1: "drip irrigation" } },
    w: { label: "sowing date (weeks from the usual)" },
  },
};
