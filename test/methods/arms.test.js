import { describe, expect, test } from "vitest";
import { ate, att, atu, late, precomputed } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectFinite,
  expectRefusal,
  expectSameEstimates,
  expit,
  mean,
  random,
  roles,
  sum,
  times,
  warningOf,
  where,
} from "../helpers.js";

const data = confounded(600);
const headline = ({ estimates }) => estimates[0].estimate;

describe.each([true, false])("with calibrate %s", (calibrate) => {
  const options = { ...roles, learner: "glm", calibrate, weights: "w" };

  test("the ATE is the ATT and the ATU, mixed by the treated share", async () => {
    const [everyone, treated, untreated] = await Promise.all(
      [ate, att, atu].map((method) => method(data, options)),
    );
    const share = sum(where(data.w, (i) => data.d[i])) / sum(data.w);
    expectClose(headline(everyone), share * headline(treated) + (1 - share) * headline(untreated));
  });

  test("a treatment as its own instrument gives the ATE", async () => {
    expectSameEstimates(
      await late({ ...data, offer: data.d }, { ...options, instrument: "offer" }),
      await ate(data, options),
    );
  });

  test("arm means give the difference and the ratio, whose interval is on the log scale", async () => {
    const positive = { ...data, y: data.y.map((y) => y + 3) };
    const { estimates, diagnostics } = await ate(positive, { ...options, armMeans: true });
    const [difference, control, treated] = estimates;
    expect(estimates.map(({ term }) => term)).toEqual(["ATE", "mean: 0", "mean: 1"]);
    expectClose(difference.estimate, treated.estimate - control.estimate);
    const [, [, v00, v01], [, , v11]] = diagnostics.covariance;
    expectClose(difference.stdError ** 2, v00 + v11 - 2 * v01);

    const [ratio] = (await ate(positive, { ...options, contrast: "ratio" })).estimates;
    const [a, b] = [control.estimate, treated.estimate];
    const logError = Math.sqrt(v00 / a ** 2 + v11 / b ** 2 - (2 * v01) / (a * b));
    expectClose(ratio.estimate, b / a);
    expectClose([ratio.stdError / ratio.estimate / logError], [1], calibrate ? 0.01 : 1e-10);
    expectClose(ratio.confLow * ratio.confHigh, ratio.estimate ** 2);
    expectClose(ratio.statistic, (Math.log(b / a) * ratio.estimate) / ratio.stdError);
    await expectRefusal(
      ate({ ...data, y: data.y.map((y) => y - 9) }, { ...options, contrast: "ratio" }),
      "non-positive-mean",
      "difference",
    );
  });
});

test("with no covariates, late is the Wald ratio and ate the difference in means, before adjustment", async () => {
  const { data: trial, options } = await simulate("late", { n: 500 });
  const gap = (values) =>
    mean(where(values, (i) => trial.z[i])) - mean(where(values, (i) => !trial.z[i]));
  const { diagnostics } = await late(trial, { ...options, learner: "glm" });
  expectClose(diagnostics.unadjusted[0].estimate, gap(trial.y) / gap(trial.d));
});

