// The docs' site, built and served under a path of a plain host.

import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, extname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchChromium, press } from "../../scripts/chromium.js";
import { TUTORIALS } from "../../scripts/docs/tutorials.js";
import { emptyProject, run } from "./support.js";
import { expectAccessible, TYPES } from "./workbench-support.js";

const folder = join(emptyProject(), "site");
const server = createServer(({ url }, response) => {
  const path = join(
    folder,
    url
      .split("?")[0]
      .replace("/team/", "")
      .replace(/(^|\/)$/, "$1index.html"),
  );
  if (!existsSync(path)) return response.writeHead(404).end();
  response
    .writeHead(200, { "content-type": TYPES[extname(path)] ?? "application/octet-stream" })
    .end(readFileSync(path));
});
let browser;

beforeAll(async () => {
  run(process.execPath, ["site/build.js", folder]);
  [browser] = await Promise.all([
    launchChromium(),
    once(server.listen(0, "127.0.0.1"), "listening"),
  ]);
});

afterAll(async () => {
  await browser?.close();
  server.close();
});

async function open(page, options) {
  const tab = await browser.newPage({ serviceWorkers: "block", ...options });
  await tab.goto(`http://127.0.0.1:${server.address().port}/team/${page}`);
  return tab;
}

async function outputOfLast(tab) {
  await tab.getByRole("button", { name: "Run it here" }).last().click();
  await tab.locator(".output :is(small, .error)").waitFor({ timeout: 120_000 });
  expect(await tab.locator(".output .error").allTextContents()).toEqual([]);
  return tab.locator(".output").last().textContent();
}

test("every link, picture and script of every page is there", () => {
  const pages = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".html"));
  const texts = new Map(pages.map((page) => [page, readFileSync(join(folder, page), "utf8")]));
  const broken = pages.flatMap((page) =>
    [
      ...texts.get(page).matchAll(/<\w+ [^<>]*?(?:href|src)="(?!https:)([^"#]*)#?([^"]*)"/g),
    ].flatMap(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(folder, target)) &&
        (!anchor || texts.get(target).includes(`id="${anchor}"`))
        ? []
        : `${page}: ${path}#${anchor}`;
    }),
  );
  expect(pages.length).toBeGreaterThan(80);
  expect(broken).toEqual([]);
});

test("the README's example runs in the page, and prints what the README shows", async () => {
  const tab = await open("");
  expect(await outputOfLast(tab)).toContain(
    (await tab.locator("pre.language-text").textContent()).trim(),
  );
  await tab.locator("pre.language-js").fill("throw new Error('changed')");
  await press(tab, "Run it again");
  await tab.locator(".error").getByText("changed").waitFor();
});

test.each(TUTORIALS)("%s runs in the page", async (page) => {
  const tab = await open(page.replace(".md", ".html"));
  expect(await outputOfLast(tab)).not.toMatch(/NaN|undefined/);
  await tab.close();
});

test("search finds the field's terms, and the workbench opens", async () => {
  const tab = await open("docs/methods/ate.html");
  for (const [text, title] of [
    ["per-protocol", /^counterfactualModifierMsm/],
    ["overlap weights", /^ato/],
  ]) {
    await tab.getByLabel("Search the docs").fill(text);
    await tab.locator(".found strong").getByText(title).waitFor();
  }
  await tab.locator(".found strong").getByText(/^ato/).click();
  await tab.getByRole("heading", { name: /^ato/ }).waitFor();
  await tab.getByLabel("Site").getByText("Workbench").click();
  await tab.getByText("Drop a file here").waitFor();
});

test.each([
  ["a desk, in the light", { colorScheme: "light" }],
  ["a phone, in the dark", { colorScheme: "dark", viewport: { width: 360, height: 700 } }],
])("each kind of page passes axe-core on %s", async (_, options) => {
  for (const page of [
    "",
    "docs/choosing.html",
    "docs/tutorials/survival.html",
    "docs/methods/did.html",
  ]) {
    const tab = await open(page, options);
    await expectAccessible(tab);
    await tab.close();
  }
});
