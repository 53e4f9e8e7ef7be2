import * as orthogon from "orthogon";
import {
  atLeast,
  byDefault,
  errors,
  mean,
  meanSquare,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { ON_MAP, Plume } from "../../../../bench/validation/spatial-designs.js";
import { between } from "../shared/validation.js";

const ALL_LESS_NONE = 0.77265;

/** One series, one random plan of five steps, and the error of a fit on 50 fresh histories. */
function experiment(seed, confounding) {
  const rng = rngFor(seed);
  const plume = new Plume(16, confounding);
  const plan = times(5, () => times(plume.cells, () => Number(rng.uniform() < 0.5)));
  const data = plume.table(plume.observe(rng, 200), plan);
  const fit = (settings) =>
    orthogon.spatiotemporalGcomp(data, {
      ...ON_MAP,
      time: "time",
      horizon: 5,
      seed,
      workers: 1,
      ...settings,
    });
  const histories = times(50, () => plume.observe(rng, 20));
  async function error(settings) {
    const steps = plan.map((_, k) => `a${k}`);
    const result = await fit({ ...settings, plan: steps, reference: steps });
    const squares = [];
    for (const history of histories)
      squares.push(
        meanSquare(
          (await orthogon.predictMaps(result, plume.table(history))).plan,
          plume.truth(history, plan),
        ),
      );
    return Math.sqrt(mean(squares));
  }
  return { fit, error };
}

const linearly = (confounding, measures) => ({
  name: `Linear, β₁ = ${confounding}`,
  replicates: 60,
  measures: {
    RMSE: {},
    "RMSE with no plan channels": {},
    "all less none, error": near(0.4),
    "all less none, coverage": atLeast(0.85),
    "the same by the comparator": {},
    ...measures,
  },
  async run(seed) {
    const { fit, error } = experiment(seed, confounding);
    const { estimates, diagnostics } = await fit({ comparator: true });
    return {
      RMSE: await error(),
      "RMSE with no plan channels": await error({ planChannels: false }),
      ...errors("all less none", estimates[0], ALL_LESS_NONE),
      "the same by the comparator": diagnostics.forecast.comparator,
    };
  },
});

export const spatiotemporalGcomp = [
  linearly(2, {
    RMSE: between(0, 0.11),
    "RMSE with no plan channels": between(0.3, 9, 0.4),
    "the same by the comparator": between(2.2, 9),
  }),
  linearly(0, { RMSE: between(0, 0.12) }),
  {
    name: "The small U-Net, 40 epochs, β₁ = 2",
    replicates: 2,
    measures: { RMSE: between(0, 0.45, 0.4), "all less none, error": near(0.8) },
    async run(seed) {
      const { fit, error } = experiment(seed, 2);
      const settings = { backbone: "unet", epochs: 40 };
      return {
        RMSE: await error(settings),
        "all less none, error": (await fit(settings)).estimates[0].estimate - ALL_LESS_NONE,
      };
    },
  },
  byDefault("spatiotemporalGcomp", { n: 2000 }),
];
