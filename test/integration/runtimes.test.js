// The same call in Node, Chromium, Firefox, workerd, Deno and Bun. JSON keeps every bit of a double.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { text as textOf } from "node:stream/consumers";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "apache-arrow";
import { build } from "esbuild";
import { parquetWriteBuffer } from "hyparquet-writer";
import * as library from "orthogon";
import { readTable } from "orthogon/io";
import { simulate } from "orthogon/simulate";
import * as parquet from "parquet-wasm/node";
import * as vite from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import webpack from "webpack";
import { launchChromium } from "../../scripts/chromium.js";
import { inFirefox } from "../../scripts/firefox.js";
import { METHODS } from "../../src/catalog/methods.js";
import { lalonde, mapColumns, times } from "../helpers.js";
import { reopen, rerun } from "./reopen-models.js";
import { projectWithPackage, quickOptions, run } from "./support.js";

const { ate } = library;
const folder = projectWithPackage();
const data = {
  ...Object.fromEntries(Object.entries(lalonde).map(([name, values]) => [name, [...values]])),
  w: times(614, (i) => 1 + (i % 7) / 3),
};
data.age[5] = null;
const options = {
  outcome: "re78",
  treatment: "treat",
  covariates: ["age", "educ", "race", "married", "re74", "re75"],
  weights: "w",
  seed: 11,
  checkSeeds: false,
};
const { rows, ...expected } = await ate(data, { ...options, workers: 1 });

const STRICT_POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
const page = (script) =>
  `<!doctype html><meta charset="utf-8"><link rel="icon" href="/icon">${script}`;
const write = (file, text) => writeFileSync(join(folder, file), text);
const served = [];
let server;
let browser;

beforeAll(async () => {
  const web = "/node_modules/orthogon/build/web";
  write("main.js", 'import { ate } from "orthogon"; globalThis.orthogon = { ate };');
  write(
    "module.js",
    `import * as orthogon from "${web}/orthogon.js"; globalThis.orthogon = orthogon;`,
  );
  write("index.html", page('<script type="module" src="./main.js"></script>'));
  write("esbuild.html", page('<script src="/esbuild.js"></script>'));
  write("webpack.html", page('<script src="/webpack/main.js"></script>'));
  write("script.html", page(`<script src="${web}/orthogon.global.js"></script>`));
  write("module.html", page('<script type="module" src="/module.js"></script>'));
  write("read.js", 'import { readTable } from "orthogon/io"; globalThis.orthogon = { readTable };');
  write("read.html", page('<script type="module" src="./read.js"></script>'));
  write("icon", "");
  await build({
    entryPoints: ["main.js"],
    bundle: true,
    outfile: "esbuild.js",
    absWorkingDir: folder,
  });
  await vite.build({ root: folder, base: "./", configFile: false, logLevel: "error" });
  const packed = await promisify(webpack)({
    mode: "production",
    context: folder,
    entry: "./main.js",
    output: { path: join(folder, "webpack") },
    optimization: { minimize: false },
    performance: false,
  });
  expect(packed.toJson("errors-warnings")).toMatchObject({ errors: [], warnings: [] });
  const reader = { outDir: "reader", rollupOptions: { input: join(folder, "read.html") } };
  await vite.build({
    root: folder,
    base: "./",
    configFile: false,
    logLevel: "error",
    build: reader,
  });

  server = createServer(async (request, response) => {
    if (request.method === "POST")
      return response.end(void server.emit("report", await textOf(request)));
    const { pathname, search } = new URL(request.url, "http://127.0.0.1");
    const body = await readFile(join(folder, pathname)).catch(() => undefined);
    response.writeHead(body ? 200 : 404, {
      "content-type": pathname.endsWith(".js") ? "text/javascript" : "text/html",
      ...(search === "?strict" && { "content-security-policy": STRICT_POLICY }),
    });
    if (body) served.push(body);
    response.end(body);
  }).listen(0, "127.0.0.1");
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  server?.close();
});

async function inChromium(url, workers, changes) {
  const tab = await browser.newPage();
  let started = 0;
  tab.on("worker", () => started++);
  await tab.goto(url.startsWith("/") ? `http://127.0.0.1:${server.address().port}${url}` : url);
  const text = await tab.evaluate(
    async ([table, settings]) => JSON.stringify(await globalThis.orthogon.ate(table, settings)),
    [data, { ...options, workers, ...changes }],
  );
  await tab.close();
  return { text, started };
}

