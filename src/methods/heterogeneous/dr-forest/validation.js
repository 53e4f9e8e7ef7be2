import * as orthogon from "orthogon";
import {
  BIAS_AWARE,
  errors,
  meanSquare,
  pointwise,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { withEffects } from "../shared/validation.js";

const AVERAGE = 3.005;
const GRID = times(100, (i) => i / 99);

/** The controls' mean, the treatment from their index u, and the paper's RMSE for 5, 10 and 15 that matter. */
const SETUPS = {
  C1: [() => 0, (u, _, draw) => u + 2 * draw - 1, [0.121, 0.105, 0.091]],
  C2: [(x) => 2 * x, (u, _, draw) => u ** 3 + 2 * draw - 1, [0.057, 0.082, 0.112]],
  C3: [() => 2, (u, _, draw) => u ** 2 + 2 * draw - 1, [0.062, 0.088, 0.142]],
  B1: [() => 0, (_, x, draw) => Number(draw < 0.3 + 0.4 * (x > 0.5)), [0.126, 0.134, 0.149]],
  B2: [
    () => 0,
    (u, x, draw) => Number(draw < 0.1 + 0.3 * (u > 0) + 0.4 * (x > 0.5)),
    [0.136, 0.151, 0.161],
  ],
  B3: [() => 3, (u, _, draw) => Number(draw < 0.2 + 0.6 * (u > 3)), [0.126, 0.148, 0.156]],
};

const effectAt = (x) => (x <= 0.3 ? x + 2 : x <= 0.6 ? 6 * x + 0.5 : 5.9 - 3 * x);

function paperDesign(seed, setup, n, controls, support) {
  const { uniform, normal } = rngFor(seed);
  const [centre, treat] = SETUPS[setup];
  const x = times(n, uniform);
  const c = times(controls, () => x.map((item) => centre(item) + normal()));
  const index = (slopes) =>
    times(n, (i) => slopes.reduce((total, slope, j) => total + slope * c[j][i], 0));
  const baseline = index(times(support, () => 2 * uniform() - 1));
  const d = index(times(support, () => (setup === "B3" ? 1 / support : uniform()))).map((u, i) =>
    treat(u, x[i], uniform()),
  );
  const y = d.map((item, i) => effectAt(x[i]) * item + baseline[i] + 2 * uniform() - 1);
  return [
    { ...c, x, d, y },
    {
      outcome: "y",
      treatment: "d",
      covariates: times(controls, String),
      modifiers: ["x"],
      seed,
      workers: 1,
    },
  ];
}

async function measure([data, options], settings = {}) {
  const result = await orthogon.drForest(data, { ...options, ...settings });
  const found = await orthogon.effects(result, { x: GRID }, { workers: 1 });
  const truths = GRID.map(effectAt);
  return {
    RMSE: Math.sqrt(meanSquare(found.estimate, truths)),
    ...errors("average", result.estimates[0], AVERAGE),
    ...pointwise(found, truths),
  };
}

const reduced = (setup, most, extra = {}) => ({
  name: `${setup}, 3,000 rows, 30 controls`,
  isDefault: true,
  replicates: 400,
  measures: {
    RMSE: { within: [0, most] },
    "average, coverage": {},
    "pointwise coverage": BIAS_AWARE,
    ...extra,
  },
  async run(seed) {
    const design = paperDesign(seed, setup, 3000, 30, 10);
    const plugIn =
      "plug-in RMSE" in extra && (await measure(design, { estimator: "plugIn", post: false })).RMSE;
    return { ...(await measure(design)), "plug-in RMSE": plugIn };
  },
});

export const drForest = [
  reduced("C1", 0.13, { "plug-in RMSE": { within: [0.16, 1] } }),
  reduced("B1", 0.11),
  reduced("B2", 0.125),
  withEffects("drForest", 1000),
];

export const drForestTables = Object.entries(SETUPS).flatMap(([setup, [, , published]]) =>
  [5, 10, 15].map((support, k) => ({
    name: `${setup}, ${support} of 100 controls`,
    replicates: 40,
    measures: { RMSE: { within: [0, published[k]], published: String(published[k]) } },
    run: (seed) => measure(paperDesign(seed, setup, 5000, 100, support)),
  })),
);
