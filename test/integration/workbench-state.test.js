// What the workbench shows is what runs, and nothing is lost, whatever is pressed or fails.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as library from "orthogon";
import { readTable } from "orthogon/io";
import { simulate } from "orthogon/simulate";
import { expect, test } from "vitest";
import { field, fillIn, follow, openFile, press, pressRun } from "../../scripts/chromium.js";
import { confounded, roles } from "../helpers.js";
import {
  choose,
  csvOf,
  downloaded,
  fileOf,
  MEN,
  ROLES,
  resultOn,
  useWorkbench,
} from "./workbench-support.js";

const site = useWorkbench();
const men = await readTable(MEN);
/** Playwright is slow to hand over a large buffer. */
function onDisk({ name, buffer }) {
  writeFileSync(join(site.folder, name), buffer);
  return join(site.folder, name);
}

const large = onDisk(csvOf("large.csv", confounded(1_000_000)));
const expectRun = async (tab, method, data, options) => {
  await pressRun(tab);
  expect((await resultOn(tab)).estimates).toEqual((await library[method](data, options)).estimates);
};
const button = (tab, name) => tab.getByRole("button", { name, exact: true });
const listed = (tab) => tab.locator(".list a:has(small)").count();
const ticked = (tab) =>
  tab.locator("[data-option=covariates] .check:has(:checked)").allTextContents();
const faultOn = (tab) => tab.locator(".at-fault").getAttribute("data-option");
const soon = (read, timeout = 10_000) => expect.poll(read, { timeout });
const serviceOf = (tab) => tab.workers().findLast((worker) => worker.url().endsWith("service.js"));

test("after a large file and at once a broken one, the file on screen is the one that runs", async () => {
  const tab = await site.withForm();
  await follow(tab, "Data");
  await choose(tab, large);
  await choose(tab, fileOf("broken.csv", "a,b\n1,2\n3,4,5\n"));
  await tab.getByText("broken.csv could not be read").waitFor();
  expect(await tab.locator("h2").textContent()).toBe("lalonde.csv");
  await fillIn(tab, {});
  await expectRun(tab, "ate", men, ROLES);
  await follow(tab, "Data");
  expect(await tab.locator("h2").textContent()).toBe("lalonde.csv");
});

test("marks hold when made at once, when the file is opened again, and when it changes on the disk", async () => {
  const path = join(site.folder, "men.csv");
  copyFileSync(MEN, path);
  const tab = await site.withForm(path);
  const mark = (name) => field(tab, `Read ${name} as`).selectOption("labels");
  await follow(tab, "Data");
  await follow(tab, "Columns");
  await Promise.all([mark("educ"), mark("married")]);
  await openFile(tab, path);
  await tab.locator(".job").waitFor({ state: "detached" });
  writeFileSync(path, "changed");
  await mark("age");
  await tab
    .locator("[data-column=age]")
    .getByText(/^\d+ \(\d+\)/)
    .waitFor();
  await fillIn(tab, { covariates: ["married"] });
  const covariates = ["age", "educ", "married"];
  await expectRun(tab, "ate", men, { ...ROLES, covariates, categorical: covariates });
});

test("settings belong to their data and column, and any that differs from its default is in sight", async () => {
  const tab = await site.open();
  await field(tab, "Or try a simulated example").selectOption("effectCdf");
  await press(tab, "Open the example");
  await follow(tab, "Next: the analysis");
  await tab
    .locator(".changed")
    .getByText(/Bandwidth: [\d.]+/)
    .waitFor();
  await follow(tab, "Data");
  await openFile(tab, MEN);
  await fillIn(tab, { method: "effectCdf", ...ROLES });
  await field(tab, "Unit of re78").fill("kg");
  await expectRun(tab, "effectCdf", men, ROLES);
  await fillIn(tab, { method: "ate", outcome: "re75" });
  await pressRun(tab);
  expect(await tab.locator("article").textContent()).not.toContain("kg");
});

