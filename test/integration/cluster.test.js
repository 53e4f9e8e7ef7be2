// Real worker processes on a real Redis, which the tests start on loopback.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { inspect } from "node:util";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import * as orthogon from "orthogon";
import { cluster } from "orthogon/cluster";
import { simulate } from "orthogon/simulate";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { freePort, launch, startRedis, startWorker } from "../../scripts/cluster.js";
import { METHODS } from "../../src/catalog/methods.js";
import { emptyProject, isSampled, quickOptions } from "./support.js";

const { ate, forest } = orthogon;
const PASSWORD = "s3cret/w@rd";
const folder = emptyProject();
const port = await freePort();
const url = `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
const { data, options: roles } = await simulate("ate", { n: 4000 });
const options = { ...roles, learner: forest({ trees: 300 }), checkSeeds: false };
const expected = await ate(data, { ...options, workers: 1 });
/** Fifteen forests and the bootstrap. */
const TASKS = 16;

let server;
let admin;
let queues = 0;
const open = [];
const restart = async () => {
  server = await startRedis(port, folder, ["--requirepass", PASSWORD, "--appendonly", "yes"]);
};

beforeAll(async () => {
  await restart();
  admin = new Redis(url, { maxRetriesPerRequest: null }).on("error", () => {});
});
afterEach(() => Promise.all(open.splice(0).map((close) => close())));
afterAll(async () => {
  admin.disconnect();
  await server.kill();
});

/** A queue of the test's own, with that many workers. */
async function setUp(count, { lock = "5", cli, ...settings } = {}) {
  const queue = `test-${++queues}`;
  const flags = ["--redis", url, "--queue", queue];
  const processes = await Promise.all(
    Array.from({ length: count }, () =>
      startWorker([...flags, "--threads", "1", "--lock-seconds", lock], cli),
    ),
  );
  const workers = await cluster({ redis: url, queue, ...settings });
  const jobs = new Queue(queue, { connection: admin }).on("error", () => {});
  open.push(
    ...processes.map(({ kill }) => kill),
    () => workers.close(),
    () => jobs.close(),
  );
  const lines = (word) =>
    processes.flatMap(({ log }) => log().split("\n")).filter((line) => line.startsWith(word));
  return { queue, flags, processes, workers, jobs, lines };
}

const until = (condition) => expect.poll(condition, { timeout: 60_000, interval: 2 }).toBe(true);
const command = (...words) =>
  new Promise((done) =>
    execFile(process.execPath, ["build/node/cli.js", ...words], (error, stdout, stderr) =>
      done({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );

test("two workers give the local bits, from data that went up once and expires", async () => {
  const { workers, processes, queue, lines } = await setUp(2);
  const result = await ate(data, { ...options, workers });
  expect(result).toEqual(expected);
  // A worker logs a task after it has stored the output, so the last line may come late.
  await until(() => lines("Finished").length >= TASKS);
  for (const { log } of processes) expect(log()).toContain("Finished");
  expect(lines("Finished")).toHaveLength(TASKS);
  const keys = await admin.keys(`orthogon:${queue}:*`);
  for (const key of keys) expect(await admin.ttl(key)).toBeGreaterThan(0);
  const column = Buffer.from(data[roles.covariates[0]].buffer);
  const values = await admin.mgetBuffer(keys);
  expect(values.filter((value) => value?.includes(column))).toHaveLength(1);
  const shown = [
    inspect(workers, { depth: 9, showHidden: true }),
    JSON.stringify(result.settings),
    ...processes.map(({ log }) => log()),
  ].join();
  expect(shown).not.toContain("s3cret");
});

test("every family of methods gives the local bits", async () => {
  const { workers } = await setUp(2);
  for (const { name, options: fields } of METHODS.filter(({ name }) => isSampled(name))) {
    const { data: rows, options: entry } = await simulate(name, { n: 400 });
    const settings = { ...entry, ...(name !== "ate" && quickOptions(fields)) };
    expect(await orthogon[name](rows, { ...settings, workers }), name).toEqual(
      await orthogon[name](rows, { ...settings, workers: 1 }),
    );
  }
});

test("a column of several chunks, in a fit that outlasts its lock, runs once", async () => {
  const { workers, lines } = await setUp(2, { lock: "2" });
  const { data: rows, options: entry } = await simulate("ate", { n: 600_000 });
  const fit = (where) =>
    orthogon.fit(orthogon.boosting({ rounds: 400 }), rows, {
      target: "y",
      features: entry.covariates,
      workers: where,
    });
  const model = await fit(workers);
  expect([lines("Started").length, lines("Took back").length]).toEqual([1, 0]);
  expect(model).toEqual(await fit(1));
});

test("a worker that is killed in the middle of a task loses nothing", async () => {
  const { workers, processes, lines } = await setUp(2);
  const running = ate(data, { ...options, workers });
  await until(() => /Started \S+\n$/.test(processes[0].log()));
  await processes[0].kill();
  expect(await running).toEqual(expected);
  expect(lines("Took back")).toHaveLength(1);
});

test("nor does a restart of Redis", async () => {
  const { workers, lines } = await setUp(2);
  const running = ate(data, { ...options, workers });
  await until(() => lines("Finished").length >= 3);
  await server.kill();
  expect(lines("Finished").length).toBeLessThan(TASKS - 1);
  await restart();
  expect(await running).toEqual(expected);
});

test("a rerun after the client dies reuses what was finished, and prints the local result", async () => {
  const { flags, lines } = await setUp(1);
  const words = [
    "ate",
    "--example",
    "--json",
    "--learner",
    '{"type":"forest","trees":600}',
    "--no-check-seeds",
  ];
  const client = launch(process.execPath, ["build/node/cli.js", ...words, ...flags]);
  await until(() => lines("Finished").length >= 4);
  await client.kill();
  const report = join(folder, "report.html");
  expect(await command(...words, ...flags, "--report", report)).toEqual(await command(...words));
  expect(lines("Started")).toHaveLength(TASKS);
  expect(readFileSync(report, "utf8")).not.toContain("s3cret");
});

test("an abort removes the tasks that wait", async () => {
  const { workers, jobs, lines } = await setUp(1);
  const stop = new AbortController();
  const running = ate(data, { ...options, workers, signal: stop.signal });
  await until(() => lines("Started").length > 0);
  expect(await jobs.getWaitingCount()).toBeGreaterThan(5);
  stop.abort(new Error("enough"));
  await expect(running).rejects.toThrow("enough");
  expect(await jobs.getWaitingCount()).toBe(0);
  expect(await ate(data, { ...options, workers })).toEqual(expected);
});

test("a worker's refusal keeps the options at fault", async () => {
  const { flags, workers } = await setUp(0);
  const { kill } = await startWorker([...flags, "--memory-limit", String(2 ** 20)]);
  open.push(kill);
  const many = (await simulate("ate", { n: 40_000 })).data;
  const error = await ate(many, { ...options, workers }).catch((thrown) => thrown);
  expect([error.code, error.options[0]]).toEqual(["too-large", "memoryLimit"]);
  expect(error.message).toMatch(/flat memory\.$/);
});

test("a worker of another version refuses the job", async () => {
  const copy = emptyProject();
  cpSync("package.json", join(copy, "package.json"));
  for (const part of ["node", "wasm", "inline"])
    cpSync(`build/${part}`, join(copy, "build", part), { recursive: true });
  symlinkSync(resolve("node_modules"), join(copy, "node_modules"));
  const script = join(copy, "build/inline/worker.js");
  writeFileSync(script, readFileSync(script, "utf8").replace('default "', 'default " '));
  const { workers, jobs } = await setUp(1, { cli: join(copy, "build/node/cli.js") });
  await expect(ate(data, { ...options, workers })).rejects.toMatchObject({ code: "other-version" });
  expect(await jobs.getWaitingCount()).toBe(0);
});

test("no Redis, a silent one, a wrong password and no workers each give a clear error with no password", async () => {
  const silent = createServer(() => {}).listen(0, "127.0.0.1");
  await once(silent, "listening");
  open.push(() => silent.close());
  const cases = [
    [["--redis", `redis://:s3cret@127.0.0.1:${await freePort()}`], "ECONNREFUSED"],
    [["--redis", `redis://:s3cret@127.0.0.1:${silent.address().port}`], "did not answer"],
    [["--redis", `redis://:s3cret@127.0.0.1:${port}`], "WRONGPASS"],
    [["--redis", `redis://:s3cret/x@127.0.0.1:${port}`], "percent-encoded"],
    [["--redis", url, "--queue", "deserted"], "orthogon worker"],
    [[`--reddis=${url}`], "unknown option"],
    [["--workers", url], "workers"],
  ];
  for (const [flags, words] of cases) {
    const { code, stderr } = await command("ate", "--example", ...flags);
    expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
    expect(stderr).not.toContain("s3cret");
  }
  expect(await admin.llen("bull:deserted:wait")).toBe(0);
});