const expectedText = JSON.stringify({ ...expected, rows });

test.each([
  ["bundled by Vite", "/dist/index.html"],
  ["bundled by esbuild", "/esbuild.html"],
  ["bundled by webpack", "/webpack.html"],
  ["from a script tag", "/script.html"],
  ["as a plain module", "/module.html"],
])("Chromium, %s, gives Node's bits on the page and on Web Workers", async (_, url) => {
  expect(await inChromium(url, 1)).toEqual({ text: expectedText, started: 0 });
  expect(await inChromium(url, 2)).toEqual({ text: expectedText, started: 2 });
});

test("a policy that forbids eval and blob workers still gives the result", async () => {
  expect((await inChromium("/dist/index.html?strict", 2)).text).toBe(expectedText);
});

test("a page that imports only ate downloads at most 150 KB, and nothing that it does not use", async () => {
  served.length = 0;
  await inChromium("/dist/index.html", 2);
  const size = served.reduce((total, file) => total + gzipSync(file).length, 0);
  console.log(`The page downloaded ${size} bytes, gzipped.`);
  expect(size).toBeLessThan(150_000);
  const code = served.join();
  expect(code).toContain("average treatment effect (ATE) for two or more arms");
  expect(code).not.toContain("effect on the treated (ATT)");
  const isServed = (name) => code.includes(readFileSync(`build/wasm/${name}.wasm`, "base64"));
  expect(["core", "extras", "neural"].map(isServed)).toEqual([true, false, false]);
});

test("a page that imports only experiment downloads under 60 KB, and its learners only when it names one", async () => {
  write(
    "scorecard.js",
    'import { experiment } from "orthogon"; globalThis.orthogon = { experiment };',
  );
  write("scorecard.html", page('<script type="module" src="./scorecard.js"></script>'));
  const build = { outDir: "scorecard", rollupOptions: { input: join(folder, "scorecard.html") } };
  await vite.build({ root: folder, base: "./", configFile: false, logLevel: "error", build });
  served.length = 0;
  const tab = await browser.newPage();
  await tab.goto(`http://127.0.0.1:${server.address().port}/scorecard/scorecard.html?strict`);
  const expectSame = async (settings) =>
    expect(
      await tab.evaluate(
        async (given) => (await globalThis.orthogon.experiment(...given)).estimates,
        [data, settings],
      ),
    ).toEqual((await library.experiment(data, settings)).estimates);
  const settings = { treatment: "treat", metrics: ["re78"], covariates: ["age", "race"] };
  await expectSame(settings);
  const size = served.reduce((total, file) => total + gzipSync(file).length, 0);
  console.log(`The page downloaded ${size} bytes, gzipped.`);
  expect(size).toBeLessThan(60_000);
  await expectSame({ ...settings, learner: "glm" });
});

test.each(["/reader/read.html", "/script.html"])(
  "%s reads every format as Node does, under a strict policy",
  async (url) => {
    const x = Float64Array.of(1.5, 2);
    const files = [
      ...[
        "pandas.csv.gz",
        "pandas.jsonl",
        "pandas.xlsx",
        "haven-14.dta",
        "haven-zsav.sav",
        "haven-8.xpt",
        "ordered.parquet",
      ].map((name) => readFileSync(`test/fixtures/files/${name}`)),
      Buffer.from("name\n\x80 caf\xe9", "latin1"),
      new Uint8Array(parquetWriteBuffer({ columnData: [{ name: "x", data: x, type: "DOUBLE" }] })),
      tableToIPC(tableFromArrays({ x })),
      Buffer.concat(["x\n", "1\n", "2\n"].map((member) => gzipSync(member))),
      ...["BROTLI", "LZ4_RAW", "GZIP"].map((codec) =>
        parquet.writeParquet(
          parquet.Table.fromIPCStream(tableToIPC(tableFromArrays({ x }), "stream")),
          new parquet.WriterPropertiesBuilder().setCompression(parquet.Compression[codec]).build(),
        ),
      ),
    ];
    const tab = await browser.newPage();
    await tab.goto(`http://127.0.0.1:${server.address().port}${url}?strict`);
    for (const file of files) {
      const text = await tab.evaluate(
        async (bytes) =>
          JSON.stringify(await globalThis.orthogon.readTable(new Blob([Uint8Array.from(bytes)]))),
        [...file],
      );
      expect(text).toBe(JSON.stringify(await readTable(file)));
    }
    await tab.close();
  },
);

