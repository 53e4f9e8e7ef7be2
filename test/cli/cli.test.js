import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { att, effects, groupEffects, load, resultsTable } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { expectClose, lalonde } from "../helpers.js";

const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
afterAll(() => rmSync(folder, { recursive: true }));

function orthogon(line, input) {
  return spawnSync(process.execPath, ["build/node/cli.js", ...line.split(" ")], {
    encoding: "utf8",
    input,
  });
}

const men = "examples/lalonde.csv --outcome re78 --treatment treat";

test("--json and --rows give the library's result, and patterns skip the other roles", async () => {
  const file = join(folder, "rows.csv");
  const flags =
    "--covariates age,re* --learner glm,lasso --learners treatment=forest --no-calibrate --seed 4";
  const { stdout, stderr, status } = orthogon(
    `att ${men} ${flags} --workers 2 --json --rows ${file}`,
  );
  const { rows, ...expected } = await att(lalonde, {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "re74", "re75"],
    learner: ["glm", "lasso"],
    learners: { treatment: "forest" },
    calibrate: false,
    seed: 4,
  });
  expect([status, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout)).toEqual(expected);
  expect((await readTable(file)).influence).toEqual(rows.influence);
});

test("--example adds the truth, and equals a run on the simulated file from standard input", () => {
  const example = JSON.parse(orthogon("ate --example --json").stdout);
  expectClose(example.truth, 0.25 * Math.log((1 + Math.exp(2.2)) / (1 + Math.exp(-1.8))) - 0.5);
  const sample = orthogon("simulate ate").stdout;
  const piped = orthogon("ate - --outcome y --treatment a --covariates w* --json", sample);
  expect(JSON.parse(piped.stdout).estimates).toEqual(example.estimates);
  expect(orthogon("simulate att --n 7").stdout.trim().split("\n")).toHaveLength(8);
});

test("describe shows the dialect, types, missing counts and levels", () => {
  const input = gzipSync("Trial\nid;dose;arm;odd\n007;1,5;a;1\n008;;b;2\n009;3;a;two\n");
  expect(JSON.parse(orthogon("describe - --json", input).stdout)).toMatchObject({
    dialect: { compression: "gzip", delimiter: "semicolon", "header row": "2" },
    rows: 3,
    columns: [
      { name: "id", type: "text", levelCount: 3 },
      { type: "number", missing: 1, min: 1.5, max: 3 },
      {
        levels: [
          { level: "a", rows: 2 },
          { level: "b", rows: 1 },
        ],
      },
      { type: "unusable", problem: expect.stringContaining('row 3 is "two"') },
    ],
  });
  const { stdout } = orthogon("describe test/fixtures/files/sheets.xlsx --sheet 2");
  expect(stdout).toMatch(/2 rows and 2 columns.*sheet: Trial.*y +number +0 +1\.5 to 2/s);
});

test("a method takes the flags that say how its file is written", () => {
  const rows = [...lalonde.re78].map(
    (y, i) => `${y.toFixed(3).replace(".", ",")};${lalonde.treat[i] ? "yes" : "no"}`,
  );
  const run = (flags) =>
    orthogon(
      `ate - --outcome y --treatment d --covariates= --json ${flags}`,
      ["y;d", ...rows].join("\n"),
    );
  const [lost, kept] = ["--missing-values 0", "--decimal ,"].map(
    (flags) => JSON.parse(run(flags).stdout).n,
  );
  expect([lost, kept]).toEqual([lalonde.re78.filter(Boolean).length, 614]);
});

test("methods and help come from the catalog", () => {
  expect(JSON.parse(orthogon("methods --json").stdout)[0]).toEqual({
    name: "ate",
    command: "ate",
    family: "dml",
    status: "stable",
    summary: expect.any(String),
  });
  const { stdout, status } = orthogon("ate --help");
  expect(status).toBe(0);
  for (const flag of ["--min-block", "--no-calibrate", "--rows"]) expect(stdout).toContain(flag);
  expect(stdout).toMatch(
    /^Examples:.*--covariates x1,x2.*Required:.*Main options:.*--cluster.*--min-block/s,
  );
  const listed = orthogon("--help").stdout;
  expect(listed).toMatch(
    /workbench.*What is the average effect\?\n {2}ate .*A\/B test\n {2}experiment .*network-bounds/s,
  );
  for (const { command } of JSON.parse(orthogon("methods --json").stdout))
    expect(listed).toContain(`\n  ${command} `);
});

