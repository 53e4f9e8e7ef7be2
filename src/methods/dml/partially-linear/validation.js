import * as orthogon from "orthogon";
import { ols } from "orthogon";
import {
  BROKEN,
  byDefault,
  ofEstimators,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { inPanel } from "../shared/validation.js";

const ROWS = 1000;
const SPREAD = Math.sqrt(13.55);

/** The second design of Ahrens, Hansen, Schaffer and Wiemann (2024), section 4.2, with its squares and products. */
function quadraticDesign(seed) {
  const { normal } = rngFor(seed);
  const x = [times(ROWS, normal)];
  while (x.length < 50) x.push(x.at(-1).map((value) => 0.5 * value + Math.sqrt(0.75) * normal()));
  const product = (j, k) => x[j - 1].map((value, i) => value * x[k - 1][i]);
  const terms = [
    [1, 2],
    [3, 3],
    [4, 5],
    [6, 7],
    [8, 9],
    [11, 11],
    [12, 13],
  ].map((pair) => product(...pair));
  const g = x[9].map((value, i) => terms.reduce((total, term) => total + term[i], value));
  const noise = (scales) => {
    const typical = Math.hypot(...scales) / Math.sqrt(ROWS);
    return scales.map((scale) => (Math.abs(scale) / typical) * normal());
  };
  const d = noise(g.map((value) => 1 + value)).map((item, i) => g[i] / SPREAD + item);
  const y = noise(g.map((value, i) => 1 + 0.5 * d[i] + value)).map(
    (item, i) => 0.5 * d[i] + ((Math.sqrt(1.25) - 0.5) * g[i]) / SPREAD + item,
  );
  const extra = [
    ...times(13, (j) => product(j + 1, j + 1)),
    ...times(12, (j) => product(j + 1, j + 2)),
  ];
  return { ...x.concat(extra), d, y };
}

const stacked = { "median error": [0, 0.052], weight: [0.85, 1] };
const fooled = { "median error": [0.052, 1], coverage: [0, 0.84], exempt: BROKEN };

const stacking = ofEstimators({
  name: "The paper's quadratic design",
  replicates: 400,
  bounds: {
    short: stacked,
    standard: stacked,
    pooled: stacked,
    "equal weights": fooled,
    "raw columns alone": fooled,
  },
  async run(seed) {
    const data = quadraticDesign(seed);
    const covariates = times(75, String);
    const learner = [
      covariates.slice(0, 50),
      [...covariates.slice(0, 13), ...covariates.slice(50)],
    ].map((columns) => ols({ columns }));
    const options = {
      outcome: "y",
      treatment: "d",
      covariates,
      learner,
      seed,
      intercept: true,
      variance: "HC1",
      workers: 1,
    };
    const reuse = await orthogon.partiallyLinear(data, { ...options, stacking: "standard" });
    const under = async (changes) => {
      const { estimates, diagnostics } = await orthogon.partiallyLinear(data, {
        ...options,
        ...changes,
        reuse,
      });
      const [outcome, treatment] = diagnostics.learners.map(({ members }) => members[1].weight);
      return { ...estimates[0], weight: (outcome + treatment) / 2 };
    };
    return {
      truth: 0.5,
      short: await under({}),
      standard: await under({ stacking: "standard" }),
      pooled: await under({ stacking: "pooled" }),
      "equal weights": await under({ finalLearner: "equal" }),
      "raw columns alone": reuse.diagnostics.byLearner[0].estimates[0],
    };
  },
});

export const partiallyLinear = [stacking, byDefault("partiallyLinear"), inPanel("partiallyLinear")];
