// The rules of docs/architecture.md, on every import: of types and of values, static and dynamic.

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseAst } from "vite";
import { expect, test } from "vitest";
import { findMethods } from "../scripts/catalog.js";

/** From the bottom up. Folders on one line may not import each other. */
const LAYERS = [
  ["base"],
  ["platform"],
  ["wasm"],
  ["data"],
  ["learners", "diagrams"],
  ["stats"],
  ["engine"],
  ["estimation"],
  ["post"],
  ["view"],
  ["methods", "planning"],
  ["catalog"],
  ["report", "simulate", "rerun"],
  ["io", "cluster"],
  ["project"],
  ["cli", "workbench", "index.ts"],
];

function* nodesOf(node) {
  if (typeof node?.type === "string") yield node;
  for (const child of Object.values(node ?? {}))
    if (typeof child === "object") yield* nodesOf(child);
}

const sources = readdirSync("src", { recursive: true }).filter((file) =>
  /(?<!\.d)\.tsx?$/.test(file),
);
const trees = new Map(
  sources.map((file) => [
    file,
    [
      ...nodesOf(
        parseAst(readFileSync(join("src", file), "utf8"), { lang: file.split(".").at(-1) }),
      ),
    ],
  ]),
);
const imports = sources.flatMap((from) =>
  trees.get(from).flatMap((node) => {
    const path = (node.source ?? (node.type === "TSModuleDeclaration" ? node.id : undefined))
      ?.value;
    if (!path?.startsWith?.(".")) return [];
    const to = join(dirname(from), path).replace(/\.js$/, ".ts");
    return {
      from,
      to: trees.has(`${to}x`) ? `${to}x` : to,
      isType: node.importKind === "type",
    };
  }),
);
const breaking = (isBroken) =>
  imports
    .filter((edge) => isBroken(edge.from.split("/"), edge.to.split("/"), edge))
    .map(({ from, to }) => `${from} -> ${to}`);

test("imports point down the layers", () => {
  const height = ([folder]) => LAYERS.findIndex((layer) => layer.includes(folder));
  expect(imports.length).toBeGreaterThan(1000);
  expect(sources.filter((file) => height(file.split("/")) < 0)).toEqual([]);
  expect(breaking((from, to) => from[0] !== to[0] && height(to) >= height(from))).toEqual([]);
});

test("there is no import cycle", () => {
  const cleared = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) expect.fail([...path.slice(path.indexOf(file)), file].join(" -> "));
    if (!cleared.has(file))
      for (const { from, to } of imports) if (from === file) visit(to, [...path, file]);
    cleared.add(file);
  };
  for (const file of sources) visit(file, []);
  expect(cleared.size).toBeGreaterThanOrEqual(sources.length);
});

test("a method is imported only by its own folder and the catalog, and shared code only by its family", () => {
  const isAllowed = (from, to) =>
    from[0] === "catalog" ||
    (from[0] === "methods" && from[1] === to[1] && [from[2], "shared"].includes(to[2]));
  expect(breaking((from, to) => to[0] === "methods" && !isAllowed(from, to))).toEqual([]);
});

test("views and figures import only types from their methods", () => {
  const isShowing = (path) =>
    path[0] === "methods" && /^(view|figures|answers)\.ts$/.test(path.at(-1));
  expect(
    breaking(
      (from, to, { isType }) => isShowing(from) && to[0] === "methods" && !isShowing(to) && !isType,
    ),
  ).toEqual([]);
});

test("no code outside the methods and the catalog holds a method's name as a value", () => {
  const names = new Set(findMethods().map(({ name }) => name));
  const holding = sources.filter(
    (file) =>
      !/^(methods|catalog)\//.test(file) &&
      trees.get(file).some(({ type, value }) => type === "Literal" && names.has(value)),
  );
  expect(holding).toEqual([]);
});

test("every method has a view, a guide, an example and a validation study", () => {
  for (const { folder } of findMethods())
    expect(readdirSync(`src/${folder}`), folder).toEqual(
      expect.arrayContaining(["view.ts", "guide.ts", "example.ts", "validation.js"]),
    );
});
