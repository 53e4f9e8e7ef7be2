// Whole studies in the workbench, and what is taken away from them.

import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "node:zlib";
import { strFromU8, unzipSync } from "fflate";
import * as library from "orthogon";
import { readTable } from "orthogon/io";
import { expect, test } from "vitest";
import { field, fillIn, follow, openFile, press, pressRun } from "../../scripts/chromium.js";
import { METHODS } from "../../src/catalog/methods.js";
import { confounded, MARKUP } from "../helpers.js";
import { estimatesOfExample, IS_THOROUGH, run } from "./support.js";
import {
  choose,
  downloaded,
  expectAccessible,
  fileOf,
  MEN,
  ROLES,
  resultOn,
  useWorkbench,
} from "./workbench-support.js";

const site = useWorkbench();
const men = await readTable(MEN);
const clipboard = (tab) => tab.evaluate("navigator.clipboard.readText()");

test.for([
  ["nhefs.csv", { outcome: "wt82_71", treatment: "qsmk", covariates: ["sex", "age", "wt71"] }],
  [
    "minimum-wage.csv",
    { method: "did", outcome: "lemp", time: "year", id: "county", firstTreated: "first_treated" },
  ],
  [
    "prop99.csv",
    {
      method: "syntheticControl",
      outcome: "packs",
      treatment: "treated",
      id: "state",
      time: "year",
    },
  ],
  ["hillstrom.csv", { method: "experiment", treatment: "segment", metrics: ["visit", "spend"] }],
])(
  "on %s, the copied command runs as pasted and gives the same numbers",
  async ([name, form], { skip }) => {
    skip(!process.env.ORTHOGON_DATA, "ORTHOGON_DATA is not set");
    const file = join(site.folder, name);
    copyFileSync(join(process.env.ORTHOGON_DATA, name), file);
    const tab = await site.withForm(file, form, { permissions: ["clipboard-read"] });
    await pressRun(tab);
    await press(tab, "Copy the Command");
    const { estimates } = JSON.parse(
      run("sh", ["-c", `${await clipboard(tab)} --json`], site.folder),
    );
    expect((await resultOn(tab)).estimates).toEqual(estimates);
    expect([...(await readTable(await downloaded(tab, "Estimates as CSV"))).estimate]).toEqual(
      estimates.map(({ estimate }) => estimate),
    );
  },
);

/** Those whose forms or figures differ most from the studies above. */
const RUN_IN_BROWSER = ["experiments", "heterogeneous", "spatial", "survival"];

test.each([...new Set(METHODS.map(({ family }) => family))])(
  "the examples of the family %s fill their forms, and give the library's estimates",
  async (family) => {
    const tab = await site.open();
    for (const [k, { name }] of METHODS.filter((method) => method.family === family).entries()) {
      await follow(tab, "Orthogon");
      await field(tab, "Or try a simulated example").selectOption(name);
      await press(tab, "Open the example");
      await follow(tab, "Next: the analysis");
      expect(await field(tab, "Method").inputValue()).toBe(name);
      // The unit tests run every example through the same state and worker code.
      if (!IS_THOROUGH && (k > 0 || !RUN_IN_BROWSER.includes(family))) continue;
      await pressRun(tab);
      expect((await resultOn(tab)).estimates, name).toEqual(await estimatesOfExample(name));
      expect(await tab.locator(".origin").textContent()).toContain("The true value is");
      await tab.locator("article svg[role=img]").first().waitFor();
      await tab.getByText("Method and sources").waitFor();
      expect(await tab.locator("article").innerHTML(), name).not.toMatch(
        /NaN|undefined|[\uf8f0-\uf8f2]/,
      );
    }
  },
);