test("no choice changes unasked", async () => {
  const tab = await site.withForm(MEN, { ...ROLES, cluster: "educ" });
  expect(await ticked(tab)).toEqual(["age", "educ"]);
  await press(tab, "All for covariates");
  const all = await ticked(tab);
  expect(all).toHaveLength(7);
  await fillIn(tab, { outcome: "re75" });
  expect(await ticked(tab)).toEqual(all);
  await press(tab, "Untick re75");
  expect(await ticked(tab)).toEqual(all.filter((name) => name !== "re75"));
  await fillIn(tab, { method: "matching" });
  await tab.getByText("cannot take educ as “Cluster”").waitFor();
});

test("a reload or Back loses nothing, a double-click acts once, and a removal can be undone", async () => {
  const tab = await site.withForm();
  await press(tab, "Keep it");
  for (const seed of [1, 2, 3]) {
    await fillIn(tab, { seed });
    await button(tab, "Run").dblclick();
    await tab.locator("article").waitFor();
  }
  await tab.getByText("Saved", { exact: true }).waitFor();
  await tab.reload();
  expect((await resultOn(tab)).settings.seed).toBe(3);
  await tab.goBack();
  expect(await field(tab, "Seed").inputValue()).toBe("3");
  await tab.goBack();
  expect((await resultOn(tab)).settings.seed).toBe(2);
  await button(tab, "Remove this analysis").dblclick();
  expect(await listed(tab)).toBe(2);
  await press(tab, "Undo");
  expect((await resultOn(tab)).settings.seed).toBe(2);

  await fillIn(tab, { learner: "forest", repeats: 500 });
  await button(tab, "Run").dblclick();
  await tab.getByText(/^Running: \d+%/).waitFor();
  await tab.locator(".job", { hasText: "Running" }).getByText("Cancel").dblclick();
  expect(await tab.locator(".job", { hasText: "Running" }).count()).toBe(0);
  expect(await listed(tab)).toBe(3);

  const second = await tab.context().newPage();
  await second.goto(tab.url());
  await soon(() => second.title()).toMatch(/^lalonde \(copy\)/);
  tab.on("dialog", (dialog) => dialog.accept());
  await second.getByText("Saved", { exact: true }).waitFor();
  await second.close();
  await follow(tab, "Report");
  await press(tab, "Stop keeping work here, and erase it all");
  const stored = () =>
    new Promise((resolve) => {
      indexedDB.open("orthogon").onsuccess = ({ target }) => {
        target.result.transaction("projects").objectStore("projects").count().onsuccess = (event) =>
          resolve(event.target.result);
      };
    });
  await soon(() => tab.evaluate(stored)).toBe(0);
});

test("a new worker can derive a column at its first request", async () => {
  const tab = await site.withForm();
  await press(tab, "Keep it");
  await follow(tab, "Filter and derive");
  await press(tab, "Derive a column");
  await field(tab, "Name of derived column 1").fill("re78");
  await field(tab, "Formula of derived column 1").fill("log(re78 + 1)");
  await fillIn(tab, {});
  await tab.locator(".checked").waitFor();
  await serviceOf(tab)
    .evaluate("self.close()")
    .catch(() => {});
  await soon(() => tab.workers()).toEqual([]);
  await expectRun(tab, "ate", men, { ...ROLES, derive: { re78: "log(re78 + 1)" } });
});

test("work that is not kept is warned of before leaving, and nothing is stored", async () => {
  const tab = await site.withForm();
  await press(tab, "Do not keep it");
  expect(await tab.evaluate("indexedDB.databases()")).toEqual([]);
  const [dialog] = await Promise.all([
    tab.waitForEvent("dialog"),
    tab.close({ runBeforeUnload: true }),
  ]);
  expect(dialog.type()).toBe("beforeunload");
  await dialog.accept();
});

