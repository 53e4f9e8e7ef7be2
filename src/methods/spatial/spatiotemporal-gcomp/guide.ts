import { type Guide, NEIGHBOURS } from "../../../view/guide.js";

export const guide: Guide = {
  question: NEIGHBOURS,
  title: "Spatiotemporal g-computation: a plan for a map, over time",
  featured: ["horizon", "plan", "reference"],
  terms: [
    "g-computation",
    "g-formula",
    "spatiotemporal",
    "time-varying confounding",
    "spatial spillover",
    "counterfactual forecast",
    "gridded data",
  ],
  example: {
    title: "Does watering a field raise growth weeks later?",
    text: "Plots in a simulated field are watered more often when their soil is warm. Water spreads to nearby plots and cools the soil, which changes later growth and later watering.",
    codebook: {
      east: { label: "plots east" },
      north: { label: "plots north" },
      time: { label: "week" },
      y: { label: "growth index", unit: "points" },
      d: { label: "watering", values: { 0: "no watering", 1: "watering" } },
      x: { label: "soil warmth index" },
    },
  },
};
