// Takes tasks from the queue. Each runs on a thread, which leaves this one free to renew its lock.

import { availableParallelism } from "node:os";
import { type AtFault, faultOf, InputError } from "../base/errors.js";
import { MemoryBudget } from "../base/memory.js";
import {
  code,
  defaulted,
  type OptionsOf,
  optional,
  parseOptions,
  positive,
  wholeNumber,
} from "../base/options.js";
import { poolExecutor } from "../engine/executors/pool.js";
import { runOptions } from "../engine/run-options.js";
import type { Task } from "../engine/tasks.js";
import type { Output } from "../wasm/instance.js";
import { inWorkspace } from "../wasm/load.js";
import { connect, connectionOptions, exactVersion, type Ticket } from "./connection.js";
import { announceWorker } from "./presence.js";
import { parcelOf, Store } from "./store.js";

/** How many workers may die on one task before it counts as the cause. */
const MOST_STALLS = 3;

export const workerOptions = {
  ...connectionOptions,
  threads: optional(wholeNumber(1, 256), "Tasks to run at once. By default one for each core."),
  lockSeconds: defaulted(
    positive,
    30,
    "A task whose worker has been silent for about this long goes to another.",
  ),
  memoryLimit: {
    ...runOptions.memoryLimit,
    description: "Bytes that one task may hold, in the numeric core and in its output.",
  },
  onMessage: optional(
    code<(message: string) => void>((value) => typeof value === "function", "a function"),
    "Called with a line for each task and each fault.",
  ),
};

export type ClusterWorkerOptions = OptionsOf<typeof workerOptions>;

export interface ClusterWorker {
  /** Finishes the tasks in hand, and then disconnects. */
  close(): Promise<void>;
}

/** What `orthogon worker` runs. */
export async function clusterWorker(options: ClusterWorkerOptions): Promise<ClusterWorker> {
  const {
    queue,
    threads = availableParallelism(),
    lockSeconds,
    memoryLimit,
    onMessage,
    ...rest
  } = parseOptions("clusterWorker", workerOptions, options);
  const { redis, bullmq, place, describe, isRestricted } = await connect(rest.redis);
  const [store, version] = [new Store(redis, queue), await exactVersion()];
  // Trying again cannot mend bad input. The client reads the code back from the brackets, and
  // what is at fault from the last line.
  const refusal = ({ code, message }: Pick<InputError, "code" | "message">, atFault?: AtFault) =>
    new bullmq.UnrecoverableError(
      `[${code}] ${message}${atFault ? `\n${JSON.stringify(atFault)}` : ""}`,
    );

  async function perform(id: string, ticket: Ticket): Promise<void> {
    if (ticket?.version !== version)
      throw refusal({
        code: "other-version",
        message: `A worker has Orthogon ${version}, and the job comes from ${ticket?.version}. Install the same one on both, or give each its own "queue".`,
      });
    if ((await store.get<Output>("output", [id]))[0]) return;
    const [task] = await store.get<Task>("task", [id], true);
    if (!task) throw new Error("its data is no longer in Redis, which must not evict keys");
    onMessage?.(`Started ${id.slice(0, 13)}`);
    const start = performance.now();
    const [output] = await inWorkspace(
      (workspace) => poolExecutor(threads, workspace).run([task], { report() {} }),
      new MemoryBudget(memoryLimit),
    ).catch((error) => {
      throw error instanceof InputError ? refusal(error, faultOf(error)) : error;
    });
    await store.put("output", [[id, parcelOf(output)]]);
    onMessage?.(`Finished ${id.slice(0, 13)} in ${Math.round(performance.now() - start)} ms`);
  }

  const lockDuration = Math.ceil(1000 * lockSeconds);
  const settings = {
    connection: redis,
    concurrency: threads,
    lockDuration,
    stalledInterval: lockDuration,
    maxStalledCount: MOST_STALLS,
    runRetryDelay: 1000,
    skipVersionCheck: isRestricted,
  };
  const worker = new bullmq.Worker<Ticket>(
    queue,
    (job) => perform(job.id as string, job.data),
    settings,
  );
  worker.on("error", (error) => onMessage?.(`Redis: ${describe(error)}`));
  worker.on("failed", (job, error) =>
    onMessage?.(`Failed ${job?.id?.slice(0, 13)}: ${describe(error)}`),
  );
  worker.on("stalled", (id) => onMessage?.(`Took back ${id.slice(0, 13)} from a silent worker`));
  await worker.waitUntilReady();
  const withdraw = await announceWorker(redis, queue).catch(async (error) => {
    await worker.close(true);
    redis.disconnect();
    throw new InputError(
      "redis-refused",
      `Redis at ${place} refused a command: ${describe(error)}`,
    );
  });
  onMessage?.(`Orthogon ${version} takes ${threads} at a time from "${queue}" at ${place}`);
  return {
    async close() {
      await worker.close(redis.status !== "ready");
      await withdraw();
      redis.disconnect();
    },
  };
}
