// The workbench in Chromium, served from the packed package.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { basename, extname, join } from "node:path";
import axe from "axe-core";
import { load } from "orthogon";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { fillIn, launchChromium, openFile, press, startWorkbench } from "../../scripts/chromium.js";
import { csvLines } from "../../src/io/write.js";
import { projectWithPackage } from "./support.js";

export const MEN = "examples/lalonde.csv";
export const ROLES = {
  outcome: "re78",
  treatment: "treat",
  covariates: ["age", "educ"],
  learner: "glm",
};
export const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

export const fileOf = (name, content) => ({
  name,
  mimeType: "text/csv",
  buffer: Buffer.from(content),
});
export const csvOf = (name, columns) => fileOf(name, [...csvLines(columns)].join(""));
export const choose = (tab, file) => tab.locator("input[type=file]").first().setInputFiles(file);

export async function downloaded(tab, name) {
  const [download] = await Promise.all([tab.waitForEvent("download"), press(tab, name)]);
  return readFile(await download.path());
}

export const resultOn = async (tab) => load(await downloaded(tab, "Whole result"));

/** `tab` is Playwright's or Puppeteer's. */
export async function expectAccessible(tab) {
  await tab.evaluate(`${axe.source};0`);
  const { violations, passes } = JSON.parse(
    await tab.evaluate(
      "axe.run().then(({ violations, passes }) => JSON.stringify({ violations, passes: passes.length }))",
    ),
  );
  expect(passes).toBeGreaterThan(10);
  const grave = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  expect(grave.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  expect(await tab.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
}

/** Every test also shows that nothing left the origin, that nothing threw, and that the policy blocked nothing. */
export function useWorkbench() {
  const folder = projectWithPackage();
  const root = join(folder, "node_modules/orthogon/build");
  const site = { folder, cli: join(root, "node/cli.js"), troubles: [] };
  const hosts = [];
  let workbench;
  beforeAll(async () => {
    [site.browser, workbench] = await Promise.all([launchChromium(), startWorkbench(site.cli)]);
    site.url = workbench.url;
  });
  afterAll(async () => {
    await site.browser?.close();
    workbench?.stop();
  });
  afterEach(async () => {
    await Promise.all(site.browser.contexts().map((context) => context.close()));
    for (const host of hosts.splice(0)) host.stop();
    expect(site.troubles.splice(0)).toEqual([]);
  });

  site.open = async ({ url = site.url, ...options } = {}) => {
    const context = await site.browser.newContext({
      viewport: { width: 1300, height: 800 },
      serviceWorkers: "block",
      ...options,
    });
    context.setDefaultTimeout(60_000);
    context.on("request", (request) => {
      const isOwn = request.url().startsWith(url) || /^(data|blob):/.test(request.url());
      if (!isOwn || request.method() !== "GET") site.troubles.push(request.url());
    });
    context.on(
      "console",
      (message) =>
        message.type() === "error" &&
        !/Failed to load/.test(message.text()) &&
        site.troubles.push(message.text()),
    );
    context.on("weberror", (failure) => site.troubles.push(failure.error().stack));
    const tab = await context.newPage();
    await tab.goto(url);
    await tab.getByText("Drop a file here").waitFor();
    return tab;
  };

  site.withForm = async (file = MEN, form = ROLES, options = {}) => {
    const tab = await site.open(options);
    await openFile(tab, file);
    await fillIn(tab, form);
    return tab;
  };

  /** A static host that sends no policy. It fails for the files that `refuses` matches. */
  site.plainHost = async () => {
    const host = { sent: new Map() };
    const server = createServer(async ({ url }, response) => {
      const name = url.endsWith("/") ? "index.html" : basename(url.split("?")[0]);
      if (host.refuses?.test(name)) return response.writeHead(503).end();
      const body = await readFile(join(root, "workbench", name));
      host.sent.set(name, body);
      response
        .writeHead(200, { "content-type": TYPES[extname(name)] ?? "application/octet-stream" })
        .end(body);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    hosts.push(host);
    return Object.assign(host, {
      url: `http://127.0.0.1:${server.address().port}/team/tools/`,
      stop: () => server.close().closeAllConnections(),
    });
  };
  return site;
}
