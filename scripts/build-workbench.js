// Writes build/workbench: a flat folder of static files that any web server can give out.

import { createHash } from "node:crypto";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build, transform } from "esbuild";

const FOLDER = "build/workbench";
const OWN = {
  "#platform": "src/workbench/service/platform.ts",
  "#basic": "src/platform/basic.ts",
  "#document": "src/platform/page-document.ts",
};

/** The licence of every package that went into the bundles. */
function noticesOf(metafiles) {
  const inputs = metafiles.flatMap(({ inputs: item }) => Object.keys(item));
  const folders = new Set(
    inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...folders]
    .sort()
    .filter(existsSync)
    .map((folder) => {
      const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
      const file = readdirSync(folder).find((name) => /^licen[sc]e/i.test(name));
      return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, "utf8").trim() : ""}`;
    });
  return [`Orthogon\n\n${readFileSync("LICENSE", "utf8").trim()}`, ...notices].join(
    `\n\n${"-".repeat(72)}\n\n`,
  );
}

/** Many methods share an option, which is then written once. */
function offersModule({ OFFERS, ...others }) {
  const texts = [
    ...new Set(OFFERS.flatMap(({ entries }) => entries.map((entry) => JSON.stringify(entry)))),
  ];
  const offers = OFFERS.map((offer) => ({
    ...offer,
    entries: offer.entries.map((entry) => texts.indexOf(JSON.stringify(entry))),
  }));
  return [
    `const ENTRIES = [${texts}];`,
    `export const OFFERS = ${JSON.stringify(offers)}.map((offer) => ({ ...offer, entries: offer.entries.map((k) => ENTRIES[k]) }));`,
    ...Object.entries(others).map(
      ([name, value]) => `export const ${name} = ${JSON.stringify(value)};`,
    ),
  ].join("\n");
}

/** The page's own tag does not govern its workers, so hosts are given the policy as a header too. */
function writeHeaders() {
  const [, inPage] = /Content-Security-Policy"\s+content="([^"]+)/.exec(
    readFileSync(`${FOLDER}/index.html`, "utf8"),
  );
  const policy = `${inPage}; frame-ancestors 'none'`;
  writeFileSync(
    `${FOLDER}/_headers`,
    `/*\n  Content-Security-Policy: ${policy}\n  X-Content-Type-Options: nosniff\n`,
  );
  return policy;
}

export async function buildWorkbench(shared) {
  const plugin = {
    name: "own-platform",
    setup({ onLoad, onResolve }) {
      onResolve({ filter: /^#(platform|document)$/ }, ({ path }) => ({ path: resolve(OWN[path]) }));
      onLoad({ filter: /workbench.offers\.ts$/ }, async () => ({
        contents: offersModule(await import("../build/lib/workbench/offers.js")),
      }));
    },
  };
  const bundle = (name, entry, options) =>
    build({
      ...shared,
      entryPoints: { [name]: `src/workbench/${entry}` },
      outdir: FOLDER,
      format: "esm",
      chunkNames: `${name}-[hash]`,
      // The browser build of json5 carries polyfills.
      alias: { json5: "json5/dist/index.mjs" },
      minify: true,
      metafile: true,
      plugins: [plugin],
      ...options,
    });
  const bundles = await Promise.all([
    bundle("page", "page/main.tsx"),
    bundle("drawing", "drawing/main.ts"),
    bundle("service", "service/main.ts", { splitting: true }),
    bundle("thread", "service/thread.ts", { format: "iife" }),
  ]);
  cpSync("src/workbench/static", FOLDER, { recursive: true });
  for (const name of readdirSync("build/wasm").filter((name) => name.endsWith(".wasm")))
    cpSync(`build/wasm/${name}`, `${FOLDER}/${name}`);
  const { ARTICLE_STYLE } = await import("../build/lib/report/style.js");
  const styles = ["controls", "screens"].map((name) =>
    readFileSync(`src/workbench/styles/${name}.css`, "utf8"),
  );
  writeFileSync(
    `${FOLDER}/workbench.css`,
    (await transform([ARTICLE_STYLE, ...styles].join(""), { loader: "css", minify: true })).code,
  );

  const names = readdirSync(FOLDER).sort();
  const hash = createHash("sha256");
  for (const name of names) hash.update(readFileSync(`${FOLDER}/${name}`));
  const site = {
    version: hash.digest("hex").slice(0, 16),
    files: names.map((name) => `./${name.replace("index.html", "")}`),
    policy: writeHeaders(),
  };
  await bundle("offline", "offline/main.ts", {
    format: "iife",
    define: { SITE: JSON.stringify(site) },
  });
  writeFileSync(`${FOLDER}/licences.txt`, noticesOf(bundles.map(({ metafile }) => metafile)));
}
