// Writes everything under build/. docs/architecture.md says who uses each folder.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { buildWasm, writeInline } from "./build-wasm.js";
import { buildWorkbench } from "./build-workbench.js";
import { writeCatalog } from "./catalog.js";
import { describeOptions } from "./describe-options.js";

const STAMP = "build/code.stamp";
const OUTPUTS = ["lib", "node", "web", "workbench"].map((name) => `build/${name}`);
const BUNDLED = ["valibot/LICENSE.md", "leven/license", "fflate/LICENSE"];
/** Node imports these on first use, and the web bundle holds them. */
const READERS = [
  "papaparse",
  "hyparquet",
  "fzstd",
  "@uwdata/flechette",
  "saxen",
  "hyparquet-compressors",
];
const shared = { bundle: true, target: "es2022", logLevel: "warning" };

/** The bundles hold these packages' code, so they carry their notices. */
function notices(...packages) {
  const texts = packages.map((file) => readFileSync(`node_modules/${file}`, "utf8").trim());
  return {
    js: `/*! May include crc-32 (Apache-2.0), lz4js (ISC), a Brotli decoder by Google (Apache-2.0) and Devon Govett (MIT), and:\n\n${texts.join("\n\n")} */`,
  };
}

async function buildWorker() {
  const { outputFiles } = await build({
    ...shared,
    entryPoints: ["src/engine/executors/worker.ts"],
    format: "iife",
    globalName: "orthogonWorker",
    minify: true,
    write: false,
  });
  writeInline("worker", outputFiles[0].text);
}

/** The main entry's async functions that a first average effect does not need. An experiment must start at once, to do without a copy of its data. */
const LATER =
  /export \{[^}]*?(\w+),?\s*\} from "(\.\/(?:methods\/(?!dml|experiments).+|post\/(?:effects|importance|forest-weights|allocate|posterior-groups|shapley)|(?:rerun|planning)\/.+)\.js)";/g;

/** The position of the table among a function's arguments, or −1. A method's is the first. */
function tablePosition(name, path) {
  const source = readFileSync(`src/${path.replace(/js$/, "ts")}`, "utf8");
  const [, parameters] = new RegExp(`function ${name}\\b[^(]*\\(([^)]*)`).exec(source) ?? [];
  return parameters?.split(",").findIndex((text) => /: (Data|Table)\b/.test(text)) ?? 0;
}

const loadedLater = (_, name, path) => `export const ${name} = async (...given) => {
  const copies = snapshotArguments(given, ${tablePosition(name, path)});
  return (await import("later")).${name}(...copies);
};`;

/** Three shortcuts to a first result in Node, none of which changes what the code does. */
const quickStart = {
  name: "quick-start",
  setup({ onLoad, onResolve }) {
    // Code is split by which entries reach it. If each reaches the main one, that stays one file.
    onLoad(
      {
        filter:
          /src.(io.(index|formats.(xlsx.read|[\w-]+))|simulate.index|cluster.index|report.(plot|page)|cli.main)\.ts$/,
      },
      ({ path }) => ({
        contents: `${readFileSync(path, "utf8")}import ${JSON.stringify(resolve("src/index.ts"))};`,
        loader: "ts",
      }),
    );
    // The other families of methods load together, when one of them is first called.
    const index = readFileSync("src/index.ts", "utf8").replace(
      'export * from "./catalog/exports.js";',
      readFileSync("src/catalog/exports.ts", "utf8").replaceAll('"../', '"./'),
    );
    onLoad({ filter: /src.index\.ts$/ }, () => ({
      contents: `import { snapshotArguments } from "./data/snapshot.js";${index.replace(LATER, loadedLater)}`,
      loader: "ts",
    }));
    onResolve({ filter: /^later$/ }, ({ path }) => ({ path, namespace: "later" }));
    onLoad({ filter: /./, namespace: "later" }, () => ({
      contents: `${index.match(LATER).join("\n")}import "./index.js";`,
      resolveDir: "src",
      loader: "ts",
    }));
    // fflate builds its tables as it loads, which `require` puts off until `save` or `load` is called.
    onResolve({ filter: /^(fflate.browser|deflate)$/ }, ({ path, importer }) =>
      path === "deflate" || importer.endsWith("container.ts")
        ? { path, namespace: "deferred" }
        : { path, external: true },
    );
    onLoad({ filter: /./, namespace: "deferred" }, ({ path }) => ({
      resolveDir: ".",
      contents: ["deflateSync", "inflateSync"]
        .map((name) =>
          path === "deflate"
            ? `export { ${name} } from "./node_modules/fflate/esm/browser.js";`
            : `export const ${name} = (...given) => require("deflate").${name}(...given);`,
        )
        .join("\n"),
    }));
  },
};