/** Serves a script from workerd while `action` posts JSON to it. */
async function inWorkerd(script, action, ...storage) {
  const edge = spawn(
    process.execPath,
    ["examples/edge/serve.js", "0", resolve(script), ...storage],
    {
      stdio: ["ignore", "pipe", "inherit"],
    },
  );
  try {
    const [line] = await once(edge.stdout, "data");
    await action((body, path = "") =>
      fetch(/http\S+/.exec(line)[0] + path, { method: "POST", body: JSON.stringify(body) }),
    );
  } finally {
    edge.kill();
    await once(edge, "exit");
  }
}

test("the experiment service survives being killed, and agrees with an experiment that never stopped", async () => {
  const { data: units } = await simulate("adaptiveIv", { n: 700 });
  const twin = await library.adaptiveExperiment({
    covariates: ["age", "visits"],
    autoRefit: false,
    seed: 7,
  });
  const serve = (action) =>
    inWorkerd(
      "examples/edge/experiment.js",
      (post) => action(async (path, body) => (await post(body, `/trial/${path}`)).json()),
      join(folder, "storage"),
    );
  const enrol = async (call, from, to) => {
    for (let i = from; i < to; i++) {
      const unit = { age: units.x1[i], visits: units.x2[i] };
      const { id, instrument, ...rest } = await call("assign", unit);
      expect({ id, instrument, ...rest }).toEqual(await twin.assign(unit));
      const treatment = instrument * Number(i % 5 > 0);
      const outcome = units.y[i] - units.d[i] * units.x2[i] + treatment;
      await Promise.all([
        call("observe", { id, treatment, outcome }),
        twin.observe(id, treatment, outcome),
      ]);
      if (!twin.needsRefit) continue;
      await twin.refit();
      await expect
        .poll(async () => (await call("result")).diagnostics.experiment.trainedOn, {
          timeout: 20_000,
        })
        .toBe(i + 1);
    }
  };
  await serve(async (call) => {
    expect((await call("assign", {})).code).toBe("not-started");
    await call("start", { covariates: ["age", "visits"], seed: 7 });
    await enrol(call, 0, 450);
  });
  await serve(async (call) => {
    expect((await call("start", { covariates: [] })).code).toBe("already-started");
    expect((await call("observe", { id: 3, treatment: 0, outcome: 1 })).code).toBe("repeated-id");
    await enrol(call, 450, 700);
    const { estimates, diagnostics } = await twin.result();
    expect(await call("result")).toMatchObject({ estimates, diagnostics });
    expect(diagnostics.sequence.low).toBeLessThan(1);
    expect(diagnostics.sequence.high).toBeGreaterThan(1);
  });
});

test("the edge example gives Node's bits in workerd", () =>
  inWorkerd("examples/edge/worker.js", async (post) => {
    const responses = await Promise.all([post({ data, options }), post({ data, options })]);
    for (const response of responses) expect(await response.text()).toBe(JSON.stringify(expected));
    const refused = await post({ data, options: { ...options, outcome: "re79" } });
    expect([refused.status, (await refused.json()).code]).toEqual([400, "unknown-column"]);
  }));

test("the scorecard worker gives Node's bits from sums", () =>
  inWorkerd("examples/edge/scorecard.js", async (post) => {
    const settings = { treatment: "treat", metrics: ["re78", "married"] };
    const sums = library.experimentSums(data, settings);
    expect(await (await post({ sums, options: settings })).json()).toEqual(
      await library.experiment(sums, { ...settings, sums: true }),
    );
  }));

test("the learners of the other modules give Node's bits in Chromium and workerd", async () => {
  const learner = [
    "pluginLasso",
    "kernelRidge",
    { type: "hal", maxDegree: 1 },
    { type: "mlp", activation: "elu" },
  ];
  const changes = { learner, folds: 2 };
  const { rows, ...rest } = await ate(data, { ...options, ...changes });
  expect((await inChromium("/dist/index.html", 2, changes)).text).toBe(
    JSON.stringify({ ...rest, rows }),
  );
  await inWorkerd("examples/edge/worker.js", async (post) => {
    const response = await post({ data, options: { ...options, ...changes } });
    expect(await response.text()).toBe(JSON.stringify(rest));
  });
});

