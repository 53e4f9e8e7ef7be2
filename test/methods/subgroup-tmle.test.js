import { expect, test } from "vitest";
import { subgroupTmle, tmle } from "../../src/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mean,
  sum,
  where,
} from "../helpers.js";
import { givenFits, roughFits, slowFluctuation, tight } from "./targeted-helpers.js";

const base = roughFits(1200);
const mark = (holds) => base.x.map((item) => Number(holds(item)));
const data = {
  ...base,
  all: mark(() => true),
  low: mark((x) => x < 0),
  middle: mark((x) => x >= 0 && x < 0.8),
  either: mark((x) => x < 0.8),
  wide: mark((x) => x > -0.5),
  third: base.x.map((x) => (x < -0.4 ? "a" : x < 0.4 ? "b" : "c")),
};
const run = (subgroups, options, table = data) =>
  subgroupTmle(table, { ...givenFits, subgroups, ...options });
const reachOf = ({ difference }) =>
  (difference.jointHigh - difference.estimate) / difference.stdError;

test("the paper's steps solve every score, and end at the joint fit", async () => {
  const stepped = await run(["either", "wide"], { ...tight, submodel: "canonical" });
  expectSameEstimates(stepped, await run(["either", "wide"], tight), 1e-6);
  for (const members of [data.either, data.wide]) {
    const fit = stepped.rows["targeted:1"];
    expectClose(
      mean(members.map((member, i) => (member * data.d[i] * (data.y[i] - fit[i])) / data.g[i])),
      0,
      1e-8,
    );
  }
});

test("one group of everyone is the ordinary local TMLE", async () => {
  const result = await run(["all"]);
  expectSameEstimates(
    result,
    await tmle(data, { ...givenFits, submodel: "local", estimands: ["ATE"] }),
    1e-8,
  );
  expectClose(reachOf(result.diagnostics.subgroups[0]), 1.96, 0.02);
});

test("disjoint groups are separate fluctuations, with Šidák's critical value", async () => {
  const { diagnostics } = await run(["third"], tight);
  for (const [j, level] of ["a", "b", "c"].entries()) {
    const action = (values) => where(values, (i) => data.third[i] === level);
    const fit = slowFluctuation(
      action(data.y),
      action(data.q1),
      action(data.d),
      action(data.g).map((g) => 1 / g),
    );
    expectClose(diagnostics.subgroups[j].means[1].estimate, mean(fit), 1e-8);
    expectClose(reachOf(diagnostics.subgroups[j]), 2.3877, 0.015);
    expectClose(diagnostics.covariance[j][(j + 1) % 3], 0, 1e-15);
  }
});

test("a union's effect is its parts' mean by size, though their covariance is singular", async () => {
  const { estimates, diagnostics } = await run(["low", "middle", "either"]);
  const [low, middle, either] = estimates.map(({ estimate }) => estimate);
  expectClose(either * sum(data.either), low * sum(data.low) + middle * sum(data.middle));
  expect(diagnostics.homogeneity.degreesOfFreedom).toBeLessThanOrEqual(2);
  // With their complements there are six groups, and Šidák's value for six is 2.631.
  expect(diagnostics.subgroups).toHaveLength(6);
  expect(reachOf(diagnostics.subgroups[0])).toBeLessThan(2.631);
});

test("refuses a group that lacks an arm, and flags a small or eventless one", async () => {
  await expectRefusal(
    run(["only"], {}, { ...data, only: data.d }),
    "too-few-in-arm",
    '"only"',
    "0 rows",
  );
  const table = {
    ...data,
    few: data.y.map((y, i) => Number(i < 60 && (y === 0 || data.d[i] === 1))),
  };
  const result = await run(["few"], {}, table);
  expect(codes(result)).toEqual(expect.arrayContaining(["small-group", "no-events"]));
  expect(result.diagnostics.subgroups[0].ratio).toBeUndefined();
  await expectRefusal(run(["few"], { contrast: "ratio" }, table), "non-positive-mean", '"few"');
});
