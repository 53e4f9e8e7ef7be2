// Conditional effects on public data.
import { join } from "node:path";
import * as orthogon from "orthogon";
import { readTable } from "orthogon/io";
import { markdownTable, publishStudy } from "../../scripts/docs/pages.js";
import { coverageOf, mean, meanSquare, times } from "./common.js";

const SEEDS = 10;
const read = (file) => readTable(join(process.env.ORTHOGON_DATA, file));

/** Hill's (2011) simulated outcomes on real covariates. Every model is asked about the rows that it was fitted to. */
export async function ihdp() {
  const data = await read("ihdp.csv");
  const truths = data.mu1.map((entry, i) => entry - data.mu0[i]);
  const roles = {
    outcome: "y_factual",
    treatment: "treatment",
    covariates: times(25, (j) => `x${j + 1}`),
  };
  const cases = [
    ["A constant effect, by `ate`", "ate", {}],
    ["`causalForest`", "causalForest", {}],
    ["`drLearner`", "drLearner", {}],
    ['`drLearner`, `loss: "r"`', "drLearner", { loss: "r" }],
    [
      '`drLearner`, `loss: "r"`, `effectLearner: "stack"`',
      "drLearner",
      { loss: "r", effectLearner: "stack" },
    ],
    ["`drForest`", "drForest", {}],
    ["`distributionalEffects`, of the median", "distributionalEffects", {}],
    ["`bLearner`, with no hidden confounding", "bLearner", { oddsRatio: 1.5 }],
    ["`policyTree`'s leaves, at a cost of 4", "policyTree", { cost: 4 }],
  ];
  const rows = [];
  for (const [label, method, settings] of cases) {
    const runs = [];
    for (let seed = 0; seed < SEEDS; seed++) {
      const result = await orthogon[method](data, { ...roles, ...settings, seed });
      const [{ estimate: headline }] = result.estimates;
      const found = result.state
        ? await orthogon.effects(result, data)
        : { estimate: truths.map(() => headline) };
      runs.push([
        Math.sqrt(meanSquare(found.estimate, truths)),
        method === "policyTree" ? Number.NaN : headline - mean(truths),
        found.stdError ? coverageOf(found, truths) : Number.NaN,
      ]);
    }
    const figures = runs[0].map((_, j) => mean(runs.map((run) => run[j])));
    rows.push([label, ...figures.map((figure) => (Number.isNaN(figure) ? "" : figure.toFixed(2)))]);
  }
  publishStudy(
    "ihdp",
    markdownTable(
      ["Model", "RMSE of the effects", "Error of the average", "Pointwise coverage"],
      rows,
    ),
  );
}

/** Figure 3 of Kallus and Oprescu (2023), as estimate and interval for income, age and education. */
const PROJECTIONS = {
  lowerTail: [
    [0.25, 0.08, 0.43],
    [105, -75, 286],
    [-801, -1440, -164],
  ],
  mean: [
    [0.21, -0.08, 0.5],
    [232, 24, 441],
    [16, -1050, 1090],
  ],
  upperTail: [
    [-0.05, -1.12, 1.01],
    [513, -182, 1210],
    [1340, -2490, 5180],
  ],
};

export async function pensionTails() {
  const data = await read("sipp1991.csv");
  const papers = orthogon.forest({ trees: 100, maxDepth: 7, mtry: 3, minLeaf: 10 });
  const options = {
    outcome: "net_tfa",
    treatment: "e401",
    covariates: "age inc educ fsize marr twoearn db pira hown".split(" "),
    learner: papers,
    distribution: papers,
  };
  const modifiers = ["inc", "age", "educ"];
  const verdict = (passed) => {
    if (!passed) process.exitCode = 1;
    return passed ? "pass" : "**fail**";
  };
  const rows = [];
  for (const [statistic, published] of Object.entries(PROJECTIONS)) {
    const result = await orthogon.distributionalEffects(data, {
      ...options,
      statistic,
      effectLearner: "ols",
    });
    const { estimates } = orthogon.bestLinearProjection(result);
    for (const [j, [value, low, high]] of published.entries()) {
      const { estimate } = estimates.find(({ term }) => term === modifiers[j]);
      const error = (high - low) / 3.92;
      const cells = [estimate, value, error].map((item) =>
        item.toLocaleString("en-US", { maximumSignificantDigits: 3 }),
      );
      rows.push([
        `\`${statistic}\`, slope on \`${modifiers[j]}\``,
        cells[0],
        `${cells[1]} (${cells[2]})`,
        "one standard error",
        verdict(Math.abs(estimate - value) <= error),
      ]);
    }
  }
  const { diagnostics } = await orthogon.bLearner(data, {
    ...options,
    effectLearner: papers,
    oddsRatio: Math.exp(0.6),
  });
  const share = 1 - diagnostics.bounds[0].treat;
  rows.push([
    "`bLearner`, share of lower bounds under 0 at log Λ = 0.6",
    share.toFixed(2),
    "about half",
    "0.35 to 0.7",
    verdict(share >= 0.35 && share <= 0.7),
  ]);
  publishStudy(
    "pensionTails",
    markdownTable(["Quantity", "Orthogon", "Published", "Bounds", "Result"], rows),
  );
}
