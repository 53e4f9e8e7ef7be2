// Packs and installs once for all test files. Packing may rebuild, so it must not run beside other tests.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export function install(cwd, source) {
  execFileSync("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", source], {
    cwd,
    stdio: "pipe",
  });
}

export default function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
  execFileSync("npm", ["pack", "--pack-destination", folder], { stdio: "pipe" });
  const [tarball, installed] = [readdirSync(folder)[0], "installed"].map((name) =>
    join(folder, name),
  );
  mkdirSync(installed);
  writeFileSync(join(installed, "package.json"), '{ "private": true, "type": "module" }');
  install(installed, tarball);
  project.provide("tarball", tarball);
  project.provide("sharedFolder", folder);
  return () => rmSync(folder, { recursive: true });
}
