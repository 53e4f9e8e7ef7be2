import * as orthogon from "orthogon";
import {
  atLeast,
  byDefault,
  COMPARATOR,
  covers,
  errors,
  near,
  rngFor,
  times,
  warningOf,
} from "../../../../bench/validation/common.js";
import { roles, waves } from "../shared/validation.js";

const normalDensity = (x, centre, spread) =>
  Math.exp(-0.5 * ((x - centre) / spread) ** 2) / (spread * Math.sqrt(2 * Math.PI));

export const halTmleBootstrap = [
  {
    name: "A rough regression, 200 rows, 40 draws",
    replicates: 400,
    measures: {
      "ATE, error": near(0.15),
      "ATE, coverage": {},
      "Wald's coverage": { exempt: COMPARATOR },
      "coverage less Wald's": atLeast(0),
      "SE over Wald's": { within: [1.4, 2.8] },
    },
    async run(seed) {
      const { estimates, diagnostics } = await orthogon.halTmleBootstrap(
        waves(seed, 200, 5, 0.05),
        { ...roles, draws: 40, seed },
      );
      const { wald } = diagnostics.halBootstrap;
      return {
        ...errors("ATE", estimates[0], 1),
        "Wald's coverage": covers(wald, 1),
        "coverage less Wald's": covers(estimates[0], 1) - covers(wald, 1),
        "SE over Wald's": (3.92 * estimates[0].stdError) / (wald.confHigh - wald.confLow),
      };
    },
  },
  {
    name: "A density of three modes, 1,000 rows",
    replicates: 100,
    measures: { "mean density, error": near(0.015), "mean density, coverage": { misses: true } },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const x = times(1000, () => 4 * Math.floor(3 * uniform()) - 4 + (10 / 18) * normal());
      const result = await orthogon.halTmleBootstrap(
        { x },
        { outcome: "x", estimand: "averageDensity", binWidth: 0.1, draws: 100, seed, workers: 1 },
      );
      return {
        ...errors("mean density", result.estimates[0], 0.16926),
        warning: warningOf(result, "rough-interval"),
      };
    },
  },
  {
    name: "An effect with two bumps, 1,000 rows",
    replicates: 40,
    measures: { "variance, error": near(0.008), "variance, coverage": {} },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const rows = times(1000, () => {
        const [w, a] = [8 * uniform() - 4, Number(uniform() < 0.5)];
        return {
          w,
          a,
          y: a * (normalDensity(w, -2, 0.625) + normalDensity(w, 2, 0.625)) + 0.1 * normal(),
        };
      });
      const { estimates } = await orthogon.halTmleBootstrap(rows, {
        ...roles,
        estimand: "effectVariance",
        draws: 40,
        seed,
      });
      return errors("variance", estimates[0], 0.0504);
    },
  },
  byDefault("halTmleBootstrap", {
    n: 300,
    measures: { "headline, coverage": {} },
    settings: { draws: 60 },
  }),
];
