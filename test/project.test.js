import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { kebabCase } from "../src/base/options.js";
import { VERSION } from "../src/base/version.js";
import { METHODS } from "../src/catalog/methods.js";
import * as library from "../src/index.js";

const sources = readdirSync("src", { recursive: true }).filter((file) => /\.tsx?$/.test(file));
const text = (file) => readFileSync(join("src", file), "utf8");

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

test.each(METHODS)("$name is exported and documented", ({ name }) => {
  expect(library[name]).toBeTypeOf("function");
  expect(readFileSync(`docs/methods/${kebabCase(name)}.md`, "utf8")).toContain(
    `orthogon ${kebabCase(name)}`,
  );
});
