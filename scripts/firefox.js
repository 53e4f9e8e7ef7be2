// Playwright cannot drive a stock Firefox, so a page is only opened, and reports back by itself.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Keeps it from calling anywhere but the page's own server. */
export const PREFERENCES = {
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.disabled": true,
  "datareporting.policy.dataSubmissionEnabled": false,
  "app.normandy.enabled": false,
  "dom.max_script_run_time": 0,
};

/** Keeps `url` open until `outcome` settles, and gives its value. */
export async function inFirefox(url, outcome) {
  const profile = mkdtempSync(join(tmpdir(), "orthogon-firefox-"));
  const lines = Object.entries(PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${value});`,
  );
  writeFileSync(join(profile, "user.js"), lines.join("\n"));
  const flags = ["--headless", "--no-remote", "--profile", profile, url];
  const child = spawn(process.env.FIREFOX ?? "firefox-esr", flags, {
    stdio: "ignore",
    env: { ...process.env, HOME: profile },
  });
  const exit = once(child, "exit");
  try {
    return await Promise.race([
      outcome,
      exit.then(() => Promise.reject(new Error("Firefox quit."))),
    ]);
  } finally {
    child.kill();
    await exit.catch(() => {});
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}
