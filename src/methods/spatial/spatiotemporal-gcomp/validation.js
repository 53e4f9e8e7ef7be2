import * as orthogon from "orthogon";
import {
  byDefault,
  errors,
  mean,
  meanSquare,
  near,
  rngFor,
  times,
  warningOf,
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
  let histories;
  async function error(settings) {
    histories ??= times(50, () => plume.observe(rng, 20));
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
    "RMSE when iterated": {},
    "RMSE with no plan channels": {},
    "all less none, error": near(0.4),
    "the same by the comparator": {},
    ...measures,
  },
  async run(seed) {
    const { fit, error } = experiment(seed, confounding);
    const { estimates, diagnostics } = await fit({ comparator: true });
    return {
      RMSE: await error(),
      "RMSE when iterated": await error({ recursion: "iterated" }),
      "RMSE with no plan channels": await error({ planChannels: false }),
      ...errors("all less none", estimates[0], ALL_LESS_NONE),
      "the same by the comparator": diagnostics.forecast.comparator,
    };
  },
});

async function byUnet(seed, { epochs }) {
  const { fit, error } = experiment(seed, 2);
  const settings = { backbone: "unet", epochs };
  return {
    RMSE: await error(settings),
    "all less none, error": (await fit(settings)).estimates[0].estimate - ALL_LESS_NONE,
  };
}

const allLessNone = (name, settings) => ({
  name: `${name}, β₁ = 2`,
  replicates: 400,
  measures: { "all less none, error": {}, "all less none, coverage": {} },
  async run(seed) {
    const result = await experiment(seed, 2).fit(settings);
    return errors("all less none", result.estimates[0], ALL_LESS_NONE);
  },
});

export const spatiotemporalGcomp = [
  linearly(2, {
    RMSE: between(0, 0.11),
    "RMSE when iterated": between(0, 0.11),
    "RMSE with no plan channels": between(0.3, 9, 0.4),
    "the same by the comparator": between(2.2, 9),
  }),
  linearly(0, {
    RMSE: between(0, 0.12),
    "RMSE when iterated": between(0, 0.12),
    "all less none, coverage": {},
  }),
  {
    name: "The small U-Net, 40 epochs, β₁ = 2",
    replicates: 2,
    measures: {
      RMSE: { ...between(0, 0.45, 0.4), misses: true },
      "all less none, error": { ...near(0.8), misses: true },
    },
    run: (seed) => byUnet(seed, { epochs: 40 }),
    async probe(seed) {
      const result = await experiment(seed, 2).fit({ backbone: "unet", epochs: 1, horizon: 1 });
      return { estimate: result.estimates[0].estimate, warning: warningOf(result, "rough-model") };
    },
  },
  byDefault("spatiotemporalGcomp", { n: 2000 }),
  { ...allLessNone("Default options"), isDefault: true },
  allLessNone("Iterated regressions", { recursion: "iterated" }),
];
