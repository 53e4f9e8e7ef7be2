import type { Story } from "../../../view/guide.js";

export const tutoring: Story = {
  title: "Which pupils gain most from tutoring?",
  text: "In a simulated school district, pupils with better grades and richer families get tutoring more often. Some gain much more from it than others.",
  codebook: {
    y: { label: "test score gain", unit: "points" },
    d: { label: "tutoring", values: { 0: "no tutoring", 1: "tutoring" } },
    x1: { label: "motivation (0 to 1)" },
    x2: { label: "prior grade rank (0 to 1)" },
    x3: { label: "family income rank (0 to 1)" },
    x4: { label: "class size rank (0 to 1)" },
    x5: { label: "travel time rank (0 to 1)" },
  },
};