/** Node takes several times longer to import a hundred small files than a few large ones. */
async function buildNode() {
  await build({
    ...shared,
    entryPoints: {
      index: "src/index.ts",
      io: "src/io/index.ts",
      simulate: "src/simulate/index.ts",
      plot: "src/report/plot.ts",
      cluster: "src/cluster/index.ts",
      cli: "src/cli/main.ts",
    },
    outdir: "build/node",
    platform: "node",
    format: "esm",
    splitting: true,
    plugins: [quickStart],
    logOverride: { "ignored-bare-import": "silent" },
    // Node reads a file faster if it is short.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 160,
    external: [
      "#inline/*",
      "bullmq",
      "ioredis",
      "commander",
      "json5",
      "lz4js",
      "@observablehq/plot",
      "@dagrejs/dagre",
      "linkedom",
      ...READERS,
    ],
    footer: notices(...BUNDLED),
  });
  chmodSync("build/node/cli.js", 0o755);
}

/** One file for pages without a bundler, as a module and as a classic script. */
async function buildWeb() {
  const options = {
    ...shared,
    stdin: {
      contents: ["index", "io/index", "simulate/index"]
        .map((entry) => `export * from "./build/lib/${entry}.js";`)
        .join("\n"),
      resolveDir: ".",
    },
    tsconfigRaw: {},
    minify: true,
    footer: notices(...BUNDLED, ...READERS.map((name) => `${name}/LICENSE`)),
  };
  await build({ ...options, format: "esm", outfile: "build/web/orthogon.js" });
  await build({
    ...options,
    format: "iife",
    globalName: "orthogon",
    outfile: "build/web/orthogon.global.js",
  });
}

/** Vercel's bundlers give a compiled module only for an import that ends in "?module". */
function writeEdgeLight() {
  for (const prefix of ["build/lib/platform/", "build/lib/platform/basic-"]) {
    const source = readFileSync(`${prefix}workerd.js`, "utf8");
    writeFileSync(`${prefix}edge-light.js`, source.replaceAll('.wasm"', '.wasm?module"'));
  }
}

/** Of all that the build reads, so that tests and packing need not repeat it. */
function hashInputs() {
  const hash = createHash("sha256").update(process.argv.slice(2).join());
  const paths = ["src", "scripts", "build/wasm"].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((path) => `${folder}/${path}`),
  );
  for (const path of [
    ...paths.sort(),
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    "LICENSE",
  ])
    if (statSync(path, { throwIfNoEntry: false })?.isFile())
      hash.update(path).update(readFileSync(path));
  return hash.digest("hex");
}

async function buildCode() {
  for (const folder of OUTPUTS) rmSync(folder, { recursive: true, force: true });
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
  writeEdgeLight();
  await buildWorker();
  await describeOptions();
  await Promise.all([buildNode(), buildWeb(), buildWorkbench(shared)]);
  for (const unused of ["cli", "workbench", "project", "platform/node.js", "platform/node.d.ts"]) {
    rmSync(`build/lib/${unused}`, { recursive: true });
  }
}

writeCatalog();
await buildWasm({ names: process.argv.includes("--names") });
const stamp = hashInputs();
if (
  ![STAMP, "build/inline/worker.js", ...OUTPUTS].every(existsSync) ||
  readFileSync(STAMP, "utf8") !== stamp
) {
  rmSync(STAMP, { force: true });
  await buildCode();
  writeFileSync(STAMP, stamp);
}
