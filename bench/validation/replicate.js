// Runs a scenario's seeds on every core. Outcomes are kept as they come, so a run that stops can go on.

import { once } from "node:events";
import { appendFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { STUDIES } from "./studies.js";

const FOLDER = "build/validation";

/** JSON has no infinity, and a rejection beyond doubt is one. */
const encode = (_, value) =>
  value === Infinity ? Number.MAX_VALUE : Number.isNaN(value) ? undefined : value;

function kept(path) {
  // A line may have been cut off.
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  return new Map(lines.filter((line) => line.endsWith("}]")).map((line) => JSON.parse(line)));
}

/** Run k uses seed k, for its data and its estimate. Outcomes kept under the same `key` are not made again. */
export async function replicate(name, position, key) {
  mkdirSync(FOLDER, { recursive: true });
  const path = `${FOLDER}/${name}-${position}-${key}.jsonl`;
  const outcomes = kept(path);
  const seeds = Array.from(
    { length: STUDIES[name].scenarios[position].replicates },
    (_, seed) => seed,
  );
  const left = seeds.filter((seed) => !outcomes.has(seed));
  const threads = Array.from(
    { length: Math.min(availableParallelism(), left.length) },
    async () => {
      const worker = new Worker(new URL(import.meta.url));
      for (let seed = left.shift(); seed !== undefined; seed = left.shift()) {
        worker.postMessage({ name, position, seed });
        const line = JSON.stringify([seed, (await once(worker, "message"))[0]], encode);
        appendFileSync(path, `\n${line}`);
        outcomes.set(...JSON.parse(line));
      }
      await worker.terminate();
    },
  );
  await Promise.all(threads);
  return seeds.map((seed) => outcomes.get(seed));
}

if (!isMainThread)
  parentPort.on("message", async ({ name, position, seed }) =>
    parentPort.postMessage(await STUDIES[name].scenarios[position].run(seed)),
  );
