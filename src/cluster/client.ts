// Sends tasks to a queue. A task's id is its content, so sending it twice is harmless, and an output is good for any run that asks.

import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { InputError } from "../base/errors.js";
import { defaulted, type OptionsOf, parseOptions, positive } from "../base/options.js";
import { type Control, RemoteExecutor } from "../engine/executors/executor.js";
import type { Task } from "../engine/tasks.js";
import type { Output } from "../wasm/instance.js";
import {
  type Connection,
  connect,
  connectionOptions,
  exactVersion,
  type Ticket,
} from "./connection.js";
import { hasWorkers } from "./presence.js";
import { hashOf, KEPT_SECONDS, type Parcel, parcelOf, Store } from "./store.js";

const POLL_MILLISECONDS = 10;
const CHECK_MILLISECONDS = 500;
/** For workers that were started with the client. */
const FIRST_WAIT_MILLISECONDS = 3000;
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: "exponential", delay: 500 },
  removeOnComplete: true,
  removeOnFail: { age: 3600 },
};

export const clusterOptions = {
  ...connectionOptions,
  patience: defaulted(
    positive,
    60,
    "The seconds that a run waits for Redis, or for its last worker, to come back.",
  ),
};

export type ClusterOptions = OptionsOf<typeof clusterOptions>;

/** Give it to any method as `workers`, and close it when done. */
export class Cluster extends RemoteExecutor {
  /** Out of sight, so that printing a cluster shows no password. */
  readonly #link: Link;

  /** @internal */
  constructor(link: Link) {
    super();
    this.#link = link;
  }

