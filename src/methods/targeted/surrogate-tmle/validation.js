import * as orthogon from "orthogon";
import {
  atLeast,
  byDefault,
  COMPARATOR,
  comparator,
  errors,
  expit,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { oneFold, seeing } from "../shared/validation.js";

const usualCensoring = ({ t, s, a, w3 }) =>
  3 - 2.5 * (t >= 6) - 0.8 * (t === 7) + 0.4 * s + 0.3 * a - 0.2 * w3;

function wedge(name, { people = 40, censoring = usualCensoring, ...settings }, measures) {
  return {
    name,
    replicates: 200,
    measures,
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const rows = times(30, (id) => {
        const [start, luck] = [2 + Math.floor(6 * uniform()), Math.sqrt(0.034) * normal()];
        return times(7 * people, (k) => {
          const t = 1 + (k % 7);
          const trend = 0.5 * Math.sin((Math.PI * (t - 1)) / 6) + 0.3 * ((t - 1) / 6) ** 2;
          const [a, w1, w2, w3] = [
            Number(t >= start),
            normal(),
            Number(uniform() < 0.4),
            uniform(),
          ];
          const s = 0.8 * a + 0.4 * w1 - 0.3 * w2 + 0.5 * trend + 0.6 * luck + 0.5 * normal();
          const y =
            -0.28 * a +
            0.5 * s +
            0.4 * w1 -
            0.2 * w2 +
            0.6 * w3 +
            0.8 * trend +
            luck +
            0.8 * normal();
          return {
            id,
            t,
            a,
            w1,
            w2,
            w3,
            s,
            signed: s * a,
            y: uniform() < expit(censoring({ t, s, a, w3 })) ? y : null,
          };
        });
      }).flat();
      const options = {
        ...oneFold,
        covariates: ["w1", "w2", "w3"],
        surrogates: ["s"],
        time: "t",
        cluster: "id",
        folds: 10,
        seed,
      };
      const result = await orthogon.surrogateTmle(rows, { ...options, ...settings });
      const [estimate] = result.estimates;
      const reach =
        ((estimate.confHigh - estimate.estimate) / estimate.stdError) *
        result.diagnostics.censoring.stdErrors.sandwich;
      return {
        ...errors("ATE", estimate, 0.12),
        SD: estimate.estimate,
        "sandwich coverage": Math.abs(estimate.estimate - 0.12) <= reach,
        "plug-in's error": comparator(result, "plug-in") - 0.12,
      };
    },
  };
}

const timeless = seeing("glm", (name) => !name.startsWith("t"));

export const surrogateTmle = [
  wedge(
    "Overlapping periods",
    {},
    {
      "ATE, error": near(0.02),
      SD: { within: [0.065, 0.095], spread: true },
      "ATE, coverage": atLeast(0.91),
      "sandwich coverage": { exempt: COMPARATOR },
    },
  ),
  wedge(
    "No period in the outcome's models",
    { learners: { outcome: timeless, secondStage: timeless } },
    { "ATE, error": near(0.025), "plug-in's error": atLeast(0.1) },
  ),
  wedge(
    "Censoring by a surrogate that the outcome's model lacks",
    {
      censoring: ({ s, a }) => -0.5 + 2 * s * (2 * a - 1),
      surrogates: ["s", "signed"],
      learners: { outcome: seeing("glm", (name) => !name.startsWith("s")) },
    },
    { "ATE, error": near(0.05), "plug-in's error": atLeast(0.15) },
  ),
  wedge(
    "All periods, ten to a cell, one fold",
    { people: 10, window: "all", folds: 1 },
    {
      "ATE, error": near(0.025, "0.003"),
      "ATE, coverage": atLeast(0.91, "0.956"),
      "sandwich coverage": { exempt: COMPARATOR, within: [0, 0.9], published: "0.892" },
    },
  ),
  byDefault("surrogateTmle"),
];
