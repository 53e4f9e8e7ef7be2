// test/interface.txt holds the public names, types, defaults and flags. A change to it is a change
// to what users were promised: add to it freely with `npm run docs`, and take nothing away.

import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { findMethods } from "../scripts/catalog.js";
import { collect, linksIn, source, subpaths } from "../scripts/docs/declarations.js";
import { METHODS } from "../src/catalog/methods.js";
import { createProgram } from "../src/cli/commands.js";
import { clusterOptions } from "../src/cluster/client.js";
import { workerOptions } from "../src/cluster/worker.js";
import { readOptions } from "../src/io/options.js";
import { LEARNER_OPTIONS } from "../src/learners/options.js";

test("the public interface is as it was promised", async () => {
  const found = new Set();
  for (const { file, names } of subpaths()) for (const name of names) collect(file, name, found);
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
    ...subpaths().map(({ path, names }) => `${path}: ${names.join(" ")}`),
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