describe("late", () => {
  const { coin } = random(2);
  const options = { ...roles, instrument: "offer" };

  test("one-sided compliance predicts no uptake without the offer", async () => {
    const offer = times(600, () => coin(0.5));
    const result = await late({ ...data, offer, d: data.d.map((d, i) => d * offer[i]) }, options);
    expect(new Set(result.rows["treatment:0"])).toEqual(new Set([0]));
    expect(result.warnings).toEqual([]);
  });

  test("a strong instrument's robust set is nearly the usual interval", async () => {
    const { data: trial, options: entry } = await simulate("late");
    for (const calibrate of [true, false]) {
      const {
        estimates: [usual],
        diagnostics,
      } = await late(trial, { ...entry, learner: "glm", calibrate });
      const [{ low, high }] = diagnostics.andersonRubin.intervals;
      expectClose([low - usual.confLow, high - usual.confHigh], [0, 0], 0.15 * usual.stdError);
    }
  });

  test("a useless instrument gets a warning and an unbounded set; a zero first stage is an error", async () => {
    const result = await late(
      { ...data, offer: times(600, () => coin(0.5)) },
      { ...options, learner: "glm" },
    );
    expect([codes(result), result.diagnostics.andersonRubin.bounded]).toEqual([
      ["weak-instrument"],
      false,
    ]);
    expectFinite(result);
    const even = {
      y: times(80, (i) => i),
      d: times(80, (i) => i % 2),
      offer: times(80, (i) => (i >> 1) % 2),
      fold: times(80, (i) => (i >> 2) % 5),
    };
    await expectRefusal(
      late(even, { ...options, covariates: [], folds: "fold" }),
      "no-first-stage",
      '"offer"',
    );
  });
});

describe("modelled missing outcomes", () => {
  const { normal, coin } = random(3);
  const x = times(8000, normal);
  const d = x.map((value) => coin(expit(0.4 * value)));
  // The effect is 1 + x, and those with large x are seen less often.
  const y = x.map((value, i) =>
    coin(expit(1 - 0.8 * value)) ? d[i] * (1 + value) + value + normal() : null,
  );
  const options = { ...roles, covariates: ["x"], learner: "glm" };

  test.each([true, false])(
    "recover the effect on everyone, which dropping misses (calibrate %s)",
    async (calibrate) => {
      const [modelled, dropped] = await Promise.all(
        ["model", "drop"].map((missing) => ate({ y, d, x }, { ...options, missing, calibrate })),
      );
      expectClose(headline(modelled) - 1, 0, 3 * modelled.estimates[0].stdError);
      expect(1 - headline(dropped)).toBeGreaterThan(4 * dropped.estimates[0].stdError);
      expect(modelled.n).toBe(8000);
      expect(warningOf(modelled, "outcomes-modelled")).toContain(
        y.filter((item) => item === null).length.toLocaleString("en-US"),
      );
    },
  );

  test("change nothing when none is missing, and are for ate alone", async () => {
    expectSameEstimates(
      await ate(data, { ...options, missing: "model" }),
      await ate(data, options),
      0,
    );
    await expectRefusal(att(data, { ...options, missing: "model" }), "bad-option", "missing");
  });
});

test("balance and effective size follow each estimand's weights", async () => {
  const pi = data.x.map((x) => expit(0.8 * x));
  const options = {
    ...roles,
    learner: "glm",
    learners: { treatment: precomputed("pi") },
    calibrate: false,
    trim: 0,
  };
  const arm = (values, item) => where(values, (i) => data.d[i] === item);
  const variance = (values) => mean(values.map((v) => v * v)) - mean(values) ** 2;
  const spread = Math.sqrt((variance(arm(data.x, 0)) + variance(arm(data.x, 1))) / 2);
  for (const [method, tilt] of [
    [ate, () => 1],
    [att, (p) => p],
    [atu, (p) => 1 - p],
  ]) {
    const w = pi.map((p, i) => tilt(p) / (data.d[i] ? p : 1 - p));
    const weighted = (item) =>
      sum(
        arm(
          data.x.map((x, i) => x * w[i]),
          item,
        ),
      ) / sum(arm(w, item));
    const { balance, overlap } = (await method({ ...data, pi }, options)).diagnostics;
    expectClose(
      [balance[0].before, balance[0].after],
      [
        (mean(arm(data.x, 1)) - mean(arm(data.x, 0))) / spread,
        (weighted(1) - weighted(0)) / spread,
      ],
    );
    const items = arm(w, overlap[0].level);
    expectClose(overlap[0].effectiveSampleSize, sum(items) ** 2 / sum(items.map((v) => v * v)));
  }
});
