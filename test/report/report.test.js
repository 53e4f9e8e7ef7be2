import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseHTML } from "linkedom";
import { afterAll, expect, test } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import { flagText, parseFlag } from "../../src/data/option-text.js";
import * as orthogon from "../../src/index.js";
import { ate, causalForest, forest, policyTree, summary } from "../../src/index.js";
import { csvLines } from "../../src/io/write.js";
import { changedSettings } from "../../src/report/code.js";
import { report } from "../../src/report/plot.js";
import { simulate } from "../../src/simulate/index.js";
import { confounded, MARKUP, mapColumns, offeredBy, quickHal, roles, varying } from "../helpers.js";

const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
afterAll(() => rmSync(folder, { recursive: true }));
symlinkSync(resolve("build/node/cli.js"), join(folder, "orthogon"));

// The real one would look for the package in a registry.
writeFileSync(join(folder, "npx"), '#!/bin/sh\nexec "$@"\n', { mode: 0o755 });

const parsed = (html) => parseHTML(html).document;
const textsOf = (page, selector) =>
  [...page.querySelectorAll(selector)].map((item) => item.textContent);
const shell = (line) =>
  execFileSync("sh", ["-c", line], {
    cwd: folder,
    encoding: "utf8",
    env: { PATH: `${folder}:${process.env.PATH}` },
  });
function runScript(script) {
  const local = script.replace(
    /from "orthogon\/?(\w*)"/g,
    (_, entry) => `from "${pathToFileURL(`build/node/${entry || "index"}.js`)}"`,
  );
  return execFileSync(process.execPath, ["--input-type=module", "--eval", local], {
    cwd: folder,
    encoding: "utf8",
  });
}

const renamed = (table) =>
  Object.fromEntries(Object.entries(MARKUP).map(([key, name]) => [name, table[key]]));
const marked = { outcome: MARKUP.y, treatment: MARKUP.d, covariates: [MARKUP.x, MARKUP.z] };

test("a report gives the question, the answer, each section and the warnings, and fetches nothing", async () => {
  const data = confounded(600);
  data.y[0] = null;
  const result = await ate(data, { ...roles, learner: "glm", draws: 100 });
  const html = report(result, { unit: "kg", sensitivity: { outcomeR2: 0.07 } });
  const page = parsed(html);
  expect(textsOf(page, "h1")).toEqual(["Average effect of d on y"]);
  const [{ estimate, confLow, confHigh }] = result.estimates;
  const [answer] = textsOf(page, ".answer");
  for (const value of [estimate, confLow, confHigh])
    expect(answer).toContain(value.toFixed(2).slice(0, -1));
  expect(textsOf(page, "h2")).toEqual([
    "Warnings",
    "This holds only if",
    "Hidden confounding",
    "The rows",
    "Diagnostics",
    "To get it again",
    "Method and sources",
  ]);
  expect(textsOf(page, ".warnings li")).toEqual(result.warnings.map(({ message }) => message));
  expect(page.body.textContent).toContain("explain 7% of the outcome");
  expect(page.querySelectorAll("script, link, img, [src], [href]")).toHaveLength(0);
  expect(html).not.toMatch(/url\(|@import/);
});

test("a report holds no row's value, and is no larger for more rows", async () => {
  const sizes = [];
  for (const n of [1000, 8000]) {
    const data = mapColumns(varying(n), (values, name) =>
      name === "d" ? values : values.map((value) => 1e6 * value),
    );
    const html = report(await causalForest(data, { ...roles, learner: "glm", trees: 100 }));
    const numbers = new Set(
      textsOf(parsed(html), "main")[0]
        .replaceAll(",", "")
        .match(/\d{5,}/g),
    );
    const leaked = [data.y, data.x, data.z]
      .flat()
      .filter((item) => numbers.has(String(Math.abs(Math.round(item)))));
    // Of some thirty numbers in the text, each meets one of these by chance less than once in a hundred.
    expect(leaked.length).toBeLessThan(3);
    sizes.push(html.length);
  }
  expect(sizes[1]).toBeLessThan(1.2 * sizes[0]);
});

test("markup in names, labels, units and file names stays text", async () => {
  const table = varying(600);
  const data = renamed({ ...table, d: table.d.map((value) => (value ? "<b>yes" : "</title><i>")) });
  const options = { ...marked, learner: ["glm", "ridge"] };
  for (const [method, entry] of [[ate], [causalForest, { trees: 50 }], [policyTree]]) {
    const html = report(await method(data, { ...options, ...entry }), {
      unit: "<u>",
      file: "</code><a>.csv",
    });
    const page = parsed(html);
    expect(page.querySelectorAll("img, script, b, i, u, a, [onerror]")).toHaveLength(0);
    expect(textsOf(page, "h1")[0]).toContain(MARKUP.d);
    expect(html).not.toContain("]]>");
  }
});

test("its script and its command each give the result again, whatever the names", async () => {
  const data = { ...renamed(confounded(300)), "group id": confounded(300).group };
  const file = "-it's data.csv";
  // The writer guards names that look like formulas, so the header is written by hand.
  const header = Object.keys(data).map((name) => `"${name.replaceAll('"', '""')}"`);
  writeFileSync(
    join(folder, file),
    [...csvLines(data)].join("").replace(/.*/, () => header.join()),
  );
  const result = await ate(data, {
    ...marked,
    cluster: "group id",
    learner: ["glm", forest({ trees: 7 })],
    learners: { treatment: "ridge" },
    seed: -3,
    level: 0.9,
  });
  const [script, command] = textsOf(parsed(report(result, { file })), "pre");
  expect(runScript(script)).toBe(`${summary(result)}\n`);
  expect(shell(command)).toBe(`${summary(result)}\n`);
});

test("--report writes it, and for an example the code draws the same rows", () => {
  const printed = shell(
    "orthogon late --example --learner glm --seed 5 --report out.html --unit kg",
  );
  const page = parsed(readFileSync(join(folder, "out.html"), "utf8"));
  expect(textsOf(page, "svg text")).toContain("Effect on y (kg)");
  const [script, command] = textsOf(page, "pre");
  for (const again of [runScript(script), shell(command)]) expect(printed).toContain(again.trim());
});

test.each(METHODS)("the settings of $name survive being written as flags", async (method) => {
  const { data, options } = await simulate(method.name, { n: 300 });
  const quick = offeredBy(method.options)({
    learner: "glm",
    trees: 20,
    ...quickHal(method.options),
  });
  const result = await orthogon[method.name](data, { ...options, ...quick });
  const typed = Object.entries(changedSettings(result, method)).map(([name, value]) => {
    const { input } = method.options[name];
    return [name, parseFlag(name, input, flagText(input, value))];
  });
  const tables = offeredBy(method.options)({ edges: options.edges });
  const again = await orthogon[method.name](data, { ...Object.fromEntries(typed), ...tables });
  expect(again.estimates).toEqual(result.estimates);
});
