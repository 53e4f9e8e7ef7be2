// Runs one side of a benchmark in a process of its own, and words its figures.

import { spawnSync } from "node:child_process";
import { publish } from "../../scripts/docs/pages.js";

export const PAGE = "docs/performance.md";
export const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
/** Debian has no LightGBM. */
export const LIGHTGBM_PYTHON = process.env.LIGHTGBM_PYTHON ?? PYTHON;
const ONE_THREAD = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };

/** What a script printed as JSON, or undefined with a note if it could not run. */
export function measure(command, ...words) {
  const { status, stdout, stderr, error } = spawnSync(command, words, {
    encoding: "utf8",
    env: ONE_THREAD,
  });
  if (status === 0) return JSON.parse(stdout);
  const reason = error?.message ?? stderr.trim().split("\n").slice(-2).join(" ");
  if (command === process.execPath) throw new Error(stderr);
  console.log(`Going on without ${words.slice(3).join(" ") || words[0]}: ${reason}`);
}

export const rounded = (value, digits) =>
  value.toLocaleString("en-US", { maximumSignificantDigits: digits });

/** A target shows in the benchmark's output, and not in the docs. */
export const aim = (target, isMet) => ` {${target}: ${isMet ? "met" : "MISSED"}}`;

/** Prints a table or a sentence, and writes its figures to the docs. */
export function record(name, text) {
  console.log(`\n${name}\n\n${text}`);
  publish(PAGE, name, text.replace(/ \{[^}]*\}/g, ""), { quiet: true });
}