test("an older run is changed from its own settings", async () => {
  const tab = await site.withForm();
  await pressRun(tab);
  await fillIn(tab, { method: "att", outcome: "re75", covariates: ["race"], cluster: "educ" });
  await pressRun(tab);
  await follow(tab, /^1\. /);
  await tab.getByRole("heading", { name: "Average effect of treat on re78" }).waitFor();
  await press(tab, "Change and run again");
  await fillIn(tab, { seed: 5 });
  await expectRun(tab, "ate", men, { ...ROLES, seed: 5 });
});

test("an error stands beside the field at fault, in the screen's words, until it is mended", async () => {
  const { data, options } = await simulate("survivalCurveTmle", { n: 400 });
  const tab = await site.withForm(csvOf("times.csv", data), {
    method: "survivalCurveTmle",
    ...options,
    horizon: 1000,
  });
  await expect(pressRun(tab)).rejects.toThrow("Use an earlier “Horizon”.");
  expect(await faultOn(tab)).toBe("horizon");
  await tab.locator("[data-option=horizon] [aria-invalid]:focus").waitFor();
  await fillIn(tab, { horizon: 5 });
  expect(await tab.locator(".draft .error").count()).toBe(0);
  await fillIn(tab, { cluster: options.treatment });
  await expect(pressRun(tab)).rejects.toThrow("“Treatment” and “Cluster”");
  expect(await faultOn(tab)).toBe("cluster");
});

test("a refused file, a bare header and another sheet leave the open data and its settings", async () => {
  const tab = await site.open();
  await openFile(tab, fileOf("odd.txt", "a#b\n1#2\n3#4\n"));
  const reading = tab.locator("main > details");
  await reading.locator("summary").first().click();
  await field(reading, "Delimiter").fill("#");
  await press(tab, "Read it again");
  await tab.getByText("2 rows and 2 columns").waitFor();
  const cut = readFileSync("test/fixtures/files/pandas.xlsx").subarray(0, 900);
  for (const file of [fileOf("cut.xlsx", cut), fileOf("header.csv", "a,b\n")]) {
    await choose(tab, file);
    await tab.getByText(`${file.name} could not be read.`).waitFor();
    await tab.getByText("2 rows and 2 columns").waitFor();
    expect(await field(reading, "Delimiter").inputValue()).toBe("#");
  }

  const book = "test/fixtures/files/sheets.xlsx";
  await openFile(tab, book);
  await follow(tab, "Columns");
  const mark = tab.getByLabel(/^Read .* as$/).first();
  await mark.selectOption("labels");
  const sheets = field(tab, "Sheet in use");
  const first = /\((.*)\)/.exec(await sheets.locator("option").first().textContent())[1];
  const other = await sheets.locator("option").last().textContent();
  await sheets.selectOption(other);
  await tab.getByRole("heading", { name: `sheets.xlsx, ${other}` }).waitFor();
  expect(await tab.locator(".columns strong").allTextContents()).toEqual(
    Object.keys(await readTable(book, { sheet: other })),
  );
  await sheets.selectOption(first);
  await tab.getByRole("heading", { name: `sheets.xlsx, ${first}` }).waitFor();
  expect(await mark.inputValue()).toBe("labels");
});

test.each([
  ["dies", "self.close()"],
  ["throws", "setTimeout(() => { throw new Error('planted'); })"],
])("if the worker %s, the page says so, and earlier runs still download", async (_, code) => {
  const tab = await site.withForm();
  await pressRun(tab);
  const first = await resultOn(tab);
  await fillIn(tab, { learner: "forest", repeats: 500 });
  await press(tab, "Run");
  await tab.getByText(/^Running: \d+%/).waitFor();
  await serviceOf(tab)
    .evaluate(code)
    .catch(() => {});
  await tab.locator(".draft").getByText("The worker stopped").waitFor();
  await follow(tab, /^1\. /);
  expect(await resultOn(tab)).toEqual(first);
  expect((await readTable(await downloaded(tab, "Rows as CSV"))).influence).toEqual(
    first.rows.influence,
  );
  site.troubles = site.troubles.filter((text) => !text.includes("planted"));
});

