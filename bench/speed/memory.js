import { existsSync, readFileSync } from "node:fs";

/** A child's maxRSS starts at its parent's, so Linux's own high-water mark is better where there is one. */
export function peakMegabytes() {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return (/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) / 1024;
}
