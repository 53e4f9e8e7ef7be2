import type { Story } from "../../../view/guide.js";

export const sedatives: Story = {
  title: "Do sedatives raise the risk of falling?",
  text: "Simulated care home residents are followed for a year. Activity and gait together affect both who is given a sedative and who falls, so a simple regression misses the confounding.",
  codebook: {
    y: { label: "falling", values: { 0: "no fall", 1: "a fall" } },
    a: { label: "sedative use", values: { 0: "no sedative", 1: "a sedative" } },
    w1: { label: "activity score (centred)" },
    w2: { label: "gait", values: { 0: "a steady gait", 1: "an unsteady gait" } },
  },
};