test("a study goes from plain questions, by a diagram, to a report and a project that repeats", async () => {
  const tab = await site.open({ permissions: ["clipboard-read"] });
  await openFile(tab, MEN);
  await follow(tab, "Columns");
  await field(tab, "Label of re78").fill("earnings");
  await field(tab, "Unit of re78").fill("dollars");
  await follow(tab, "Filter and derive");
  await press(tab, "Add a condition");
  await field(tab, "Column of condition 1").selectOption("age");
  await field(tab, "Test of condition 1").selectOption("<");
  await field(tab, "Value of condition 1").fill("50");
  await tab.getByText(`${men.age.filter((age) => age < 50).length} of 614 rows are kept`).waitFor();
  await follow(tab, "Question");
  for (const answer of [
    "People or circumstances",
    "A number",
    "Given or not",
    "On those who got it",
  ])
    await tab.getByLabel(answer).check();
  await press(tab, "Use this method");
  await field(tab, "Outcome").selectOption("re78");
  await field(tab, "Treatment").selectOption("treat");
  await tab.getByText("Or use a causal diagram").click();
  await field(tab, "The diagram as text").fill(
    "dag { treat -> re78; age -> treat; age -> re78; race -> treat; educ -> re78 }",
  );
  for (const name of ["race", "re78"]) await press(tab, name);
  await press(tab, "Adjust for age and race");
  await tab.locator(".checked").getByText("No outcome was read").waitFor();
  await press(tab, "Test the diagram against the data");
  await tab.getByText("The data contradict").first().waitFor();
  await follow(tab, "Next: the analysis");
  await pressRun(tab);
  const options = {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "race"],
    where: "age < 50",
  };
  const result = await resultOn(tab);
  expect(result.estimates).toEqual((await library.att(men, options)).estimates);
  expect(await tab.locator(".answer").textContent()).toMatch(
    /raises earnings by an estimated [\d,]+ dollars/,
  );

  await tab.getByRole("slider").first().fill("20");
  const bound = `to ${Math.round(library.sensitivity(result, { outcomeR2: 0.2 }).upper).toLocaleString("en-US")}, or from`;
  await tab.getByText(bound).waitFor();
  await press(tab, "Copy the table: Estimates");
  expect((await clipboard(tab)).split("\n")[1]).toMatch(/^ATT\t[\d,]+\t/);
  expect(String(await downloaded(tab, "Save as SVG: The estimate"))).toMatch(
    /^<svg.*earnings \(dollars\)/s,
  );
  expect((await downloaded(tab, "Save as PNG: The estimate")).toString("latin1", 1, 4)).toBe("PNG");
  await press(tab, "Break it down");
  await field(tab, "By").selectOption("married");
  await press(tab, "Go");
  await tab.getByText("Test of interaction").waitFor();
  await field(tab, "Notes").fill("As <planned>.");
  await press(tab, "Other outcomes");
  await field(tab, "re75").check();
  await press(tab, "Go");
  await tab.getByRole("columnheader", { name: "Outcome" }).waitFor();
  expect(await tab.getByRole("columnheader").allTextContents()).toEqual([
    "Analysis",
    "Term",
    "Estimate",
    "95% interval",
    "Outcome",
    "Graph",
  ]);

  await follow(tab, "Report");
  const word = unzipSync(await downloaded(tab, "Report as Word"));
  const images = Object.keys(word).filter((name) => name.endsWith(".png"));
  expect(images.length).toBeGreaterThan(5);
  for (const name of images)
    expect(Buffer.from(word[name]).toString("latin1")).toMatch(/^\x89PNG.*IEND.{4}$/s);
  for (const report of [
    String(await downloaded(tab, "Report as HTML")),
    strFromU8(word["word/document.xml"]),
  ])
    for (const text of [
      bound,
      "By married",
      "on re75",
      String(new Date().getFullYear()),
      /As &(#60|lt);planned/,
    ])
      expect(report).toMatch(text);

  const saved = join(site.folder, "study.orthogon");
  writeFileSync(saved, await downloaded(tab, "Save with the data"));
  expect(
    JSON.parse(run(process.execPath, [site.cli, "run", saved, "--json"])).map(
      ({ isIdentical }) => isIdentical,
    ),
  ).toEqual([true, true]);
  const elsewhere = await site.open();
  await choose(elsewhere, fileOf("study.orthogon", await downloaded(tab, "Save without the data")));
  await follow(elsewhere, /^1\. /);
  await elsewhere.getByText(bound).waitFor();
  await press(elsewhere, "Rows as CSV");
  await elsewhere.getByRole("alert").getByText("saved without its data").waitFor();
  await choose(elsewhere, MEN);
  await elsewhere.getByRole("heading", { name: "lalonde.csv" }).waitFor();
  await elsewhere.goBack();
  expect(await resultOn(elsewhere)).toEqual(result);
});

test("a warning's remedy is a button, and a comparison marks the run that cannot be trusted", async () => {
  const { y, x } = confounded(1000);
  const lines = y.map((value, i) => [value, +(x[i] > 0 && i % 2), x[i]].join());
  const tab = await site.withForm(fileOf("thin.csv", ["y,d,x", ...lines].join("\n")), {
    outcome: "y",
    treatment: "d",
    covariates: ["x"],
  });
  await pressRun(tab);
  await tab.locator(".verdicts").getByText("Overlap is poor").waitFor();
  await press(tab, "Estimate it for the treated (ATT)");
  await tab.getByRole("heading", { name: /among the treated/ }).waitFor();
  await follow(tab, "Compare them");
  await tab.locator(".compare table").waitFor();
  expect(await tab.getByRole("rowheader").allTextContents()).toEqual([
    "1 ⚠ do not rely on it",
    "2",
  ]);
});

