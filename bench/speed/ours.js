// Times our side of one job, in a process of its own so that its peak memory is its own.

import { existsSync, readFileSync } from "node:fs";
import { Bench } from "tinybench";
import { JOBS } from "./jobs.js";

const job = JOBS[process.argv[2]];
const rows = await job.rows();
const call = await job.prepare(rows);
let output;
const bench = new Bench({
  throws: true,
  ...(job.once
    ? { time: 0, iterations: 1, warmup: false }
    : { time: 3000, iterations: 5, warmupIterations: 2 }),
});
bench.add(
  "ours",
  async () => {
    output = await call();
  },
  { async: true },
);
await bench.run();
// A child's maxRSS starts at its parent's, so Linux's own high-water mark is better where there is one.
const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
const megabytes = (/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) / 1024;
const milliseconds = bench.tasks[0].result.latency.min;
console.log(JSON.stringify({ milliseconds, megabytes, figure: await job.finish(output, rows) }));
