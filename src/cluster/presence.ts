// Which workers are alive. Asking Redis for its clients would need a right that restricted users
// lack, and would count those of every database.

import { randomUUID } from "node:crypto";
import type { Redis } from "ioredis";

const RENEW_MILLISECONDS = 500;
const LAPSE_MILLISECONDS = 2000;

const keyOf = (queue: string) => `orthogon:${queue}:workers`;

/** Keeps this worker listed, until the function that it returns is called or the process dies. */
export async function announceWorker(redis: Redis, queue: string): Promise<() => Promise<void>> {
  const [key, id] = [keyOf(queue), randomUUID()];
  const renew = () => redis.multi().sadd(key, id).pexpire(key, LAPSE_MILLISECONDS).exec();
  await renew();
  // While Redis is away, commands would pile up.
  const timer = setInterval(
    () => redis.status === "ready" && renew().catch(() => {}),
    RENEW_MILLISECONDS,
  );
  return async () => {
    clearInterval(timer);
    if (redis.status === "ready") await redis.srem(key, id).catch(() => {});
  };
}

export async function hasWorkers(redis: Redis, queue: string): Promise<boolean> {
  return (await redis.exists(keyOf(queue))) > 0;
}
