import { describe, expect, test } from "vitest";
import { ate, linearFunctional, precomputed } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mean,
  random,
  rmse,
  roles,
  sum,
  times,
  where,
} from "../helpers.js";

const base = confounded(600);
const contrast = [{ level: 1 }, { level: 0, weight: -1 }];

describe("on arms", () => {
  const data = {
    ...base,
    pi: base.x.map((x) => expit(0.5 * x)),
    rule: base.z.map((z) => Number(z > 0)),
  };
  const options = { ...roles, learner: "glm", learners: { treatment: precomputed("pi") } };

  test("uncalibrated, a contrast of levels is the ATE, and a policy mixes the arms' scores", async () => {
    const plain = { ...options, calibrate: false };
    const { rows, ...arms } = await ate(data, plain);
    expectSameEstimates(await linearFunctional(data, { ...plain, functional: contrast }), arms);
    const scores = data.rule.map((arm, i) => {
      const fit = rows[`outcome:${arm}`][i];
      return fit + (data.d[i] === arm ? (data.y[i] - fit) / rows[`propensity:${arm}`][i] : 0);
    });
    expectClose(
      (await linearFunctional(data, { ...plain, functional: { policy: "rule" } })).estimates[0]
        .estimate,
      mean(scores),
    );
  });

  test("with blocks of one row, the calibrated representer is one over the calibrated propensity", async () => {
    const lowest = data.pi.indexOf(Math.min(...data.pi));
    const table = { ...data, d: data.d.with(lowest, 1) };
    const exact = { ...options, minBlock: 1, draws: 20 };
    const { rows } = await ate(table, exact);
    const general = await linearFunctional(table, { ...exact, functional: [{ level: 1 }] });
    expectClose(
      general.rows.riesz,
      table.d.map((d, i) => d / rows["calibrated:propensity:1"][i]),
    );
  });

  test("in each block, the representer's weight equals the functional's pull on it", async () => {
    const { rows, diagnostics } = await linearFunctional(data, {
      ...options,
      functional: contrast,
      weights: "w",
      draws: 20,
    });
    const { values } = diagnostics.calibration.curves[1];
    expect(values.length).toBeGreaterThan(6);
    // Summed over blocks against the representer itself, that is E[α²] = E[m(Z, α)], and against 1, E[α] = 0.
    const average = (column) => sum([...column].map((value, i) => value * data.w[i])) / sum(data.w);
    expectClose(average(rows.rieszScore), average(rows.riesz.map((value) => value * value)));
    expectClose(average(rows.riesz), 0);
    expect(new Set(rows.riesz)).toEqual(new Set(values));
  });

  test("weights may be a column, and levels are checked", async () => {
    const entry = { ...options, calibrate: false };
    const share = mean(data.rule);
    const table = {
      ...data,
      up: data.rule.map((rule) => rule / share),
      down: data.rule.map((rule) => -rule / share),
    };
    const subgroup = await linearFunctional(table, {
      ...entry,
      functional: [
        { level: 1, weight: "up" },
        { level: 0, weight: "down" },
      ],
    });
    const { rows, estimates } = await ate(data, entry);
    expectClose(
      subgroup.estimates[0].estimate,
      estimates[0].estimate + mean(where(rows.influence, (i) => data.rule[i])),
    );
    await expectRefusal(
      linearFunctional(
        { ...data, rule: data.rule.with(6, 2) },
        { ...entry, functional: { policy: "rule" } },
      ),
      "unknown-level",
      "row 7",
      "0, 1",
    );
    await expectRefusal(
      linearFunctional(data, { ...entry, functional: "derivative" }),
      "not-a-dose",
      '"d"',
    );
    await expectRefusal(
      linearFunctional(data, { ...entry, functional: [{ level: 1 }, { shift: 1 }] }),
      "bad-option",
      "all move a dose",
    );
    await expectRefusal(
      linearFunctional(data, { ...entry, functional: "slope" }),
      "bad-option",
      "derivative",
    );
  });
});

describe("on a dose", async () => {
  const { data, options } = await simulate("linearFunctional", { n: 8000 });
  const noise = data.d.map((d, i) => d - 0.5 * (data.x1[i] + data.x3[i]));

  test("the lasso finds the derivative's representer, which is the dose's standardised noise", async () => {
    const { rows } = await linearFunctional(data, { ...options, learner: "ols", calibrate: false });
    expect(rmse(rows.riesz, noise)).toBeLessThan(0.15);
  });

  test("a shift's effect is found even when the outcome's model is wrong", async () => {
    // E[(d + δ) + (d + δ)²/4 − d − d²/4] = δ + δ²/4, and least squares has no square.
    const functional = { shift: 0.8 };
    const estimate = async (estimator) =>
      (
        await linearFunctional(data, {
          ...options,
          functional,
          learner: "ols",
          estimator,
          draws: 200,
        })
      ).estimates[0];
    const robust = await estimate("doublyRobust");
    expectClose(robust.estimate - 0.96, 0, 3 * robust.stdError);
    expect(robust.stdError).toBeLessThan(0.04);
  });

  test("the derivative follows the dose's unit", async () => {
    const entry = { ...options, learner: "ols", draws: 20 };
    const [{ estimate }] = (await linearFunctional(data, entry)).estimates;
    const scaled = await linearFunctional({ ...data, d: data.d.map((d) => d * 2 ** 20) }, entry);
    expectClose(scaled.estimates[0].estimate * 2 ** 20, estimate, 1e-8);
  });

  test("a shift past the observed doses gets a warning", async () => {
    const table = { ...base, d: times(600, random(5).uniform) };
    expect(
      codes(
        await linearFunctional(table, { ...roles, functional: { shift: 0.3 }, learner: "ols" }),
      ),
    ).toEqual(["poor-overlap"]);
  });
});
