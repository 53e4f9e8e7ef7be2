import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../src/base/version.js";
import * as library from "../src/index.js";
import { kebabCase, METHODS } from "../src/methods/registry.js";
import { simulate } from "../src/simulate/index.js";

/** From the bottom up. Folders on one line may not import each other. */
const LAYERS = [
  ["base"],
  ["platform"],
  ["wasm"],
  ["data"],
  ["learners"],
  ["engine"],
  ["methods"],
  ["io", "simulate", "cluster"],
  ["report"],
  ["cli", "workbench", "index.ts"],
];

const sources = readdirSync("src", { recursive: true }).filter((file) => file.endsWith(".ts"));
const text = (file) => readFileSync(join("src", file), "utf8");
const imports = sources.flatMap((file) =>
  [...text(file).matchAll(/(?:from |import\()"(\.[^"]+\.js)"/g)].map(([, path]) => [
    file.split("/"),
    join(dirname(file), path).split("/"),
  ]),
);

test("imports point down the layers", () => {
  const height = ([folder]) => LAYERS.findIndex((layer) => layer.includes(folder));
  expect(imports.length).toBeGreaterThan(100);
  expect(sources.filter((file) => height(file.split("/")) < 0)).toEqual([]);
  expect(imports.filter(([from, to]) => from[0] !== to[0] && height(to) >= height(from))).toEqual(
    [],
  );
});

test("no file needs, at run time, a file that needs it", () => {
  const needs = (file) =>
    [...text(file).matchAll(/^import (?!type)[^;]*from "(\.[^"]+)\.js"/gm)].map(
      ([, path]) => `${join(dirname(file), path)}.ts`,
    );
  const cleared = new Set();
  const visit = (file, path) => {
    expect(path).not.toContain(file);
    if (!cleared.has(file)) for (const next of needs(file)) visit(next, [...path, file]);
    cleared.add(file);
  };
  visit("cli/main.ts", []);
  visit("index.ts", []);
  expect(cleared.size).toBeGreaterThan(100);
});

test("no family of methods imports another, or the registry", () => {
  const isFamily = (path) => path[0] === "methods" && path.length > 2;
  const sideways = imports.filter(
    ([from, to]) => isFamily(from) && isFamily(to) && from[1] !== to[1],
  );
  expect(sideways).toEqual([]);
  expect(imports.filter(([from, to]) => isFamily(from) && to.at(-1) === "registry.js")).toEqual([]);
});

test("the source uses no function whose last bit differs between JavaScript engines", () => {
  const inexact = /Math\.(exp|log|pow|random|sin|cos|tan|hypot|cbrt|a[sct])\w*\(|(?<!\b2) \*\* /;
  expect(sources.filter((file) => inexact.test(text(file)))).toEqual([]);
});

test("results carry the package's version", () => {
  expect(VERSION).toBe(JSON.parse(readFileSync("package.json", "utf8")).version);
});

test("the oldest Node that the package allows suits every dependency", () => {
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  const oldest = (range = "") => Number(/^>= ?20\.(\d+)/.exec(range)?.[1] ?? 0);
  const needs = Object.values(packages).map(({ dev, engines }) =>
    dev ? 0 : oldest(engines?.node),
  );
  expect(oldest(JSON.parse(readFileSync("package.json", "utf8")).engines.node)).toBe(
    Math.max(...needs),
  );
});

test.each(METHODS)(
  "$name is exported, simulated and documented",
  async ({ name, options: fields }) => {
    const { data, options } = await simulate(name, { n: 300 });
    expect(
      (await library[name](data, { ...options, ...(fields.learner && { learner: "glm" }) })).method,
    ).toBe(name);
    expect(readFileSync("docs/options.md", "utf8")).toContain(`orthogon ${kebabCase(name)}`);
  },
);