test("a piece of code that fails to load is reported, and loads at the next try", async () => {
  const host = await site.plainHost();
  const tab = await site.open({ url: host.url });
  host.refuses = /^(service-|drawing)/;
  await choose(tab, MEN);
  await tab.getByText("lalonde.csv could not be read. Something failed").waitFor();
  host.refuses = /^drawing/;
  await press(tab, "Try again");
  await tab.getByRole("heading", { name: "lalonde.csv" }).waitFor();
  await fillIn(tab, ROLES);
  await pressRun(tab);
  await tab.getByText("figures did not load").first().waitFor();
  host.refuses = undefined;
  await button(tab, "Try again").first().click();
  await tab.locator("article svg").first().waitFor();
});

test("after one visit to a plain host all of it works offline, and its worker is under the policy", async () => {
  const host = await site.plainHost();
  const tab = await site.open({ url: host.url, serviceWorkers: "allow" });
  await soon(() => tab.evaluate("navigator.serviceWorker.controller !== null"), 60_000).toBe(true);
  host.stop();
  await tab.reload();
  await openFile(tab, "test/fixtures/files/pandas.parquet");
  await openFile(tab, MEN);
  const options = { ...ROLES, trees: 100, workers: 2 };
  await fillIn(tab, { method: "causalForest", ...options });
  await expectRun(tab, "causalForest", men, options);
  await follow(tab, "Report");
  expect(String(await downloaded(tab, "Report as Word"))).toMatch(/^PK/);

  const other = await site.plainHost();
  const reach = `fetch(${JSON.stringify(other.url)}, { mode: "no-cors" }).then(() => "reached", () => "blocked")`;
  expect(await serviceOf(tab).evaluate(reach)).toBe("blocked");
  expect(other.sent.size).toBe(0);
  site.troubles = site.troubles.filter((text) => !text.includes(other.url));
});

test("Hebrew names keep their arms in order, on the screen and in the report", async () => {
  const { y, d, x } = confounded(300);
  const [outcome, treatment] = ["משקל", "טיפול"];
  const tab = await site.withForm(csvOf("he.csv", { [outcome]: y, [treatment]: d, x }), {
    ...ROLES,
    outcome,
    treatment,
    covariates: ["x"],
  });
  await pressRun(tab);
  const report = await tab.context().newPage();
  await report.setContent(String(await downloaded(tab, "Its report")));
  // Where the name, the 0 and the 1 are drawn, from left to right.
  const places = (node) => {
    const text = node.firstChild;
    return ["ט", "0", "1"].flatMap((character) => {
      const [range, at] = [new Range(), text.data.indexOf(character)];
      if (at < 0) return [];
      range.setStart(text, at);
      range.setEnd(text, at + 1);
      return range.getBoundingClientRect().left;
    });
  };
  for (const page of [tab, report]) {
    for (const place of [
      page.locator(".answer"),
      page.locator("svg text", { hasText: /^.טיפול. = 1$/ }).first(),
    ]) {
      const lefts = await place.evaluate(places);
      expect(lefts.length).toBeGreaterThan(1);
      expect(lefts).toEqual(lefts.toSorted((a, b) => a - b));
    }
  }
});

test("long work shows its progress on every screen, stops at once, and gives its memory back", async () => {
  const tab = await site.open();
  await choose(tab, large);
  await tab.locator(".job", { hasText: "Reading large.csv" }).getByText("Cancel").click();
  expect(await tab.locator(".job, .error, .grid").count()).toBe(0);
  await openFile(tab, onDisk(csvOf("long.csv", confounded(200_000))));
  await fillIn(tab, { method: "effectCdf", ...roles });
  await press(tab, "Run");
  await tab.getByText(/^Running: \d+%/).waitFor();
  await follow(tab, "Question");
  const busy = tab.workers();
  await tab.locator(".job", { hasText: "Running" }).getByText("Cancel").click();
  await soon(() => tab.workers().filter((worker) => busy.includes(worker))).toEqual([]);

  const columns = Object.fromEntries(
    Array.from({ length: 60 }, (_, j) => [`c${j}`, new Array(90_000).fill(j % 10)]),
  );
  await follow(tab, "Data");
  await openFile(tab, onDisk(csvOf("wide.csv", { ...confounded(90_000), ...columns })));
  await fillIn(tab, { ...roles, learner: "glm" });
  await pressRun(tab);
  await soon(() => tab.workers()).toEqual([]);
  expect((await resultOn(tab)).n).toBe(90_000);

  await tab.evaluate('Object.defineProperty(navigator, "deviceMemory", { value: 0.1 })');
  await fillIn(tab, {});
  await tab.getByText("This may need about").waitFor();
});