test.each([
  [`ate ${men} --covariates aeg`, 'Did you mean "age"'],
  [`ate ${men} --covariates q*`, "No column matches"],
  [`ate ${men}`, "covariates"],
  [`ate ${men} --covariates age --seed abc`, '"abc"'],
  [`ate ${men} --covariates age --learner {`, "JSON"],
  [`ate ${men} --covariates age --rows ${folder}/no/rows.csv`, "Cannot write"],
  [`ate ${men} --covariates age --fold 3`, "--folds"],
  ["ate absent.csv --outcome y --treatment d --covariates x", "no such file"],
  ["ate", "--example"],
  ["aet", "ate"],
])("%s exits with 2", (line, words) => {
  const { stdout, stderr, status } = orthogon(line);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(words);
});

test("--rows will not overwrite the input", () => {
  const file = join(folder, "input.csv");
  orthogon(`ate --example --learner glm --rows ${file}`);
  const before = readFileSync(file, "utf8");
  const { status } = orthogon(
    `ate ${file} --outcome influence --treatment fold --covariates index --rows ${file}`,
  );
  expect([status, readFileSync(file, "utf8")]).toEqual([2, before]);
});

test("several treatments, a functional, joint intervals and sensitivity come from flags", () => {
  const both =
    "examples/lalonde.csv --outcome re78 --treatment treat,educ --covariates re* --learner ols";
  const { estimates, joint, sensitivity } = JSON.parse(
    orthogon(`partially-linear ${both} --joint --sensitivity rho=0.5,term=educ --json`).stdout,
  );
  expect(estimates.map(({ term }) => term)).toEqual(["treat", "educ"]);
  expect([joint.criticalValue > 2.1, sensitivity.term, sensitivity.rho]).toEqual([
    true,
    "educ",
    0.5,
  ]);
  expect(orthogon(`partially-linear ${both} --joint --sensitivity`).stdout).toMatch(
    /Romano-Wolf.*Unmeasured confounders/s,
  );
  expect(
    orthogon("linear-functional --example --functional shift=0.5 --learner ols").stdout,
  ).toContain("shift effect");
});

test("a conditional model takes the tools' flags, and its saved file gives effects for another", async () => {
  const saved = join(folder, "forest.orthogon");
  const flags = "--covariates age,race,re7* --modifiers ra*,age --learner glm --trees 100";
  const { stdout } = orthogon(
    `causal-forest ${men} ${flags} --groups race --projection --targeting --importance --json --save ${saved}`,
  );
  const printed = JSON.parse(stdout);
  const result = load(readFileSync(saved));
  expect([printed.state, printed.settings.modifiers]).toEqual([undefined, ["race", "age"]]);
  expect(printed.groups).toEqual(groupEffects(result, { by: "race" }));
  expect([
    printed.projection.estimates.length,
    printed.targeting.curve.length,
    printed.importance.length,
  ]).toEqual([4, 20, 2]);
  expect(orthogon(`causal-forest ${men} ${flags} --groups --targeting`).stdout).toMatch(
    /percentiles 75 to 100.*Qini/s,
  );

  const asked = orthogon(`effects ${saved} -`, "race;age\nblack;30\nmartian;99\n");
  const expected = await effects(result, { race: ["black", "martian"], age: [30, 99] });
  const found = await readTable(new TextEncoder().encode(asked.stdout));
  expect([found.confLow, [...found.outside]]).toEqual([expected.confLow, [0, 1]]);
  expect(asked.stderr).toContain('"martian"');
  expect(orthogon(`effects ${saved} -`, "race\nblack\n")).toMatchObject({ status: 2, stdout: "" });
  expect(orthogon("effects examples/lalonde.csv examples/lalonde.csv").stderr).toContain(
    "do not come from",
  );
});

