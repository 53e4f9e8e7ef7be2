// test/interface.txt holds the public names, types, defaults and flags. A change to it is a change
// to what users were promised: add to it freely with `npm run docs`, and take nothing away.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { findMethods } from "../scripts/catalog.js";
import { METHODS } from "../src/catalog/methods.js";
import { createProgram } from "../src/cli/commands.js";
import { clusterOptions } from "../src/cluster/client.js";
import { workerOptions } from "../src/cluster/worker.js";
import { readOptions } from "../src/io/options.js";
import { LEARNER_OPTIONS } from "../src/learners/options.js";

const { exports: entries } = JSON.parse(readFileSync("package.json", "utf8"));
const source = (file) =>
  readFileSync(file, "utf8").replace(/\/\*[\s\S]*?\*\/|^\s*(\/\/|private |#private).*/gm, "");

/** The statements of a declaration file, each on one line. */
function statementsOf(file) {
  return source(file)
    .split(/^(?=export |import |declare |type |interface )/m)
    .map((name) =>
      name
        .replace(/import\("[^"]+"\)\./g, "")
        .replace(/\s+/g, " ")
        .trim(),
    );
}

/** The names that a file imports or exports again, each with its name in the file it comes from. */
function linksIn(file) {
  return statementsOf(file).flatMap((statement) => {
    const [, kind, names, path] =
      /^(export|import) (?:type )?(?:\{(.*)\}|\*) from "(\..+)\.js"/.exec(statement) ?? [];
    if (!path) return [];
    const from = join(dirname(file), `${path}.d.ts`);
    return (names?.split(",") ?? typesOf(from).names).map((entry) => {
      const [original, name = original] = entry.replace("type ", "").trim().split(" as ");
      return { kind, name, original, file: from };
    });
  });
}

const declaredBy = (statement) =>
  /^(?:export )?(?:declare )?(?:abstract )?(?:function|class|interface|type|const) (\w+)/.exec(
    statement,
  )?.[1];
/** These are no part of the interface, or are spelt out as options below. */
const OPAQUE =
  /^(Conditional|FittedLaw|KeptFits|Member|Encoding|OptionsOf|Resolved|Field|Kind|Resumable|[a-z]\w*Options|[A-Z_]+)$/;

/** A name's declaration, and those of the types that it mentions. */
function collect(file, name, found) {
  const link = linksIn(file).find((link) => link.name === name);
  if (link) return collect(link.file, link.original, found);
  const statement = statementsOf(file).find((statement) => declaredBy(statement) === name);
  if (!statement || found.has(statement)) return;
  found.add(statement);
  for (const word of new Set(statement.match(/\b[A-Z]\w+/g)))
    if (!OPAQUE.test(word)) collect(file, word, found);
}

function typesOf(file) {
  const names = [
    ...linksIn(file)
      .filter(({ kind }) => kind === "export")
      .map(({ name }) => name),
    ...statementsOf(file)
      .filter((statement) => statement.startsWith("export "))
      .map(declaredBy),
  ].filter(Boolean);
  return { file, names: names.sort() };
}

test("the public interface is as it was promised", async () => {
  const subpaths = Object.entries(entries).flatMap(([path, { types }]) =>
    types ? { path, ...typesOf(types) } : [],
  );
  const found = new Set();
  for (const { file, names } of subpaths) for (const name of names) collect(file, name, found);
  for (const { folder } of findMethods()) {
    const file = `build/lib/${folder}/method.d.ts`;
    const inline = source(file).matchAll(/import\("(\..+?)\.js"\)\.(\w+Diagnostics)\b/g);
    for (const [, path, name] of inline) collect(join(dirname(file), `${path}.d.ts`), name, found);
    for (const { name } of linksIn(file))
      if (name.endsWith("Diagnostics")) collect(file, name, found);
  }
  const released = "build/lib/catalog/released.d.ts";
  for (const { name } of linksIn(released)) collect(released, name, found);
  const options = {
    ...Object.fromEntries(METHODS.map((method) => [method.name, method.options])),
    ...LEARNER_OPTIONS,
    readTable: readOptions,
    cluster: clusterOptions,
    clusterWorker: workerOptions,
  };
  const described = Object.entries(options).flatMap(([owner, fields]) =>
    Object.entries(fields).map(([name, { expects, required, fallback }]) => [
      `${name}${required ? "" : "?"}: ${expects}${fallback === undefined ? "" : ` = ${JSON.stringify(fallback)}`}`,
      owner,
    ]),
  );
  const owners = new Map();
  for (const [line, owner] of described) owners.set(line, [...(owners.get(line) ?? []), owner]);
  const lines = [
    "# Exports",
    ...subpaths.map(({ path, names }) => `${path}: ${names.join(" ")}`),
    "# Types",
    ...[...found].map((item) => item.replace(/^(export )?(declare )?/, "")).sort(),
    "# Options",
    ...[...owners].map(([line, names]) => `${line} (${names.sort().join(" ")})`).sort(),
    "# Commands",
    ...createProgram()
      .commands.map(
        (command) =>
          `${command.name()} ${command.usage()}: ${command.options
            .map(({ long }) => long)
            .sort()
            .join(" ")}`,
      )
      .sort(),
  ];
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("interface.txt");
});
