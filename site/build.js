// Writes the docs as a static site, by Eleventy, with Pagefind's search, the API's types and the workbench.

import { cpSync, readdirSync, rmSync } from "node:fs";
import Eleventy from "@11ty/eleventy";
import highlighting from "@11ty/eleventy-plugin-syntaxhighlight";
import { build } from "esbuild";
import { slug } from "github-slugger";
import anchors from "markdown-it-anchor";
import * as pagefind from "pagefind";
import { PAGES, textOf } from "../scripts/docs/pages.js";
import { apiPage } from "./api.js";
import { addressOf, layout } from "./layout.js";

const output = process.argv[2] ?? "build/site";

function configureMarkdown(markdown) {
  markdown.use(anchors, { slugify: slug, tabIndex: false });
  const { rules } = markdown.renderer;
  rules.link_open = (tokens, k, options, _, renderer) => {
    const href = tokens[k].attrGet("href");
    if (!/^\w+:/.test(href)) tokens[k].attrSet("href", addressOf(href));
    return renderer.renderToken(tokens, k, options);
  };
  // These scroll on a narrow screen, so the keyboard must reach them.
  rules.table_open = () => '<div class="scrolls" tabindex="0"><table>';
  rules.table_close = () => "</table></div>";
}

async function writePages() {
  const config = (site) => {
    site.setQuietMode(true);
    site.setTemplateFormats("md");
    site.addPlugin(highlighting, { preAttributes: { tabindex: 0 }, lineSeparator: "\n" });
    site.amendLibrary("md", configureMarkdown);
    site.addTransform("layout", function (content) {
      return layout(this.page.url.replace(/^\/(.*?)(index\.html)?$/, "$1"), content);
    });
    for (const [page, text] of [
      ...PAGES.map((name) => [name, textOf(name)]),
      ["docs/api.md", apiPage()],
    ])
      site.addTemplate(page, text, { permalink: addressOf(page), templateEngineOverride: "md" });
  };
  await new Eleventy("site", output, { config, configPath: false }).write();
}

async function writeScripts() {
  await build({
    entryPoints: {
      page: "site/page.js",
      style: "site/style.css",
      orthogon: "build/lib/index.js",
      "orthogon-io": "site/files.js",
      "orthogon-plot": "build/lib/report/plot.js",
      "orthogon-simulate": "build/lib/simulate/index.js",
    },
    outdir: `${output}/assets`,
    bundle: true,
    splitting: true,
    format: "esm",
    target: "es2022",
    minify: true,
    tsconfigRaw: {},
    logLevel: "warning",
  });
}

async function writeIndex() {
  const { index } = await pagefind.createIndex({ excludeSelectors: ["details table", "pre"] });
  const { errors } = await index.addDirectory({ path: output });
  errors.push(...(await index.writeFiles({ outputPath: `${output}/search` })).errors);
  await pagefind.close();
  if (errors.length > 0) throw new Error(errors.join("\n"));
}

rmSync(output, { recursive: true, force: true });
await Promise.all([writePages(), writeScripts()]);
await writeIndex();
for (const folder of ["docs", "examples"])
  for (const name of readdirSync(folder, { recursive: true }).filter((file) =>
    /\.(svg|png|csv|js)$/.test(file),
  ))
    cpSync(`${folder}/${name}`, `${output}/${folder}/${name}`);
cpSync("build/workbench", `${output}/workbench`, { recursive: true });
console.log(`The site is in ${output}. Any static server can give it out.`);