  /** @internal */
  run(tasks: readonly Task[], control: Control): Promise<Output[]> {
    if (this.#link.redis.status === "end")
      throw new InputError("no-redis", "This cluster was closed. Make another.");
    return new ClusterRun(this.#link, tasks, control).finish();
  }

  async close(): Promise<void> {
    await this.#link.jobs.close();
    this.#link.redis.disconnect();
  }
}

/** @internal */
interface Link extends Connection {
  jobs: Queue<Ticket>;
  store: Store;
  version: string;
  patience: number;
}

/** Connects to the Redis that `orthogon worker` processes take their tasks from. */
export async function cluster(options: ClusterOptions): Promise<Cluster> {
  const { redis, queue, patience } = parseOptions("cluster", clusterOptions, options);
  const connection = await connect(redis);
  const jobs = new connection.bullmq.Queue<Ticket>(queue, {
    connection: connection.redis,
    defaultJobOptions: JOB_OPTIONS,
    skipVersionCheck: connection.isRestricted,
  });
  // A run notices a lost connection by itself.
  jobs.on("error", () => {});
  return new Cluster({
    ...connection,
    jobs,
    store: new Store(connection.redis, queue),
    version: await exactVersion(),
    patience: 1000 * patience,
  });
}

class ClusterRun {
  /** The tasks that have no output yet. Several positions may have the same one. */
  private readonly pending = new Map<string, { parcel: Parcel; positions: number[] }>();
  private readonly outputs: Output[] = [];
  private isOver = false;
  private sentAt = 0;
  private workersDueAt = performance.now() + FIRST_WAIT_MILLISECONDS;

  constructor(
    private readonly link: Link,
    tasks: readonly Task[],
    private readonly control: Control,
  ) {
    const hashes = new Map<object, string>();
    for (const [position, task] of tasks.entries()) {
      const parcel = parcelOf(task, hashes);
      // BullMQ refuses an id that is a whole number.
      const id = `task-${hashOf(link.version, parcel.outline)}`;
      const { positions = [] } = this.pending.get(id) ?? {};
      this.pending.set(id, { parcel, positions: [...positions, position] });
    }
  }

  /** While Redis is away every command waits, so a timer keeps watch beside the work. */
  async finish(): Promise<Output[]> {
    const { redis, place, patience, describe } = this.link;
    let watch: NodeJS.Timeout | undefined;
    let seenAt = performance.now();
    const interruption = new Promise<never>((_, reject) => {
      watch = setInterval(() => {
        if (redis.status === "ready") seenAt = performance.now();
        else this.workersDueAt = performance.now() + patience;
        if (this.control.signal?.aborted) reject(this.control.signal.reason);
        if (performance.now() - seenAt > patience)
          reject(
            new InputError(
              "no-redis",
              `Redis at ${place} has been away for ${patience / 1000} s. Run this again once it is back, and finished tasks are reused.`,
            ),
          );
      }, POLL_MILLISECONDS);
    });
    try {
      await Promise.race([this.follow(), interruption]);
      return this.outputs;
    } catch (error) {
      throw (error as Error)?.name === "ReplyError"
        ? new InputError("redis-refused", `Redis at ${place} refused a command: ${describe(error)}`)
        : error;
    } finally {
      this.isOver = true;
      clearInterval(watch);
      // A job that a worker holds cannot be removed. Its output is kept for the next run.
      const removals = Promise.allSettled(
        [...this.pending.keys()].map((id) => this.link.jobs.remove(id)),
      );
      if (redis.status === "ready")
        await Promise.race([removals, sleep(FIRST_WAIT_MILLISECONDS, undefined, { ref: false })]);
    }
  }

  private async follow(): Promise<void> {
    await this.collect();
    if (this.pending.size === 0) return;
    await Promise.all((await this.failures()).map((job) => job.remove()));
    await this.send();
    for (
      let checkedAt = performance.now();
      this.pending.size > 0 && !this.isOver;
      await this.collect()
    ) {
      await sleep(POLL_MILLISECONDS + this.pending.size / 10);
      if (performance.now() - checkedAt < CHECK_MILLISECONDS) continue;
      await this.check();
      checkedAt = performance.now();
    }
  }

  private async collect(): Promise<void> {
    const ids = [...this.pending.keys()];
    for (const [k, output] of (ids.length > 0
      ? await this.link.store.get<Output>("output", ids)
      : []
    ).entries()) {
      if (!output || this.isOver) continue;
      const { positions = [] } = this.pending.get(ids[k]) ?? {};
      this.pending.delete(ids[k]);
      for (const [copy, position] of positions.entries()) {
        this.outputs[position] = copy > 0 ? structuredClone(output) : output;
        this.control.report(position, 1);
      }
    }
  }

  private async send(): Promise<void> {
    const { store, jobs, version } = this.link;
    const pending = [...this.pending];
    await store.put(
      "task",
      pending.map(([id, { parcel }]) => [id, parcel]),
    );
    if (!this.isOver)
      await jobs.addBulk(
        pending.map(([jobId]) => ({ name: "task", data: { version }, opts: { jobId } })),
      );
    this.sentAt = performance.now();
  }

  private async failures() {
    return (await this.link.jobs.getFailed()).filter((job) => this.pending.has(job?.id as string));
  }

  private async check(): Promise<void> {
    const { redis, jobs, place, patience } = this.link;
    const [failure] = await this.failures();
    if (failure) {
      const [, code, message, atFault = "{}"] =
        /^\[([\w-]+)\] (.*?)(?:\n(\{"option":[^\n]*))?$/s.exec(failure.failedReason) ?? [];
      throw code
        ? new InputError(code, message, JSON.parse(atFault))
        : new Error(
            `A task failed on the cluster: ${failure.failedReason}. If workers keep dying, give them more memory or fewer threads.`,
          );
    }
    if (await hasWorkers(redis, jobs.name)) this.workersDueAt = performance.now() + patience;
    if (performance.now() > this.workersDueAt)
      throw new InputError(
        "no-workers",
        `No worker takes tasks from the queue "${jobs.name}" at ${place}. Start one with: orthogon worker --redis URL`,
      );
    // Redis may have lost jobs in a restart, or another run with the same tasks may have removed them.
    const queued = await jobs.getJobCountByTypes("waiting", "active", "delayed");
    await this.collect();
    if (queued < this.pending.size || performance.now() - this.sentAt > (1000 * KEPT_SECONDS) / 4)
      await this.send();
  }
}