test("every column can be seen and marked, values keep their digits, and objects have controls", async () => {
  const { y, x, z } = confounded(200);
  const wide = Object.fromEntries(
    Array.from({ length: 222 }, (_, j) => [`c${j + 4}`, y.map((_, i) => (j === 221 ? i % 3 : j))]),
  );
  const data = { y: y.with(0, 1234567.89), x, z, ...wide };
  const tab = await site.open();
  await openFile(tab, csvOf("wide.csv", data));
  await tab.getByRole("cell", { name: "1234567.89", exact: true }).waitFor();
  await tab.locator(".grid").evaluate((grid) => grid.scrollTo(1e6, 1e6));
  await button(tab, "c225").waitFor();
  await tab.getByRole("rowheader", { name: "200", exact: true }).waitFor();
  await follow(tab, "Columns");
  await field(tab, "Find a column").fill("c225");
  await field(tab, "Read c225 as").selectOption("labels");

  const options = { outcome: "z", treatment: "x", covariates: ["c225"], learner: "glm" };
  await fillIn(tab, { method: "linearFunctional", ...options });
  await field(tab, "Functional, as text").fill("{ shift: 1 }");
  await expectRun(tab, "linearFunctional", data, {
    ...options,
    categorical: ["c225"],
    functional: { shift: 1 },
  });
  await press(tab, "Change and run again");
  expect(await field(tab, "functional").inputValue()).toBe("shift");
  await field(tab, "Value of functional").fill("0.5");
  await expectRun(tab, "linearFunctional", data, {
    ...options,
    categorical: ["c225"],
    functional: { shift: 0.5 },
  });
});

test("lists and objects within an option have controls, which come back as they were set", async () => {
  const open = async (method, option) => {
    await fillIn(tab, { method });
    await tab
      .locator(`[data-option=${option}]`)
      .evaluate((node) => node.closest("details")?.setAttribute("open", ""));
  };
  const settingsOfRun = async () => {
    await pressRun(tab);
    const { settings } = await resultOn(tab);
    await press(tab, "Change and run again");
    return settings;
  };
  const tab = await site.withForm(MEN, { ...ROLES, learner: "ridge" });
  await press(tab, "Add to ridge's settings");
  await field(tab, "ridge's settings 1").selectOption("penaltyFactors");
  const factors = field(tab, "Value of ridge's settings 1");
  await factors.pressSequentially("age=0.05; educ=2");
  expect((await settingsOfRun()).learner.penaltyFactors).toEqual({ age: 0.05, educ: 2 });
  expect(await factors.inputValue()).toBe("age = 0.05; educ = 2");

  await fillIn(tab, {
    method: "sparseOutcomeEffects",
    outcomes: ["re74", "re75", "re78"],
    size: 1,
  });
  await open("sparseOutcomeEffects", "resolutions");
  await press(tab, "Add to resolutions");
  const resolutions = tab.locator("[data-option=resolutions]");
  await resolutions.getByText("Outcomes: choose columns").click();
  await field(resolutions, "re78").first().check();
  await expect(pressRun(tab)).rejects.toThrow("has a value and no name");
  await field(tab, "resolutions 1").fill("late");
  expect((await settingsOfRun()).resolutions).toEqual({ late: { outcomes: ["re78"] } });
});
