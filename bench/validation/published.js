// Default analyses of public data, beside what others have published.

import { join } from "node:path";
import * as orthogon from "orthogon";
import { readTable } from "orthogon/io";
import { markdownTable, publishStudy } from "../../scripts/docs/pages.js";
import { times } from "./common.js";

const words = (text) => text.split(" ");

async function read(file, keeps = () => true) {
  const table = await readTable(join(process.env.ORTHOGON_DATA, file));
  return Object.fromEntries(
    Object.entries(table).map(([name, columnData]) => [
      name,
      columnData.filter((_, i) => keeps(table, i)),
    ]),
  );
}

/** The 24 controls and 48 instruments of Chernozhukov, Hansen and Spindler (2015), as ddml's article uses them. */
function augmentCars(cars) {
  const scales = { hpwt: 1, air: 1, mpd: 7, space: 2, trend: 19 };
  const base = Object.entries(scales).map(([name, scale]) =>
    cars[name].map((value) => value / scale),
  );
  const smooth = base.toSpliced(1, 1);
  const controls = [
    base[0].map(() => 1),
    ...base,
    ...[2, 3].flatMap((power) => smooth.map((item) => item.map((value) => value ** power))),
    ...base.flatMap((item, j) =>
      base.slice(j + 1).map((other) => item.map((value, i) => value * other[i])),
    ),
  ];
  const rows = [...cars.cdid.keys()];
  const others = (isOwn) =>
    rows.map((i) =>
      rows.filter(
        (k) =>
          k !== i &&
          cars.cdid[k] === cars.cdid[i] &&
          (cars.firm_id[k] === cars.firm_id[i]) === isOwn,
      ),
    );
  const instruments = [true, false]
    .map(others)
    .flatMap((sets) =>
      controls.map((control) => sets.map((set) => set.reduce((total, k) => total + control[k], 0))),
    );
  const named = (prefix, columns) =>
    Object.fromEntries(columns.map((column, j) => [`${prefix}${j}`, column]));
  return { ...cars, ...named("x", controls.slice(1)), ...named("z", instruments) };
}

async function cases() {
  const [pension, bonus, smokers, cars] = await Promise.all(
    words("sipp1991 penn-bonus nhefs blp").map((name) => read(`${name}.csv`)),
  );
  const men = (sample) =>
    read("lalonde-nsw.csv", (table, i) => table.treat[i] === 1 || table.sample[i] === sample);
  const saving = {
    outcome: "net_tfa",
    treatment: "e401",
    covariates: words("age inc educ fsize marr twoearn db pira hown"),
  };
  const claims = {
    outcome: "log_inuidur1",
    treatment: "bonus",
    covariates: words(
      "female black othrace dep1 dep2 q2 q3 q4 q5 q6 agelt35 agegt54 durable lusd husd",
    ),
  };
  const training = {
    outcome: "re78",
    treatment: "treat",
    covariates: words("age education black hispanic married nodegree re74 re75 u74 u75"),
  };
  const quitting = {
    outcome: "wt82_71",
    treatment: "qsmk",
    covariates: words("sex race age education smokeintensity smokeyrs exercise active wt71"),
    categorical: words("education exercise active"),
  };
  const demand = {
    outcome: "y",
    treatment: "price",
    covariates: times(23, (j) => `x${j}`),
    instrument: times(48, (j) => `z${j}`),
  };
  const book = "Chernozhukov, Hansen, Kallus, Spindler and Syrgkanis, ensemble";
  const ddml = "Ahrens and others (2024)";
  return [
    ["401(k)", "partiallyLinear", pension, saving, 9051, 1315, book],
    ["401(k), `ols`", "partiallyLinear", pension, { ...saving, learner: "ols" }, 5987, 1524, ddml],
    ["401(k)", "ate", pension, saving, 8146, 1142, book],
    [
      "401(k)",
      "late",
      pension,
      { ...saving, treatment: "p401", instrument: "e401" },
      11471,
      1623,
      book,
    ],
    [
      "Bonus",
      "partiallyLinear",
      bonus,
      claims,
      -0.0791,
      0.0354,
      "DoubleML's documentation, forest",
    ],
    ["Bonus", "ate", bonus, claims, -0.077, 0.0357, "DoubleML's documentation, forest"],
    ["NSW experiment", "att", await men("nsw"), training, 1794, 671, "Difference in means"],
    [
      "NSW and CPS",
      "att",
      await men("cps"),
      training,
      1550,
      721,
      "Imbens and Xu (2024), causal forest",
    ],
    [
      "NSW and PSID",
      "att",
      await men("psid"),
      training,
      1512,
      780,
      "Imbens and Xu (2024), causal forest",
    ],
    ["NHEFS", "ate", smokers, quitting, 3.44, 0.526, "Hernán and Robins, program 12.2"],
    [
      "NHEFS, missing outcomes modelled",
      "ate",
      smokers,
      { ...quitting, missing: "model" },
      3.496,
      0.526,
      "Hernán and Robins, program 12.7",
    ],
    ["NHEFS", "tmle", smokers, quitting, 3.44, 0.526, "Hernán and Robins, program 12.2"],
    [
      "NHEFS, missing outcomes modelled",
      "tmle",
      smokers,
      { ...quitting, missing: "model" },
      3.496,
      0.526,
      "Hernán and Robins, program 12.7",
    ],
    ["BLP cars", "flexibleIv", augmentCars(cars), demand, -0.1234, 0.0144, ddml],
    [
      "BLP cars, standard stacking",
      "flexibleIv",
      augmentCars(cars),
      { ...demand, stacking: "standard" },
      -0.1234,
      0.0144,
      ddml,
    ],
  ];
}

export async function published() {
  const figure = (value, error) =>
    [value, error].map((item) =>
      item.toLocaleString(
        "en-US",
        error > 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
      ),
    );
  const rows = [];
  for (const [study, method, data, options, value, error, source] of await cases()) {
    const { estimates, warnings } = await orthogon[method](data, { ...options, repeats: 5 });
    const [{ estimate, stdError }] = estimates;
    const [ours, theirs] = [figure(estimate, stdError), figure(value, error)].map(
      ([item, spread]) => `${item} (${spread})`,
    );
    const codes = [...new Set(warnings.map(({ code }) => code))].join(", ");
    rows.push([
      study,
      `\`${method}\``,
      ours,
      theirs,
      ((estimate - value) / error).toFixed(1),
      source,
      codes,
    ]);
  }
  const header = ["Data", "Method", "Orthogon", "Published", "Gap in errors", "Source", "Warnings"];
  publishStudy("published", markdownTable(header, rows));
}
