import { existsSync, readFileSync } from "node:fs";

/** A child's maxRSS starts at its parent's, so Linux's own high-water mark is better where there is one. */
export function peakMegabytes(id = "self") {
  const status = existsSync(`/proc/${id}/status`) ? readFileSync(`/proc/${id}/status`, "utf8") : "";
  return (/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) / 1024;
}
