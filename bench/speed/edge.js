// The edge example in workerd, at growing sizes. Each size gets a new process, so its first request is cold.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expit, rngFor, times } from "../validation/common.js";
import { peakMegabytes } from "./memory.js";

function requestOf(rows, learner) {
  const { normal, uniform } = rngFor(0);
  const short = (value) => Number(value.toFixed(4));
  const x = times(20, () => times(rows, () => short(normal())));
  const d = x[0].map((item) => Number(uniform() < expit(0.5 * item)));
  const y = d.map((item, i) => short(item + x[0][i] + Math.abs(x[1][i]) + normal()));
  const options = { outcome: "y", treatment: "d", covariates: Object.keys(x), learner };
  return JSON.stringify({ data: { ...x, d, y }, options });
}

async function measure(rows, learner) {
  const server = spawn(process.execPath, ["examples/edge/serve.js", "0"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [url] = /http\S+/.exec(await once(server.stdout, "data"));
  const workerd = readFileSync(`/proc/${server.pid}/task/${server.pid}/children`, "utf8")
    .trim()
    .split(" ")
    .at(-1);
  const [body, idle] = [requestOf(rows, learner), peakMegabytes(workerd)];
  const timed = async () => {
    const start = performance.now();
    const { code } = await (await fetch(url, { method: "POST", body })).json();
    return [performance.now() - start, code];
  };
  const [cold, code] = await timed();
  const megabytes = peakMegabytes(workerd) - idle;
  const warm = [cold];
  while (warm.length < (cold < 1000 ? 8 : 2)) warm.push((await timed())[0]);
  server.kill();
  await once(server, "exit");
  return { rows, learner, cold, warm: Math.min(...warm.slice(1)), megabytes, code };
}

const found = [];
for (const [learner, sizes] of [
  ["glm", [200, 2000, 20_000, 40_000, 60_000]],
  [undefined, [200, 2000, 20_000, 30_000]],
])
  for (const rows of sizes) found.push(await measure(rows, learner));
console.log(JSON.stringify(found));
