import * as orthogon from "orthogon";
import {
  atLeast,
  byDefault,
  comparator,
  covers,
  near,
} from "../../../../bench/validation/common.js";
import { widePanel } from "../../../../bench/validation/time-designs.js";

const AS_PUBLISHED = { variance: "conditional", standardize: false };

function balancing(name, { periods, strength, replicates, settings, measures }) {
  return {
    name,
    replicates,
    measures,
    async run(seed) {
      const { data, options } = widePanel(seed, 400, periods, { strength });
      const result = await orthogon.dynamicBalancing(data, {
        ...options,
        ...settings,
        seed,
        workers: 1,
      });
      const [truth, [{ normal, robust }]] = [2 * periods - 1, result.diagnostics.histories];
      const others = ["plug-in", "augmented weighting", "local projection"];
      return {
        error: normal.estimate - truth,
        "squared error": (normal.estimate - truth) ** 2,
        SE: normal.stdError,
        "normal, coverage": covers(normal, truth),
        "robust, coverage": covers(robust, truth),
        "robust, length": robust.confHigh - robust.confLow,
        ...Object.fromEntries(
          others.map((other) => [
            `${other}, squared error`,
            (comparator(result, other) - truth) ** 2,
          ]),
        ),
      };
    },
  };
}

export const dynamicBalancing = [
  balancing("Two periods, poor overlap", {
    periods: 2,
    strength: 0.5,
    replicates: 200,
    settings: AS_PUBLISHED,
    measures: {
      error: near(0.2),
      "squared error": { within: [0, 0.16], published: 0.099 },
      SE: { within: [0.25, 0.35] },
      "normal, coverage": { published: 0.94 },
      "robust, coverage": atLeast(0.96, 0.99),
      "robust, length": { published: 1.912 },
      "plug-in, squared error": {},
      "augmented weighting, squared error": { published: 0.265 },
      "local projection, squared error": { published: 1.777 },
    },
  }),
  balancing("Two periods, good overlap, default settings", {
    periods: 2,
    strength: 0.1,
    replicates: 100,
    measures: {
      error: near(0.2),
      "squared error": { within: [0, 0.16], published: 0.06 },
      "normal, coverage": {},
    },
  }),
  balancing("Three periods, poor overlap", {
    periods: 3,
    strength: 0.5,
    replicates: 100,
    settings: AS_PUBLISHED,
    measures: {
      error: {},
      "squared error": { within: [0, 0.55], published: 0.294 },
      "normal, coverage": { published: 0.9 },
      "robust, coverage": atLeast(0.96, 1),
      "augmented weighting, squared error": { published: 0.999 },
      "local projection, squared error": { published: 9.131 },
    },
  }),
  byDefault("dynamicBalancing"),
];
