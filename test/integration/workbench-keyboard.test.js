// The main path by keyboard alone, under axe-core. Puppeteer drives it, since Playwright cannot drive a stock Firefox.

import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { ate } from "orthogon";
import { readTable } from "orthogon/io";
import puppeteer from "puppeteer-core";
import { expect, onTestFinished, test } from "vitest";
import { CHROMIUM_FLAGS, chromiumPath, startWorkbench } from "../../scripts/chromium.js";
import { PREFERENCES } from "../../scripts/firefox.js";
import { expectAccessible, MEN } from "./workbench-support.js";

const BROWSERS = {
  Chromium: () => ({
    executablePath: chromiumPath(),
    args: [...CHROMIUM_FLAGS, ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
  }),
  Firefox: () => ({
    browser: "firefox",
    executablePath:
      process.env.FIREFOX ?? execFileSync("which", ["firefox-esr"], { encoding: "utf8" }).trim(),
    extraPrefsFirefox: PREFERENCES,
  }),
};
const MOST_PRESSES = 150;

test.each(Object.keys(BROWSERS))(
  "in %s, the keyboard alone leads from a file to a kept result",
  async (name) => {
    const [browser, workbench] = await Promise.all([
      puppeteer.launch(BROWSERS[name]()),
      startWorkbench(),
    ]);
    onTestFinished(async () => {
      await browser.close();
      workbench.stop();
    });
    const tab = await browser.newPage();
    const errors = [];
    tab.on("pageerror", (error) => errors.push(error.message));
    await tab.setViewport({ width: 1300, height: 800 });
    await tab.goto(workbench.url);

    const focused = () =>
      tab.evaluate(() => {
        const node = document.activeElement;
        return node === document.body
          ? ""
          : (node.ariaLabel ?? (node.labels?.[0] ?? node).textContent).trim();
      });
    /** Tabs to a control and presses a key there. */
    const use = async (label, key = "Enter", isBack = false) => {
      if (isBack) await tab.keyboard.down("Shift");
      for (let presses = 0; !label.test(await focused()); presses++) {
        expect(presses, String(label)).toBeLessThan(MOST_PRESSES);
        await tab.keyboard.press("Tab");
      }
      if (isBack) await tab.keyboard.up("Shift");
      if (key) await tab.keyboard.press(key);
    };
    const type = async (label, text) => {
      await use(label, "");
      await tab.keyboard.type(text);
    };
    const shows = async (selector) => {
      await expect
        .poll(() => tab.evaluate((wanted) => document.querySelector(wanted) !== null, selector), {
          timeout: 60_000,
          message: selector,
        })
        .toBe(true);
      await expectAccessible(tab);
    };

    await shows(".drop");
    await use(/^Drop a file/, "");
    // The chooser itself belongs to the system.
    await (await tab.$("input[type=file]")).uploadFile(resolve(MEN));
    await shows(".grid td");
    await use(/^Keep it$/, "Enter", true);
    await use(/^Columns$/);
    await shows(".bars");
    await type(/^Label of re78$/, "earnings");
    await use(/^Next: the question$/, "Enter", true);
    await shows(".question");
    await use(/^At random/, "ArrowDown");
    for (const answer of [/^A number/, /^Given or not/, /^On everyone, on/]) await use(answer, " ");
    await shows(".recommended");
    await use(/^Use this method$/);
    await shows(".sorting");
    await type(/^Outcome$/, "earn");
    await type(/^Treatment$/, "treat");
    await use(/^The rest came before$/);
    await use(/^Adjust for those from before$/);
    await shows(".checked svg");
    await use(/^Next: the analysis$/, "Enter", true);
    await shows(".draft");
    await use(/^re74$/, " ");
    await use(/^Run$/);
    await shows("article pre");
    expect(await focused()).toBe("Average effect of treat on earnings");

    const covariates = ["age", "educ", "race", "married", "nodegree", "re75"];
    const [{ estimate }] = (
      await ate(await readTable(MEN), { outcome: "re78", treatment: "treat", covariates })
    ).estimates;
    const shown = () =>
      tab.evaluate(() => document.querySelector("article td:not(:empty)").textContent);
    expect(await shown()).toBe(Math.round(estimate).toLocaleString("en-US"));
    await expect
      .poll(() => tab.evaluate(() => document.querySelector(".saved").textContent), {
        timeout: 10_000,
      })
      .toBe("Saved");
    await tab.reload();
    await shows("article pre");
    await use(/^Benchmark confounding$/);
    await use(/^race$/, " ");
    await use(/^Go$/);
    await shows(".follow-up p");
    await use(/^Report$/, "Enter", true);
    await shows(".narrow");
    expect(errors).toEqual([]);
  },
);
