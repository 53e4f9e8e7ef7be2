import { type Guide, NEIGHBOURS } from "../../../view/guide.js";

export const guide: Guide = {
  question: NEIGHBOURS,
  title: "Spatial confounding: one map, with a smooth hidden confounder",
  featured: ["radius"],
  terms: [
    "spatial confounding",
    "spatial deconfounder",
    "spatial spillover",
    "interference",
    "spatial spline",
    "substitute confounder",
    "gridded data",
  ],
  example: {
    title: "Does planting trees cool a block and its neighbours?",
    text: "Trees are planted on some blocks of a simulated city. Unmeasured soil moisture varies smoothly over the map, and affects both planting and temperature.",
    codebook: {
      east: { label: "blocks east" },
      north: { label: "blocks north" },
      y: { label: "summer cooling", unit: "°C" },
      d: { label: "tree planting", values: { 0: "no planting", 1: "tree planting" } },
      x: { label: "open space (standardised)" },
    },
  },
};