test("a run gives up on a Redis that stays away", async () => {
  const { workers, lines } = await setUp(1, { patience: 1 });
  const refusal = expect(ate(data, { ...options, workers })).rejects.toMatchObject({
    code: "no-redis",
  });
  await until(() => lines("Started").length > 0);
  await server.kill();
  await refusal;
  await restart();
});

const small = { ...roles, learner: "glm" };

test("a user without the dangerous commands can be client and worker", async () => {
  await admin.acl(
    "SETUSER",
    "analyst",
    "on",
    ">word",
    "~*",
    "&*",
    "+@all",
    "-@dangerous",
    "-@admin",
  );
  const address = `redis://analyst:word@127.0.0.1:${port}`;
  const worker = await startWorker(["--redis", address, "--queue", "restricted", "--threads", "1"]);
  const workers = await cluster({ redis: address, queue: "restricted" });
  open.push(worker.kill, () => workers.close());
  expect(await ate(data, { ...options, workers })).toEqual(expected);
  expect(worker.log()).not.toContain("NOPERM");
});

test("a worker on another database is no worker", async () => {
  const worker = await startWorker(["--redis", `${url}/1`, "--queue", "apart", "--threads", "1"]);
  const [elsewhere, beside] = await Promise.all(
    ["/0", "/1"].map((db) => cluster({ redis: url + db, queue: "apart" })),
  );
  open.push(
    worker.kill,
    () => elsewhere.close(),
    () => beside.close(),
  );
  await expect(ate(data, { ...small, workers: elsewhere })).rejects.toMatchObject({
    code: "no-workers",
  });
  expect(await ate(data, { ...small, workers: beside })).toEqual(await ate(data, small));
});

test("rediss:// sends the server's name, but never an address", async () => {
  const names = [];
  const SNICallback = (name, done) =>
    done(new Error(`no certificate for ${names[names.push(name) - 1]}`));
  const secure = createTlsServer({ SNICallback }).listen(0, "127.0.0.1");
  await once(secure, "listening");
  for (const host of ["127.0.0.1", "localhost"])
    await expect(
      cluster({ redis: `rediss://${host}:${secure.address().port}` }),
    ).rejects.toMatchObject({ code: "no-redis" });
  secure.close();
  expect(names).toEqual(["localhost"]);
});
