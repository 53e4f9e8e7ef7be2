import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, inject, test } from "vitest";
import { findMethods } from "../../scripts/catalog.js";
import { install } from "./setup.js";
import { emptyProject, projectWithPackage, run } from "./support.js";

const tarball = inject("tarball");
const job =
  "att lalonde.csv --outcome re78 --treatment treat --covariates * --workers 2 --json".split(" ");
const expected = run(process.execPath, ["../build/node/cli.js", ...job], "examples");
const packed = projectWithPackage();

/** The last commit, with the WebAssembly that is already compiled, which the install would take a minute to repeat. */
function installFromGit(folder) {
  const clone = join(folder, "repository");
  run("git", ["clone", "--quiet", resolve("."), clone]);
  for (const path of ["build/wasm", "build/inline", "build/wasm.stamp"])
    cpSync(path, join(clone, path), { recursive: true });
  run("git", ["add", "--force", "build"], clone);
  run(
    "git",
    ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Add the core"],
    clone,
  );
  install(folder, `git+file://${clone}`);
}

describe.each([
  ["the tarball", packed, () => {}],
  ["the git repository", emptyProject(), installFromGit],
])("installed from %s", (_, folder, prepare) => {
  test("the command line and the library run the main job", () => {
    prepare(folder);
    for (const file of ["lalonde.csv", "lalonde.js"])
      copyFileSync(`examples/${file}`, join(folder, file));
    expect(run(join(folder, "node_modules/.bin/orthogon"), job, folder)).toBe(expected);
    expect(run(process.execPath, ["lalonde.js"], folder)).toContain("raw difference");
  });
});

test("the types accept right calls and reject wrong ones", () => {
  writeFileSync(
    join(packed, "use.ts"),
    `import { ate, fit, forest, predict, stack, summary, type Result } from "orthogon";
    import { readTable } from "orthogon/io";
    import { plot, report } from "orthogon/plot";
    import { cluster } from "orthogon/cluster";
    const data = await readTable("lalonde.csv");
    const roles = { outcome: "y", treatment: "d", covariates: ["x"] };
    const result: Result = await ate([{ y: 1 }], { ...roles, learner: stack(["lasso", forest({ trees: 9 })]) });
    const text: string = summary(result) + report(result) + plot(result, { figure: "overlap" }).outerHTML;
    const values: Float64Array = await predict(await fit("glm", data, { target: "y", features: [] }), data);
    await ate(data, { ...roles, learners: { treatment: "glm" }, onProgress: ({ done }) => done.toFixed() });
    await ate(data, { ...roles, workers: await cluster({ redis: "redis://127.0.0.1" }) });
    // @ts-expect-error
    await ate(data, { outcome: "y", treatment: "d" });
    // @ts-expect-error
    await ate(data, { ...roles, learner: "forrest" });
    // @ts-expect-error
    forest({ trees: "many" });`,
  );
  const flags = "use.ts --noEmit --strict --module nodenext --target es2022".split(" ");
  expect(run(resolve("node_modules/.bin/tsc"), flags, packed)).toBe("");
});

function compile(name, program) {
  writeFileSync(join(packed, name), program);
  const flags = `${name} --noEmit --strict --module nodenext --target es2022`.split(" ");
  return spawnSync(resolve("node_modules/.bin/tsc"), flags, { cwd: packed, encoding: "utf8" })
    .stdout;
}

test("a program that was written against the first release's types still compiles", () => {
  expect(compile("released.ts", readFileSync("test/fixtures/released-program.ts"))).toBe("");
});

test("each method's result has its own type, and its settings rerun it", () => {
  const reruns = findMethods().map(
    ({ name }) =>
      `await all.${name}(rows, (null as unknown as all.${name[0].toUpperCase()}${name.slice(1)}Result).settings);`,
  );
  const program = `import * as all from "orthogon";
    const rows = [{ y: 1, d: 0, age: 30, t: 2 }];
    const result = await all.ate(rows, { outcome: "y", treatment: "d", covariates: ["age"] });
    const influence: Float64Array = result.rows.influence;
    const outcome: string = result.settings.outcome;
    const curves = await all.survivalCurveTmle(rows, { time: "t", event: "y", treatment: "d", covariates: [] });
    const chance: number = curves.diagnostics.survival.arms[0].points[0].estimate;
    const code: all.WarningCode = "poor-overlap";
    // @ts-expect-error
    const unknown: all.WarningCode = "poor-overlay";
    // @ts-expect-error
    await all.ate(rows, { outcome: "y", treatment: "d", covariates: ["aeg"] });
    await all.ate(rows, { outcome: "gain", treatment: "d", covariates: ["age"], derive: { gain: "y - t" } });
    // @ts-expect-error
    await all.ate(rows, { outcome: "gian", treatment: "d", covariates: [], derive: { gain: "y - t" } });
    // @ts-expect-error
    await all.tmle({ y: [1], d: [0] }, { outcome: "why", treatment: "d", covariates: [] });
    // @ts-expect-error
    await all.ate(rows, { outcome: "y", treatment: "d", covariates: [], instrument: "t" });
    await all.ate(rows, { outcome: "y", treatment: "d", graph: "dag { age -> d -> y }" });
    // @ts-expect-error
    await all.ate(rows, { outcome: "y", treatment: "d" });
    ${reruns.join("\n")}`;
  expect(compile("narrow.ts", program)).toBe("");
  expect(readFileSync("build/lib/methods/dml/ate/method.d.ts", "utf8")).toMatch(
    /\/\*\* .+ Default: `0.95`. \*\/\s+level:/,
  );
});

test("a cluster names the packages that it needs, which are not installed with Orthogon", () => {
  const words = ["worker", "--redis", "redis://127.0.0.1:1"];
  expect(() => run(join(packed, "node_modules/.bin/orthogon"), words, packed)).toThrow(
    "npm install bullmq ioredis",
  );
});

test("publint and attw find nothing", () => {
  expect(run("npx", ["publint", "run", tarball, "--strict"])).toContain("All good");
  expect(run("npx", ["attw", tarball])).toContain("orthogon/simulate");
});

test("a method that loads on first use still takes its input as it was at the call", () => {
  const program = `
    import { tmle } from "./build/node/index.js";
    import { simulate } from "./build/node/simulate.js";
    const { data, options } = await simulate("tmle", { n: 300 });
    const [table, given] = structuredClone([data, options]);
    const early = tmle(table, given);
    table.y.reverse();
    given.covariates = [];
    console.log(JSON.stringify([await early, await tmle(data, options)].map((own) => own.estimates)));`;
  const [early, plain] = JSON.parse(run(process.execPath, ["--input-type=module", "-e", program]));
  expect(early).toEqual(plain);
});
