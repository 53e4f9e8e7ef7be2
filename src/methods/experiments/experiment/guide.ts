import { type Guide, RANDOMISED } from "../../../view/guide.js";

export const guide: Guide = {
  question: RANDOMISED,
  title: "An A/B test scorecard: every metric by every arm",
  featured: ["control", "split", "covariates", "cluster", "segments", "sequential"],
  terms: [
    "A/B test",
    "randomised experiment",
    "RCT",
    "CUPED",
    "lift",
    "sample ratio mismatch",
    "ratio metric",
    "delta method",
    "sequential test",
    "confidence sequence",
  ],
  recommended: [
    {
      when: { assignment: "random" },
      reason:
        "Random assignment makes the arms comparable, so their difference is the effect, assuming that one unit's arm does not affect another's outcome.",
    },
  ],
  example: {
    title: "Does a new page keep visitors longer?",
    text: "Simulated visitors see the old page or a new one at random. Their habits differ widely, which hides small effects unless earlier visits are taken into account.",
    codebook: {
      y: { label: "time on site", unit: "minutes" },
      bought: { label: "buying", values: { 0: "no purchase", 1: "a purchase" } },
      revenue: { label: "revenue", unit: "euros" },
      latency: { label: "load time", unit: "milliseconds" },
      d: { label: "page version", values: { 0: "the old page", 1: "the new page" } },
      x: { label: "earlier time on site", unit: "minutes" },
    },
  },
};
