import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

export function run(command, flags, cwd) {
  return execFileSync(command, flags, { cwd, encoding: "utf8", stdio: "pipe" });
}

/** An empty project outside the checkout, removed after the test file. */
export function emptyProject() {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}

export function install(folder, source) {
  run("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", source], folder);
}
