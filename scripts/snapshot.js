// Guards a refactoring that must change nothing: `node scripts/snapshot.js FILE` records every
// example's result, words, figures and saved bytes, or if FILE exists compares them with it.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import * as orthogon from "orthogon";
import { figures, report } from "orthogon/plot";
import { simulate } from "orthogon/simulate";

const library = { ...orthogon };
const [file] = process.argv.slice(2);
const hashOf = (content) => createHash("sha256").update(content).digest("hex").slice(0, 16);
const listing = execFileSync(process.execPath, ["build/node/cli.js", "methods", "--json"]);

const found = { methods: hashOf(listing) };
for (const { name } of JSON.parse(listing)) {
  const { data, options } = await simulate(name, { n: 600 });
  const result = await library[name](data, options);
  const parts = {
    data: JSON.stringify([data, options]),
    result: JSON.stringify(result),
    summary: orthogon.summary(result),
    figures: JSON.stringify(figures(result)),
    report: report(result),
    saved: orthogon.save(result),
  };
  for (const [part, content] of Object.entries(parts)) found[`${name} ${part}`] = hashOf(content);
}

if (existsSync(file)) {
  const recorded = JSON.parse(readFileSync(file, "utf8"));
  const changed = Object.keys({ ...recorded, ...found }).filter(
    (key) => recorded[key] !== found[key],
  );
  console.log(changed.length > 0 ? `Changed:\n${changed.join("\n")}` : "Nothing changed.");
  process.exitCode = Number(changed.length > 0);
} else writeFileSync(file, JSON.stringify(found, null, 2));
