// Packs once for all test files. Packing rebuilds, so it must not run beside other tests.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export default function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
  execFileSync("npm", ["pack", "--pack-destination", folder], { stdio: "pipe" });
  project.provide("tarball", join(folder, readdirSync(folder)[0]));
  project.provide("sharedFolder", folder);
  return () => rmSync(folder, { recursive: true });
}
