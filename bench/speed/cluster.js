// The same tasks of about a second on two local threads, and on two worker processes.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ate, forest } from "orthogon";
import { cluster } from "orthogon/cluster";
import { simulate } from "orthogon/simulate";
import { freePort, startRedis, startWorker } from "../../scripts/cluster.js";
import { fastestOf } from "./fastest.js";

const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), "orthogon-bench-"))];
const redis = `redis://127.0.0.1:${port}`;
const server = await startRedis(port, folder, ["--appendonly", "yes"]);
const processes = await Promise.all(
  [0, 1].map(() => startWorker(["--redis", redis, "--threads", "1"])),
);
const workers = await cluster({ redis });
let seed = 0;
// New rows each time, or the cluster would reuse its outputs.
const [local, remote] = await fastestOf(
  [2, workers],
  async (where) => {
    const { data, options } = await simulate("ate", { n: 20_000, seed: seed++ >> 1 });
    await ate(data, {
      ...options,
      learner: forest({ trees: 1500 }),
      calibrate: false,
      folds: 6,
      workers: where,
    });
  },
  3,
);
const times = processes.flatMap(({ log }) =>
  [...log().matchAll(/in (\d+) ms/g)].map(([, name]) => Number(name)),
);
await workers.close();
await Promise.all([server, ...processes].map(({ kill }) => kill()));
rmSync(folder, { recursive: true });
console.log(
  JSON.stringify({
    local,
    remote,
    task: times.reduce((a, b) => a + b) / times.length,
    tasks: times.length / 3,
  }),
);
