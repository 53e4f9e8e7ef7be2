import * as orthogon from "orthogon";
import { atLeast, byDefault, diceFor, errors, mean, meanSquare, near, times } from "./common.js";
import { ON_MAP, Plume, ring, waves } from "./spatial-designs.js";

const between = (least, most, published) => ({ within: [least, most], published });

const bounding = (
  name,
  cut,
  settings,
  [lower, upper],
  contains,
  { reach = 0.015, replicates = 300, coverage = between(0.9, 0.99) } = {},
) => ({
  name,
  replicates,
  measures: {
    "lower, error": near(reach),
    "upper, error": near(reach),
    "lower, coverage": coverage,
    "upper, coverage": coverage,
    "bounds hold the truth": contains,
  },
  async run(seed) {
    const { data, options } = ring(seed, 3000, cut);
    const linear = { learner: "glm", distribution: "pooled", contrasts: { mean: [[1, 1]] } };
    const { estimates } = await orthogon.networkBounds(data, {
      ...options,
      ...linear,
      ...settings,
      seed,
      workers: 1,
    });
    return {
      ...errors("lower", estimates[1], lower),
      ...errors("upper", estimates[2], upper),
      "bounds hold the truth": estimates[1].estimate <= 2 && estimates[2].estimate >= 2,
    };
  },
});
const [RIGHT, TRIMMED] = [
  [1.5763, 2.4237],
  [0.6708, 2.377],
];

export const networkBounds = [
  bounding(
    "The right threshold",
    3,
    { chanceRatios: { lower: 0.5, upper: 1.5 } },
    RIGHT,
    atLeast(0.99),
  ),
  bounding(
    "A wrong one, the paper's bounds",
    4,
    { chanceRatios: { lower: 22 / 42, upper: 57 / 42 } },
    [1.1303, 1.9163],
    between(0, 0.15),
  ),
  bounding(
    "A wrong one, trimming bounds",
    4,
    { chanceRatios: { lower: 22 / 42 } },
    TRIMMED,
    atLeast(0.99),
  ),
  bounding(
    "The same, default learners and forests",
    4,
    { chanceRatios: { lower: 22 / 42 }, learner: undefined, distribution: undefined },
    TRIMMED,
    atLeast(0.99),
    { reach: 0.06, replicates: 40, coverage: {} },
  ),
  bounding(
    "The same, with limits estimated for each node",
    4,
    { thresholdError: 1 / 6, learner: undefined, distribution: undefined },
    TRIMMED,
    atLeast(0.99),
    { reach: 0.06, replicates: 40, coverage: {} },
  ),
  byDefault("networkBounds"),
];

const ALL_LESS_NONE = 0.77265;

/** One series, one random plan of five steps, and the error of a fit on 50 fresh histories. */
function experiment(seed, confounding) {
  const dice = diceFor(seed);
  const plume = new Plume(16, confounding);
  const plan = times(5, () => times(plume.cells, () => Number(dice.uniform() < 0.5)));
  const data = plume.table(plume.observe(dice, 200), plan);
  const fit = (settings) =>
    orthogon.spatiotemporalGcomp(data, {
      ...ON_MAP,
      time: "time",
      horizon: 5,
      seed,
      workers: 1,
      ...settings,
    });
  const histories = times(50, () => plume.observe(dice, 20));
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

function correlation(pairs) {
  const centres = [0, 1].map((side) => mean(pairs.map((pair) => pair[side])));
  const moment = (j, k) =>
    mean(pairs.map((pair) => (pair[j] - centres[j]) * (pair[k] - centres[k])));
  return Math.abs(moment(0, 1)) / Math.sqrt(moment(0, 0) * moment(1, 1));
}

const deconfounding = (name, settings, measures, replicates = 60, side = 48) => ({
  name,
  replicates,
  measures: {
    "direct, error": {},
    "spillover, error": {},
    "direct with no substitute, error": {},
    "spillover with no substitute, error": {},
    ...measures,
  },
  async run(seed) {
    const data = waves(seed, side);
    const { estimates, diagnostics, rows } = await orthogon.spatialDeconfounder(data, {
      ...ON_MAP,
      ...settings,
      seed,
      workers: 1,
    });
    const names = [
      "direct",
      "spillover",
      "direct with no substitute",
      "spillover with no substitute",
    ];
    const against = (values) =>
      correlation(rows.substitute.flatMap((own, i) => (own === null ? [] : [[own, values[i]]])));
    return {
      ...Object.assign({}, ...names.map((own, k) => errors(own, estimates[k], k % 2 ? 0.5 : 1))),
      "direct, squared error": (estimates[0].estimate - 1) ** 2,
      "spillover, squared error": (estimates[1].estimate - 0.5) ** 2,
      "correlation with the hidden field": against(data.hidden),
      "correlation with the treatment": against(data.d),
      check: diagnostics.deconfounder.check,
    };
  },
});

export const spatialDeconfounder = [
  deconfounding(
    "The default: a spline and the substitute",
    {},
    {
      "direct, error": near(0.05),
      "spillover, error": near(0.15),
      "direct, squared error": between(0, 0.0081),
      "spillover, squared error": between(0, 0.04),
      "direct, coverage": {},
      "spillover, coverage": {},
      "correlation with the hidden field": atLeast(0.45),
      "correlation with the treatment": {},
      check: between(0.45, 0.65),
    },
  ),
  deconfounding(
    "The default, on 90 × 90 cells",
    {},
    {
      "direct, error": near(0.05),
      "spillover, error": near(0.15),
      "direct, coverage": {},
      "spillover, coverage": {},
    },
    30,
    90,
  ),
  deconfounding(
    "No spline",
    { knots: 0 },
    {
      "direct with no substitute, error": between(0.3, 9),
      "spillover with no substitute, error": between(2.5, 9),
    },
    20,
  ),
  deconfounding("The whole patch as substitute", { substitute: "patch" }, {}, 20),
  deconfounding(
    "The same, under spatialPlus",
    { substitute: "patch", outcomeModel: "spatialPlus" },
    {},
    10,
  ),
  deconfounding("The U-Net", { outcomeModel: "unet" }, {}, 10),
  deconfounding(
    "The U-Net, given the hidden field",
    { outcomeModel: "unet", covariates: ["x", "hidden"] },
    { "direct, error": near(0.1) },
    10,
  ),
  deconfounding("Radius 2, and two latent channels", { radius: 2, latent: 2 }, {}, 10),
  byDefault("spatialDeconfounder", { n: 2000, replicates: 200 }),
];
