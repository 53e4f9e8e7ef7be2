// The flags and the command for a cluster.

import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { type Cluster, type ClusterOptions, cluster } from "../cluster/client.js";
import { connectionOptions } from "../cluster/connection.js";
import { type ClusterWorkerOptions, clusterWorker, workerOptions } from "../cluster/worker.js";
import { printable } from "../view/blocks.js";
import { addFlags, readFlags } from "./flags.js";

export function addClusterFlags(command: Command): void {
  addFlags(
    command,
    { ...connectionOptions, redis: { ...connectionOptions.redis, required: false } },
    "Running on a cluster:",
  );
}

/** Gives `action` the option `workers`, if the flags name a cluster. */
export async function withCluster<Result>(
  flags: Record<string, unknown>,
  action: (options: { workers?: Cluster }) => Promise<Result>,
): Promise<Result> {
  const options = readFlags(connectionOptions, flags);
  if (Object.keys(options).length === 0) return action({});
  if (flags.workers !== undefined)
    throw new InputError(
      "unused-option",
      "A cluster's workers choose their own threads. Remove --workers.",
    );
  const workers = await cluster(options as ClusterOptions);
  try {
    return await action({ workers });
  } finally {
    await workers.close();
  }
}

async function serve(flags: Record<string, unknown>): Promise<void> {
  const onMessage = (message: string) => console.error(printable(message));
  const worker = await clusterWorker({
    ...(readFlags(workerOptions, flags) as ClusterWorkerOptions),
    onMessage,
  });
  // A second signal finds no listener, and stops the process at once.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void worker.close());
}

export function addWorkerCommand(program: Command): void {
  addFlags(
    program
      .command("worker")
      .description("Run tasks from a Redis queue, for commands that are given --redis.")
      .action(serve),
    workerOptions,
  );
}