test("a combined fixed effect can be typed beside the ticked ones", async () => {
  const options = { outcome: "re78", treatment: "treat" };
  const tab = await site.withForm(MEN, {
    method: "regression",
    ...options,
    fixedEffects: ["educ"],
  });
  await tab.getByLabel("Combined fixed effects").fill("race^married");
  await pressRun(tab);
  const expected = await library.regression(men, {
    ...options,
    fixedEffects: ["educ", "race^married"],
  });
  expect((await resultOn(tab)).estimates).toEqual(expected.estimates);
});

test("a dropped file opens in every format", async () => {
  const tab = await site.open();
  for (const name of [
    "pandas.csv.gz",
    "pandas.jsonl",
    "pandas.xlsx",
    "pandas.parquet",
    "pandas-zstd.feather",
    "pandas-lz4.feather",
    "haven-14.dta",
    "r-semicolons.csv",
  ]) {
    const bytes = readFileSync(`test/fixtures/files/${name}`);
    const dataTransfer = await tab.evaluateHandle(
      ([content, item]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(content)], item));
        return transfer;
      },
      [[...bytes], name],
    );
    await tab.dispatchEvent("body", "drop", { dataTransfer });
    await tab.getByRole("heading", { name }).waitFor();
    await follow(tab, "Columns");
    await tab.locator(".bars").first().waitFor();
    expect(await tab.locator(".columns strong").allTextContents()).toEqual(
      Object.keys(await readTable(bytes)),
    );
  }
});

test("markup in names and cells stays text on every screen", async () => {
  const { y, d, x } = confounded(300);
  const quoted = (cells) => cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join();
  const lines = [
    Object.values(MARKUP),
    ...y.map((item, i) => [item, d[i] ? "<i>a" : "<b>", x[i], i % 2 ? "<u>" : "@sum"]),
  ];
  const form = { outcome: MARKUP.y, treatment: MARKUP.d, covariates: [MARKUP.x, MARKUP.z] };
  const tab = await site.withForm(fileOf("<s>.csv", lines.map(quoted).join("\n")), form);
  await pressRun(tab);
  expect(await tab.locator("article h2").textContent()).toContain(MARKUP.y);
  expect(String(await downloaded(tab, "Its report"))).not.toMatch(/<(img|script|b|i|u|s)\b/);
  for (const [screen, last] of [
    ["Design", ".checked svg"],
    ["Data", "td"],
    ["Columns", ".bars"],
    ["Analyses", "article pre"],
  ]) {
    await follow(tab, screen);
    await tab.locator(last).first().waitFor();
    expect(await tab.locator("main").locator("img, script, b, i, u, s").count()).toBe(0);
  }
});

test("every screen and the report pass axe-core on a phone, in the dark", async () => {
  const options = { colorScheme: "dark", viewport: { width: 360, height: 700 } };
  const tab = await site.withForm(MEN, { ...ROLES, outcome: "race" }, options);
  await expect(pressRun(tab)).rejects.toThrow("race");
  await expectAccessible(tab);
  for (const method of ["ate", "causalForest"]) {
    await fillIn(tab, { method, outcome: "re78" });
    await pressRun(tab);
  }
  const screens = [
    ["Analyses", "article pre"],
    ["Compare them", "svg"],
    ["Orthogon", ".drop"],
    ["Data", "td"],
    ["Columns", ".bars"],
    ["Cross-tab", "select"],
    ["Filter and derive", ".count"],
    ["Question", ".question"],
    ["Design", ".checked svg"],
    ["Report", "textarea"],
  ];
  for (const [screen, last] of screens) {
    await follow(tab, screen);
    await tab.locator(`main ${last}`).first().waitFor();
    await expectAccessible(tab);
  }
  const page = await site.browser.newPage(options);
  await page.setContent(String(await downloaded(tab, "Report as HTML")));
  await expectAccessible(page);
});

test("from a folder of a plain static host it runs on threads, and its first screen is under 100 KB", async () => {
  const host = await site.plainHost();
  const tab = await site.open({ url: host.url });
  await tab.waitForLoadState("networkidle");
  const size = [...host.sent.values()].reduce((total, body) => total + gzipSync(body).length, 0);
  console.log(`The first screen downloaded ${size} bytes, gzipped.`);
  expect(size).toBeLessThan(100_000);
  await openFile(tab, MEN);
  await fillIn(tab, { ...ROLES, learner: "forest", workers: 2 });
  await pressRun(tab);
  expect(tab.workers().map((worker) => basename(worker.url()))).toEqual(
    expect.arrayContaining(["service.js", "thread.js"]),
  );
});