test("models saved in Node predict the same in Chromium and workerd, and are saved to the same bytes", async () => {
  const fixture = JSON.parse(readFileSync("test/fixtures/saved-v1.json", "utf8"));
  const wanted = await reopen(library, fixture);
  expect(wanted.map(({ predictions }) => predictions)).toEqual(
    fixture.models.map(({ predictions }) => predictions),
  );
  const tab = await browser.newPage();
  await tab.goto(`http://127.0.0.1:${server.address().port}/script.html`);
  expect(await tab.evaluate(`(${reopen})(orthogon, ${JSON.stringify(fixture)})`)).toEqual(wanted);
  await inWorkerd("test/integration/reopen.js", async (post) => {
    expect(await (await post(fixture)).json()).toEqual(wanted);
  });
});

test("every method gives the same bits in Node, Deno, Bun, Chromium and Firefox on two workers, and in workerd", async () => {
  const calls = [];
  for (const { name, options: fields } of METHODS) {
    const { data: drawn, options: roles } = await simulate(name, { n: 400 });
    calls.push([
      name,
      JSON.parse(JSON.stringify(mapColumns(drawn, (item) => [...item]))),
      { ...roles, ...(name !== "ate" && quickOptions(fields)), workers: 2 },
    ]);
  }
  const wanted = await rerun(library, calls);
  const tab = await browser.newPage();
  await tab.goto(`http://127.0.0.1:${server.address().port}/script.html`);
  const agrees = (found) =>
    expect(calls.filter((_, k) => found[k] !== wanted[k]).map(([name]) => name)).toEqual([]);
  agrees(await tab.evaluate(`(${rerun})(orthogon, ${JSON.stringify(calls)})`));
  await inWorkerd("test/integration/reopen.js", async (post) =>
    agrees(await (await post(calls)).json()),
  );
  write("calls.json", JSON.stringify(calls));
  write(
    "firefox.html",
    page(`<script type="module">
      import * as orthogon from "/node_modules/orthogon/build/web/orthogon.js";
      const found = await (${rerun})(orthogon, await (await fetch("/calls.json")).json()).catch(String);
      fetch("/", { method: "POST", body: JSON.stringify(found) });
    </script>`),
  );
  const [report] = await inFirefox(
    `http://127.0.0.1:${server.address().port}/firefox.html`,
    once(server, "report"),
  );
  agrees(JSON.parse(report));
  write(
    "rerun.js",
    `import { readFileSync, writeFileSync } from "node:fs"; import * as orthogon from "orthogon";
    writeFileSync(process.argv[2], JSON.stringify(await (${rerun})(orthogon, JSON.parse(readFileSync("calls.json", "utf8")))));`,
  );
  for (const [runtime, ...flags] of [
    ["deno", "run", "--allow-read", "--allow-write", "--allow-sys"],
    ["bun"],
  ]) {
    run(resolve("node_modules/.bin", runtime), [...flags, "rerun.js", `${runtime}.json`], folder);
    agrees(JSON.parse(readFileSync(join(folder, `${runtime}.json`), "utf8")));
  }
});

test.each([
  ["finishes", "ate(data, { ...options, workers: 2 })"],
  [
    "is aborted",
    "ate(data, { ...options, repeats: 999, workers: 2, signal: AbortSignal.timeout(500) })",
  ],
])("Node exits by itself, with no thread or timer left, after a call that %s", (_, call) => {
  write(
    "exit.js",
    `import { ate } from "orthogon"; import { simulate } from "orthogon/simulate";
    const { data, options } = await simulate("ate", { n: 500 });
    await ${call}.catch((error) => { if (error.name !== "TimeoutError") throw error; });
    let idleTimerFired = false;
    setTimeout(() => { idleTimerFired = true; }, 4000).unref();
    process.on("exit", () => console.log(idleTimerFired));`,
  );
  expect(run(process.execPath, ["exit.js"], folder)).toBe("false\n");
});
