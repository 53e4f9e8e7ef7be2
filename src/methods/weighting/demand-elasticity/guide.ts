import { type Guide, INSTRUMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: INSTRUMENT,
  title: "Price elasticity: how market shares respond to prices",
  featured: ["product"],
  terms: [
    "price elasticity",
    "demand estimation",
    "market shares",
    "differentiated products",
    "nonparametric demand",
    "cost shifter",
    "NPIV",
  ],
  example: {
    title: "How much does a higher price cut a cereal's share?",
    text: "Two cereals compete in each simulated market. Unmeasured appeal raises both price and demand, so the cost of ingredients serves as an instrument.",
    codebook: {
      share: { label: "market share" },
      price: { label: "price", unit: "euros" },
      market: { label: "market" },
      product: { label: "cereal" },
      quality: { label: "quality rating (0 to 1)" },
      x1: { label: "salt content (0 to 1)" },
      x2: { label: "fibre content (0 to 1)" },
      x3: { label: "pack size (0 to 1)" },
      cost: { label: "ingredient cost (0 to 1)" },
    },
  },
};
