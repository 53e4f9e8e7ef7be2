// The way to Redis. Its address may hold a password, so no error of the client's is passed on whole.

import { createHash } from "node:crypto";
import { isIP } from "node:net";
import type { Redis } from "ioredis";
import * as v from "valibot";
import { InputError } from "../base/errors.js";
import { defaulted, type Kind, required, text } from "../base/options.js";
import { VERSION } from "../base/version.js";
import { inlineSources } from "../platform/inline.js";

const CONNECT_MILLISECONDS = 3000;
const LONGEST_RETRY_MILLISECONDS = 1000;

const queueName: Kind<string> = {
  schema: v.pipe(v.string(), v.regex(/^[\w-]+$/)),
  input: "text",
  expects: "a name of letters, digits and hyphens",
};

export const connectionOptions = {
  redis: required(
    text,
    "Such as redis://host:6379, or rediss:// for TLS. A password may be in it, or in ORTHOGON_REDIS_PASSWORD.",
  ),
  queue: defaulted(queueName, "orthogon", "Keeps several clusters apart on one Redis."),
};

/** What a job tells a worker. Its id is the key of its task. */
export interface Ticket {
  version: string;
}

/** Bits are promised only for one build, so its code is part of the version. */
export async function exactVersion(): Promise<string> {
  const hash = createHash("sha256");
  for (const source of await inlineSources()) hash.update(source);
  return `${VERSION}+${hash.digest("hex").slice(0, 8)}`;
}

/** @internal Its types need packages that users may not have. */
export interface Connection {
  redis: Redis;
  bullmq: typeof import("bullmq");
  /** Set if this user may not run INFO, by which BullMQ would check the server's version. */
  isRestricted: boolean;
  /** The host, the port and any database number. */
  place: string;
  /** An error's message, with no password. */
  describe(error: unknown): string;
}

/** @internal */
export async function connect(address: string): Promise<Connection> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (
    !url?.hostname ||
    !["redis:", "rediss:"].includes(url.protocol) ||
    url.search ||
    !/^\/?\d*$/.test(url.pathname)
  )
    throw new InputError(
      "bad-option",
      '"redis" must be an address such as redis://host:6379 or rediss://user:password@host/0, with any special character of a password percent-encoded.',
    );
  const [{ Redis }, bullmq] = await Promise.all([import("ioredis"), import("bullmq")]).catch(() => {
    throw new InputError(
      "missing-package",
      "A cluster needs two more packages. Run: npm install bullmq ioredis",
    );
  });
  const [username, given] = [url.username, url.password].map((name) =>
    name.replace(/(%[\da-f]{2})+/gi, (bytes) =>
      Buffer.from(bytes.replaceAll("%", ""), "hex").toString(),
    ),
  );
  const password = given || process.env.ORTHOGON_REDIS_PASSWORD;
  const port = Number(url.port || 6379);
  const db = Number(url.pathname.slice(1));
  const place = `${url.hostname}:${port}${db ? `/${db}` : ""}`;
  const describe = (error: unknown) => {
    const message = String((error as Error).message || (error as { code?: string }).code);
    return password ? message.replaceAll(password, "***") : message;
  };
  let hasConnected = false;
  let failure: unknown;
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const redis = new Redis({
    host,
    port,
    username: username || undefined,
    password,
    db,
    // Hosted services pick a database by the server name, which may not be an address (RFC 6066).
    tls: url.protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
    lazyConnect: true,
    enableReadyCheck: false,
    disconnectTimeout: 100,
    // Commands wait out a restart, as BullMQ's workers require. Only the first attempt fails fast.
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) =>
      hasConnected ? Math.min(100 * attempt, LONGEST_RETRY_MILLISECONDS) : null,
  });
  redis.on("error", (error) => {
    failure = error;
  });
  const deadline = setTimeout(() => redis.disconnect(), CONNECT_MILLISECONDS);
  const refusal = await redis
    .connect()
    .then(() => redis.info("server"))
    .then(
      () => undefined,
      (error: Error) => error,
    );
  clearTimeout(deadline);
  const isRestricted = Boolean(refusal?.message.startsWith("NOPERM"));
  hasConnected = !refusal || isRestricted;
  // After a restart, this waits for Redis to load its data. It needs INFO, and complains aloud without.
  redis.options.enableReadyCheck = !isRestricted;
  if (hasConnected) return { redis, bullmq, place, describe, isRestricted };
  failure ??= refusal?.name === "ReplyError" ? refusal : new Error("it did not answer");
  redis.disconnect();
  throw new InputError(
    "no-redis",
    `Cannot use Redis at ${place}: ${describe(failure).replace(/\.$/, "")}. Check that it runs there, and the password.`,
  );
}
