// Choosing rows, groups and the parts of a paper, from the command line.

import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { baselineTable, eValue, methodsText, regression } from "../../src/index.js";
import { expectClose, lalonde } from "../helpers.js";

const run = (...flags) =>
  spawnSync(process.execPath, ["build/node/cli.js", ...flags], { encoding: "utf8" });
const men = [
  "regression",
  "examples/lalonde.csv",
  "--treatment",
  "treat",
  "--outcome",
  "gain",
  "--derive",
  "gain = re78 - re75",
];
const options = { outcome: "gain", treatment: "treat", derive: { gain: "re78 - re75" } };

test("--where and --derive may be repeated, and give the library's result with its paragraph", async () => {
  const flags = [
    "--derive",
    "x1=age*educ, x2=age^2",
    "--covariates",
    "x*",
    "--where",
    "age >= 20",
    "--where",
    "race != 'hispan'",
  ];
  const found = JSON.parse(run(...men, ...flags, "--json", "--e-value", "--methods-text").stdout);
  const derive = { ...options.derive, x1: "age*educ", x2: "age^2" };
  const result = await regression(lalonde, {
    ...options,
    derive,
    covariates: ["x1", "x2"],
    where: "(age >= 20) and (race != 'hispan')",
  });
  const { rows, ...rest } = result;
  expect(found).toEqual({ ...rest, eValue: eValue(result), methodsText: methodsText(result) });
});

test("--by gives one table, in which a group that fails says why", async () => {
  const { groups, interaction } = JSON.parse(
    run(...men, "--by", "married", "--covariates", "age,married", "--json").stdout,
  );
  const each = await Promise.all(
    [0, 1].map(
      async (level) =>
        (
          await regression(lalonde, {
            ...options,
            covariates: ["age"],
            where: `married == ${level}`,
          })
        ).estimates[0],
    ),
  );
  expect(groups.map(({ group, estimates }) => [group, estimates[0]])).toEqual(
    each.map((estimate, married) => [{ married }, estimate]),
  );
  expectClose(
    interaction.statistic,
    (each[0].estimate - each[1].estimate) ** 2 / (each[0].stdError ** 2 + each[1].stdError ** 2),
  );
  const { stdout, status } = run(
    ...men,
    "--derive",
    "band = cut(age, 30, 50)",
    "--by",
    "band",
    "--format",
    "markdown",
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /\| band = under 30 \| treat \|.*\| band = 30 to under 50 \|.*\| band = 50 and over \| no estimate \|.*nothing to compare/s,
  );
  expect(run(...men, "--by", "married", "--save", "unwritten").stderr).toContain(
    "--save is for one result",
  );
});

test("under --json an error is JSON, with its code", () => {
  const { stdout, stderr, status } = run(...men, "--where", "agee > 20", "--json");
  expect([status, JSON.parse(stdout).error.code]).toEqual([2, "unknown-column"]);
  expect(JSON.parse(stdout).error.options).toEqual(["where"]);
  expect(stderr).toContain('"▸agee > 20": The data has no column "agee". Did you mean "age"?');
  expect(JSON.parse(run(...men, "--nonsense", "--json").stdout).error.code).toBe("bad-flag");
});

test("baseline-table and --robustness", () => {
  const { stdout } = run(
    "baseline-table",
    "examples/lalonde.csv",
    "--treatment",
    "treat",
    "--covariates",
    "age,ra*",
    "--format",
    "latex",
  );
  expect(stdout).toBe(
    `${baselineTable(lalonde, { treatment: "treat", covariates: ["age", "race"], format: "latex" })}\n`,
  );
  expect(run(...men, "--robustness", "negativeControl=re74,placebos=2").stdout).toMatch(
    /In 2 shuffles.*re74.*shows an effect/s,
  );
});
