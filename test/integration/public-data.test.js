// Needs ORTHOGON_DATA: a folder with the files that CONTRIBUTING.md lists.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as orthogon from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { codes, expectClose, expectFinite, times, warningOf, where } from "../helpers.js";

const folder = process.env.ORTHOGON_DATA;
const words = (text) => text.split(" ");

/** With the row at zero-based index i in fold i mod 5. */
async function read(file) {
  const data = await readTable(join(folder, file));
  return { ...data, fold: times(Object.values(data)[0].length, (i) => i % 5) };
}

const pension = {
  outcome: "net_tfa",
  treatment: "e401",
  covariates: words("age inc fsize educ db marr twoearn pira hown"),
};
const bonus = {
  outcome: "log_inuidur1",
  treatment: "bonus",
  covariates: words("female black othrace dep1 dep2 q2 q3 q4 q5 agelt35 agegt54 durable lusd husd"),
};

describe.skipIf(!folder)("public data", () => {
  const plain = { learner: "glm", calibrate: false, trim: 0.01 };

  // From DoubleML 0.9.3 with scikit-learn 1.2.1.
  test.each([
    ["ate", "sipp1991.csv", { ...pension, ...plain }, 1734.550144106383, 3809.0934940242832],
    ["att", "sipp1991.csv", { ...pension, ...plain }, -1401.9107392476767, 9543.736630022717],
    ["ate", "penn-bonus.csv", { ...bonus, ...plain }, -0.07235661620306931, 0.03567852562055235],
  ])("%s on %s matches DoubleML", async (method, file, options, ...expected) => {
    const { estimates } = await orthogon[method](await read(file), { ...options, folds: "fold" });
    expectClose([estimates[0].estimate, estimates[0].stdError], expected, 1e-6, 0);
  });

  test("the command line puts the 401(k) effect in the published range", () => {
    const flags = `--outcome net_tfa --treatment e401 --covariates ${pension.covariates} --json`;
    const command = ["build/node/cli.js", "ate", join(folder, "sipp1991.csv"), ...words(flags)];
    const { estimates, diagnostics, warnings } = JSON.parse(
      execFileSync(process.execPath, command),
    );
    expect(estimates[0].estimate).toBeGreaterThan(7200);
    expect(estimates[0].estimate).toBeLessThan(8900);
    expectClose(estimates[0].stdError, 1150, 0.1);
    expectClose(
      [diagnostics.unadjusted[0].estimate, diagnostics.unadjusted[0].stdError],
      [19559.34, 1413],
      5e-4,
    );
    expect(warnings).toEqual([]);
  });

  test("NHEFS: the 63 empty outcomes are counted and dropped", async () => {
    const covariates = words("sex race age education smokeintensity smokeyrs exercise active wt71");
    const result = await orthogon.ate(await read("nhefs.csv"), {
      outcome: "wt82_71",
      treatment: "qsmk",
      covariates,
    });
    expect(result.n).toBe(1566);
    expect(warningOf(result, "rows-dropped")).toContain("63 rows");
    expectClose(result.diagnostics.unadjusted[0].estimate, 2.541, 5e-4);
    expectClose(result.estimates[0].estimate - 3.44, 0, 0.526);
  });

  test("the CPS comparison gives a finite ATE with a warning, and an ATT near the experiment's", async () => {
    const all = await read("lalonde-nsw.csv");
    const keep = (i) => all.treat[i] === 1 || all.sample[i] === "cps";
    const data = Object.fromEntries(
      Object.entries(all).map(([name, own]) => [name, where(own, keep)]),
    );
    const covariates = words("age education black hispanic married nodegree re74 re75 u74 u75");
    const options = { outcome: "re78", treatment: "treat", covariates };
    const everyone = await orthogon.ate(data, options);
    expectFinite(everyone);
    expect(warningOf(everyone, "poor-overlap")).toContain("Use att");
    const treated = await orthogon.att(data, options);
    expect(codes(treated)).not.toContain("poor-overlap");
    expectClose(treated.estimates[0].estimate - 1794, 0, 671);
  });
});
