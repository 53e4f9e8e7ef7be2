// Progression to cancer in the gammopathy cohort of Kyle and others (2002), as analysed by Cai (2019).
import { join } from "node:path";
import { InputError, survivalCurveTmle } from "orthogon";
import { readTable } from "orthogon/io";
import { markdownTable, publishStudy } from "../../scripts/docs/pages.js";
import { mean, rngFor, times } from "./common.js";

const covariates = ["age", "sex", "hgb", "creat"];
const OPTIONS = {
  time: "ptime",
  event: "pstat",
  treatment: "spike",
  covariates,
  horizon: 160,
  width: 20,
};

/** Table 1.1: of 100 subsamples, how many give a monotone curve by the estimating equation, iterative TMLE and one step. */
const MONOTONE = {
  100: ["38, 81, 100", "42, 91, 100"],
  500: ["90, 93, 100", "74, 93, 100"],
  1000: ["100, 100, 100", "100, 100, 100"],
};

export async function completeCases() {
  const data = await readTable(join(process.env.ORTHOGON_DATA, "mgus2.csv"));
  const rows = times(data.id.length, (i) =>
    Object.fromEntries(Object.entries(data).map(([key, columnData]) => [key, columnData[i]])),
  );
  const isKnown = (value) => value !== null && !Number.isNaN(value);
  return {
    rows: rows
      .filter((row) => [...covariates, "mspike"].every((key) => isKnown(row[key])))
      .map((row) => ({ ...row, spike: Number(row.mspike >= 1.5) })),
    options: OPTIONS,
  };
}

export async function gammopathy() {
  const { rows, options } = await completeCases();
  const { arms, difference } = (await survivalCurveTmle(rows, options)).diagnostics.survival;
  const cells = difference.map(({ at, estimate, jointLow, jointHigh }, k) => [
    at,
    ...arms.flatMap(({ points, comparators }) => [
      `${points[k].estimate.toFixed(3)} (${points[k].stdError.toFixed(3)})`,
      comparators["Kaplan-Meier"][k].toFixed(3),
    ]),
    `${estimate.toFixed(3)} (${jointLow.toFixed(3)} to ${jointHigh.toFixed(3)})`,
  ]);
  const header = [
    "Month",
    "Small spike (SE)",
    "Kaplan-Meier",
    "Large spike (SE)",
    "Kaplan-Meier",
    "Difference (95% band)",
  ];
  publishStudy("gammopathy", markdownTable(header, cells));

  const lines = [];
  for (const [size, published] of Object.entries(MONOTONE)) {
    const runs = [];
    for (let seed = 0; seed < 100; seed++) {
      const { uniform } = rngFor(seed);
      const some = rows
        .map((row) => [uniform(), row])
        .sort(([a], [b]) => a - b)
        .slice(0, size)
        .map(([, row]) => row);
      const result = await survivalCurveTmle(some, {
        ...options,
        learner: "glm",
        folds: 1,
        iterative: true,
      }).catch((error) => {
        if (!(error instanceof InputError)) throw error;
      });
      if (result) runs.push(result.diagnostics.survival.arms);
    }
    const shares = [0, 1].map((arm) => {
      const curves = runs.map(({ [arm]: { comparators, points } }) => [
        comparators["estimating equation"],
        comparators["iterative TMLE"],
        points.map(({ estimate }) => estimate),
      ]);
      return times(3, (k) =>
        Math.round(
          100 *
            mean(
              curves.map((curve) =>
                Number(curve[k].every((value, t) => !(value > curve[k][t - 1]))),
              ),
            ),
        ),
      );
    });
    if (shares.some((share) => share[2] < 100)) process.exitCode = 1;
    lines.push([
      size,
      runs.length,
      ...shares.flatMap((share, arm) => [share.join(", "), published[arm]]),
    ]);
  }
  publishStudy(
    "monotone",
    markdownTable(
      [
        "Rows",
        "Not refused",
        "Small spike, % monotone",
        "Published",
        "Large spike, % monotone",
        "Published",
      ],
      lines,
    ),
  );
}
