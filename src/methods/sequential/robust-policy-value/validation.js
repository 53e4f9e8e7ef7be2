import * as orthogon from "orthogon";
import {
  BROKEN,
  byDefault,
  covers,
  errors,
  near,
  warningOf,
} from "../../../../bench/validation/common.js";
import { POLICY_TRUTHS, thresholdPolicy } from "../../../../bench/validation/sequential-designs.js";

const evaluation = (name, densityRatio, settings, worst, replicates = 40) => ({
  name,
  replicates,
  measures: {
    "worst, error": {},
    "worst, squared error × 10⁶": {},
    "worst, coverage": {},
    "values alone, error": {},
    ...worst,
    ...(densityRatio > 1 && { "best, error": {}, "best, coverage": {} }),
  },
  async run(seed, size = 20_000) {
    const { data, options } = thresholdPolicy(seed, size);
    const { estimates, diagnostics, warnings } = await orthogon.robustPolicyValue(data, {
      ...options,
      densityRatio,
      ...settings,
      seed,
      workers: 1,
    });
    const [low, high] = POLICY_TRUTHS[densityRatio];
    return {
      ...errors("worst", estimates[0], low),
      "best, error": estimates[1].estimate - high,
      "best, coverage": covers(estimates[1], high),
      "worst, squared error × 10⁶": 1e6 * (estimates[0].estimate - low) ** 2,
      "values alone, error": diagnostics.policyBounds[0].plugIn - low,
      warning: warningOf({ warnings }, "rough-interval"),
    };
  },
});

export const robustPolicyValue = [
  ...[
    [1, 0.004, 25],
    [2, 0.005, 49],
    [4, 0.008, 144],
  ].flatMap(([ratio, bias, squares]) => {
    const accurate = {
      "worst, error": near(bias),
      "worst, squared error × 10⁶": { within: [0, squares] },
    };
    return [
      evaluation(`Ratio ${ratio}`, ratio, {}, { ...accurate, "worst, coverage": {} }),
      evaluation(
        "The same, cut off at 10 iterations",
        ratio,
        { maxIterations: 10 },
        { ...accurate, "worst, coverage": { exempt: BROKEN } },
      ),
    ];
  }),
  evaluation("Ratio 2, radial basis", 2, { basis: "radial" }, { "worst, error": near(0.005) }),
  {
    ...evaluation(
      "Ratio 2, networks",
      2,
      { basis: "neural" },
      { "worst, error": near(0.02), "worst, coverage": { misses: true } },
      4,
    ),
    probe: (seed) =>
      evaluation("", 2, { basis: "neural", maxIterations: 1, folds: 2, checkSeeds: false }).run(
        seed,
        1000,
      ),
  },
  byDefault("robustPolicyValue", { n: 2000 }),
];