test("effects and allocate copy ids exactly, and compare combines saved models", async () => {
  const [forest, line, best, chosen] = ["f", "l", "b", "chosen.csv"].map((name) =>
    join(folder, name),
  );
  const flags = `${men} --covariates age,educ --learner glm`;
  orthogon(`causal-forest ${flags} --trees 100 --save ${forest}`);
  orthogon(`dr-learner ${flags} --effect-learner ols --save ${line}`);
  expect(orthogon(`compare ${forest} ${line} --save ${best}`).stdout).toMatch(/best.*combined/s);
  const rows = "id,age,educ,cost\n007,45,12,2\n12345678901234567890,44,13,900\n=1,46,12,2\n";
  const cellsOf = (text) =>
    text
      .trim()
      .split("\n")
      .map((row) => row.split(","));
  const scored = cellsOf(orthogon(`effects ${best} - --keep id,age --explain`, rows).stdout);
  expect(scored.map(([id, age]) => `${id} ${age}`)).toEqual([
    "id age",
    "007 45",
    "12345678901234567890 44",
    "'=1 46",
  ]);
  expectClose(
    scored[1].slice(-3).reduce((total, cell) => total + Number(cell), 0),
    Number(scored[1][2]),
  );
  expect(orthogon(`effects ${best} - --keep idd`, rows)).toMatchObject({ status: 2, stdout: "" });

  const { stdout } = orthogon(
    `allocate ${best} - --budget 2 --keep id,cost --rows ${chosen} --json`,
    rows,
  );
  const found = cellsOf(readFileSync(chosen, "utf8"));
  expect(found[0]).toEqual(["id", "cost (kept)", "arm", "effect", "cost"]);
  const gaining = scored
    .slice(1)
    .filter((row) => row[2] > 0)
    .sort((a, b) => b[2] - a[2])
    .slice(0, 2);
  expect(
    found
      .filter((row) => row[2] === "1")
      .map(([id]) => id)
      .sort(),
  ).toEqual(gaining.map(([id]) => id).sort());
  expect(JSON.parse(stdout).spent).toBe(gaining.length);
});

test("several levels come from one flag", () => {
  const { stdout } = orthogon(
    "b-learner --example --learner glm --odds-ratio 2,1.5 --benchmark x* --json",
  );
  const { bounds, benchmarks } = JSON.parse(stdout).diagnostics;
  expect([bounds.map(({ oddsRatio }) => oddsRatio), benchmarks.length]).toEqual([[1.5, 2], 5]);
});

test.skipIf(!existsSync("/dev/full"))(
  "a full disk loses neither the estimate nor the other files",
  () => {
    const saved = join(folder, "kept.bin");
    const { stdout, stderr, status } = orthogon(
      `att ${men} --covariates age --learner glm --rows /dev/full --save ${saved} --json`,
    );
    expect([status, stderr.trim().split("\n")]).toEqual([
      1,
      [expect.stringContaining("the disk is full")],
    ]);
    expect(JSON.parse(stdout).estimates).toEqual(load(readFileSync(saved)).estimates);
  },
);

test("--sensitivity covers every arm, and with no confounding repeats the intervals", () => {
  const line =
    "ate examples/lalonde.csv --outcome re78 --treatment race --control white --covariates age --learner glm --sensitivity outcomeR2=0";
  const { estimates, sensitivityByTerm } = JSON.parse(orthogon(`${line} --json`).stdout);
  expectClose(
    sensitivityByTerm.map(({ confLow }) => confLow),
    estimates.map(({ confLow }) => confLow),
  );
  expect(orthogon(line).stdout.replace(/\s+/g, " ")).toMatch(/put ATE: black.*put ATE: hispan/);
});

test("regression reads combined effects, and table sets saved and printed results side by side", () => {
  const [saved, printed] = ["one.orthogon", "two.json"].map((name) => join(folder, name));
  const model = `regression ${men} --covariates age,nodegree --interactions treat:nodegree`;
  expect(
    orthogon(`${model} --fixed-effects race^married,educ[re74] --save ${saved}`).stdout,
  ).toContain("race^married (6 levels)");
  writeFileSync(printed, orthogon(`${model} --json`).stdout);
  const results = [load(readFileSync(saved)), JSON.parse(readFileSync(printed, "utf8"))];
  expect(
    orthogon(`table ${saved} ${printed} --format latex --stars --labels treat=Training`).stdout,
  ).toBe(
    `${resultsTable(results, { format: "latex", stars: true, labels: { treat: "Training" } })}\n`,
  );
  const refused = orthogon("table package.json");
  expect([refused.status, refused.stderr]).toEqual([2, expect.stringContaining("is no result")]);
});
