// The packed package inside the bundles that servers and Vercel's edge run.

import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import * as vite from "vite";
import { beforeAll, expect, test, vi } from "vitest";
import webpack from "webpack";
import { freePort, launch } from "../../scripts/cluster.js";
import { install } from "./setup.js";
import { IS_THOROUGH, projectWithPackage, run } from "./support.js";

const folder = projectWithPackage();
const write = (file, text) => writeFileSync(join(folder, file), text);
let expected;

beforeAll(() => {
  write(
    "analyse.js",
    `import { ate, causalForest, summary } from "orthogon";
    import { readTable } from "orthogon/io";
    import { simulate } from "orthogon/simulate";
    export async function analyse() {
      const { data, options } = await simulate("ate", { n: 500 });
      const average = await ate(data, { ...options, workers: 2 });
      const forest = await causalForest(data, { ...options, trees: 50 });
      const { a } = await readTable(new Blob(["a,b\\n1,2"]));
      return JSON.stringify([average.estimates, forest.estimates, summary(average), a[0]]);
    }`,
  );
  write("server.js", 'import { analyse } from "./analyse.js"; analyse().then(console.log);');
  expected = run(process.execPath, ["server.js"], folder).trim();
  expect(JSON.parse(expected)[2]).toContain("Average effect");
});

async function byWebpack(path, settings, output) {
  const stats = await promisify(webpack)({
    mode: "production",
    target: "node",
    context: folder,
    entry: "./server.js",
    optimization: { minimize: false },
    output: { path, ...output },
    ...settings,
  });
  expect(stats.toJson("errors-warnings")).toMatchObject({ errors: [], warnings: [] });
}

test.each([
  ["webpack, as CommonJS", "server.cjs", (path) => byWebpack(path, {}, { filename: "server.cjs" })],
  [
    "webpack, as a module",
    "server.js",
    (path) =>
      byWebpack(
        path,
        { target: "node20", experiments: { outputModule: true } },
        { filename: "server.js", module: true },
      ),
  ],
  [
    "Vite",
    "server.js",
    (outDir) =>
      vite.build({
        root: folder,
        configFile: false,
        logLevel: "error",
        ssr: { noExternal: true },
        build: { ssr: "server.js", outDir },
      }),
  ],
  [
    "esbuild",
    "server.js",
    (outdir) =>
      build({
        absWorkingDir: folder,
        entryPoints: ["server.js"],
        bundle: true,
        platform: "node",
        format: "esm",
        outdir,
      }),
  ],
])(
  "a server bundled by %s works with and without the package's files",
  async (name, file, bundle) => {
    const out = join(folder, name.replace(/\W+/g, "-"));
    await bundle(out);
    expect(run(process.execPath, [join(out, file)]).trim()).toBe(expected);
    const [modules, hidden] = ["node_modules", "hidden"].map((name) => join(folder, name));
    renameSync(modules, hidden);
    try {
      expect(run(process.execPath, [join(out, file)]).trim()).toBe(expected);
    } finally {
      renameSync(hidden, modules);
    }
  },
);

test("Next.js's edge runtime gives Node's bits", async () => {
  vi.stubEnv("NEXT_TELEMETRY_DISABLED", "1");
  vi.stubEnv("NODE_ENV", "production");
  install(folder, "next@16");
  mkdirSync(join(folder, "pages/api"), { recursive: true });
  write(
    "pages/api/effect.js",
    `import { analyse } from "../../analyse.js";
    export const config = { runtime: "edge" };
    export default async () => new Response(await analyse(), { headers: { "x-runtime": EdgeRuntime } });`,
  );
  const next = join(folder, "node_modules/next/dist/bin/next");
  for (const bundler of IS_THOROUGH ? ["--turbopack", "--webpack"] : ["--turbopack"]) {
    run(process.execPath, [next, "build", bundler], folder);
    const port = await freePort();
    const server = await launch(process.execPath, [
      next,
      "start",
      folder,
      "-H",
      "127.0.0.1",
      "-p",
      port,
    ]).printing("Ready");
    try {
      const response = await fetch(`http://127.0.0.1:${port}/api/effect`);
      expect([await response.text(), response.headers.get("x-runtime")], server.log()).toEqual([
        expected,
        "edge-runtime",
      ]);
    } finally {
      await server.kill();
    }
  }
});
