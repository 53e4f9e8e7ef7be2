// The weighting methods on public data.
import { join } from "node:path";
import * as orthogon from "orthogon";
import { readTable } from "orthogon/io";
import { markdownTable, publishStudy } from "../../scripts/docs/pages.js";
import { times } from "./common.js";

const read = (file) => readTable(join(process.env.ORTHOGON_DATA, file));

/** Table 3 of Adusumilli, Otsu and Qiu (2023): the estimate, the 90% and 95% intervals, and Wald's at 95%. */
export const MINIMUM_WAGE = [
  [["fte_before"], [0.84, -0.782, 2.382, -1.11, 2.682, -1.073, 2.753]],
  [
    "fte_before wage_st inctime bk kfc roys wendys".split(" "),
    [0.873, -0.608, 2.262, -0.909, 2.527, -0.87, 2.615],
  ],
];

export async function minimumWageFigures(data, covariates) {
  const options = { outcome: "fte_after", treatment: "nj", covariates, balancing: "el" };
  const [narrow, wide] = await Promise.all(
    [0.9, 0.95].map((level) => orthogon.reweightedLikelihood(data, { ...options, level })),
  );
  const intervals = [narrow.estimates, wide.estimates, wide.diagnostics.likelihood.wald];
  return [
    wide.estimates[0].estimate,
    ...intervals.flatMap(([{ confLow, confHigh }]) => [confLow, confHigh]),
  ];
}

export async function minimumWage() {
  const data = await read("card-krueger.csv");
  const cellsOf = ([estimate, ...ends], digits) => [
    estimate.toFixed(digits),
    ...times(3, (k) => `${ends[2 * k].toFixed(digits)} to ${ends[2 * k + 1].toFixed(digits)}`),
  ];
  const rows = [];
  for (const [covariates, published] of MINIMUM_WAGE) {
    const values = await minimumWageFigures(data, covariates);
    const passed = values.every((value, k) => Math.abs(value - published[k]) <= 0.001);
    if (!passed) process.exitCode = 1;
    rows.push(
      [covariates.length, "Orthogon", ...cellsOf(values, 4), passed ? "pass" : "**fail**"],
      ["", "Published", ...cellsOf(published, 3), ""],
    );
  }
  publishStudy(
    "minimumWage",
    markdownTable(["Covariates", "", "ATE", "90%", "95%", "Wald, 95%", "Within 0.001"], rows),
  );
}

const whole = (value) => Math.round(value).toLocaleString("en-US");

/** Table 4 of Wu, Wang, Huang and Zhang (2025). */
export async function pensionCurves() {
  const data = await read("sipp1991.csv");
  const options = {
    outcome: "net_tfa",
    treatment: "e401",
    covariates: "age inc fsize educ db marr twoearn pira hown".split(" "),
  };
  const mean = await orthogon.balancedNetworkWeighting(data, options);
  const quantiles = await orthogon.balancedNetworkWeighting(data, {
    ...options,
    statistic: "quantile",
    quantile: [0.1, 0.25, 0.5, 0.75, 0.9],
  });
  const published = ["10,482 (8,206 to 13,754)", "1,450", "983", "4,916", "14,920", "26,190"];
  const rows = [
    mean.estimates[0],
    ...quantiles.estimates.filter(({ term }) => term.startsWith("effect")),
  ].map(({ term, estimate, confLow, confHigh }, k) => [
    term,
    `${whole(estimate)} (${whole(confLow)} to ${whole(confHigh)})`,
    published[k],
  ]);
  publishStudy("pensionCurves", markdownTable(["Term", "Orthogon", "Published"], rows));
}

/** The file's prices and log odds are centred. Its first car's own price and share, as PyBLP lists them, undo that. */
export function withShares(cars) {
  const [firstPrice, firstShare] = [4.935802469136, 0.001051292819];
  const totalOf = (odds, market) =>
    odds.reduce((total, odd, i) => total + (cars.cdid[i] === market ? odd : 0), 0);
  const relative = cars.y.map(Math.exp);
  const odds = relative.map(
    (item) => (item * firstShare) / (relative[0] - firstShare * totalOf(relative, cars.cdid[0])),
  );
  return {
    ...cars,
    price: cars.price.map((item) => item - cars.price[0] + firstPrice),
    share: odds.map((odd, i) => odd / (1 + totalOf(odds, cars.cdid[i]))),
  };
}

export const ON_CARS = {
  outcome: "share",
  treatment: "price",
  market: "cdid",
  special: "space",
  covariates: ["hpwt", "air", "mpd"],
  instrument: times(10, (k) => `Zbase${k + 1}`),
};

export async function cars() {
  const data = withShares(await read("blp.csv"));
  const cell = ({ estimate, stdError }) => `${estimate.toFixed(2)} (${stdError.toFixed(2)})`;
  const rows = [];
  for (const [label, settings] of [
    ["Default settings", {}],
    ["The same, seed 1", { seed: 1 }],
    ["The same, seed 2", { seed: 2 }],
    ['`penalty: "cv"`', { penalty: "cv" }],
    ["The same, seed 1", { penalty: "cv", seed: 1 }],
    ["The same, seed 2", { penalty: "cv", seed: 2 }],
  ]) {
    const { estimates, diagnostics, warnings } = await orthogon.demandElasticity(data, {
      ...ON_CARS,
      ...settings,
    });
    const [{ plugIn, linear }] = diagnostics.debiasing;
    rows.push([
      label,
      ...[estimates[0], plugIn, linear].map(cell),
      [...new Set(warnings.map(({ code }) => code))].join(", "),
    ]);
  }
  publishStudy(
    "cars",
    markdownTable(["Settings", "Debiased", "Plug-in", "Logit", "Warnings"], rows),
  );
}
