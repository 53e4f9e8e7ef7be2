import { describe, expect, test } from "vitest";
import { fit, load, predict, save, screenedSuperLearner, tmle } from "../../src/index.js";
import { codeLists } from "../../src/io/index.js";
import { lda, naiveBayes } from "../../src/learners/screened/discriminants.js";
import { areaOf, mixtureOf, withInterval } from "../../src/learners/screened/ranking.js";
import { countCodes } from "../../src/learners/screened/screen.js";
import {
  codes,
  expectClose,
  expectRefusal,
  expit,
  mean,
  random,
  slowSolve,
  sum,
  times,
  where,
  withNumerics,
} from "../helpers.js";

const labelled = (labels) => ({
  labels: Float64Array.from(labels),
  weights: Float64Array.from(labels, () => 1),
  units: Int32Array.from(labels.keys()),
});

/** Forty codes, of which the first four matter, both as flags and as a list. */
function claims(n, seed = 1) {
  const { normal, coin } = random(seed);
  const z = times(n, normal);
  const flags = times(40, () => times(n, () => coin(0.15)));
  const y = z.map((item, i) =>
    coin(expit(-1.5 + 0.5 * item + 2 * (flags[0][i] + flags[1][i] + flags[2][i] - flags[3][i]))),
  );
  const nameOf = (k) => `c${String(k).padStart(2, "0")}`;
  const listed = z.map((_, i) => flags.flatMap((flag, k) => (flag[i] ? nameOf(k) : [])));
  return { z, y, listed, ...Object.fromEntries(flags.map((flag, k) => [nameOf(k), flag])) };
}

const data = claims(2500);
const FLAGS = Object.keys(data).slice(3);
const quick = { learners: ["glm", "naiveBayes"], folds: 2, minCount: 5, ratio: 0.75 };
const fitted = (settings, table = data, features = ["z"]) =>
  fit(screenedSuperLearner({ ...quick, codes: ["listed"], ...settings }), table, {
    target: "y",
    features,
  });
const keptBy = (model) =>
  model.diagnostics.screening.codes
    .filter(({ droppedBy }) => !droppedBy)
    .map(({ code }) => code.slice(-3));

describe("its parts", () => {
  test("the Bayesian risk ratio has its known values, and swapping the labels inverts it", () => {
    const labels = times(120, (i) => Number(i < 40));
    const rows = (...ranges) =>
      Int32Array.from(ranges.flatMap(([from, count]) => times(count, (k) => from + k)));
    const both = [rows([0, 30], [40, 20]), rows([30, 10], [60, 60])].map((indices, k) => ({
      name: k,
      source: "all",
      rows: indices,
    }));
    const ratios = (item) =>
      countCodes(both, { ...labelled(item), rows: rows([0, 120]) }, 120).map(({ ratio }) => ratio);
    expectClose(ratios(labels), [1.65638, 0.5963], 1e-5);
    expectClose(
      ratios(labels.map((label) => 1 - label)),
      ratios(labels).map((ratio) => 1 / ratio),
    );
  });

  const { normal, coin } = random(2);
  const labels = times(200, () => coin(0.3));
  const scores = times(3, () =>
    Float64Array.from(labels, (label) => Math.round(8 * expit(label + normal())) / 8),
  );
  const wins = (item) =>
    where(item, (i) => labels[i]).map((high) =>
      where(item, (i) => !labels[i]).map((low) => (high > low) + 0.5 * (high === low)),
    );
  const slowArea = (item) => mean(wins(item).flat());

  test("the area counts pairs, with ties as halves, and its error is DeLong's", () => {
    const pairs = wins(scores[0]);
    const placements = [pairs.map(mean), pairs[0].map((_, j) => mean(pairs.map((row) => row[j])))];
    const variance = sum(
      placements.map(
        (placement) =>
          sum(placement.map((value) => (value - mean(placement)) ** 2)) / placement.length ** 2,
      ),
    );
    const { auc, stdError } = withInterval(areaOf(scores[0], labelled(labels)), labelled(labels));
    expectClose([auc, stdError], [slowArea(scores[0]), Math.sqrt(variance)]);
  });

  test("the mixture's area is near the best on a fine grid, and its log loss is the least", () =>
    withNumerics((numerics) => {
      const mixed = (weights) =>
        labels.map((_, i) => sum(scores.map((score, k) => weights[k] * score[i])));
      const grid = times(11, (a) =>
        times(11 - a, (b) => [a / 10, b / 10, (10 - a - b) / 10]),
      ).flat();
      const weights = mixtureOf(numerics, scores, labelled(labels), "auc");
      expectClose(sum(weights), 1);
      expect(slowArea(mixed(weights))).toBeGreaterThan(
        Math.max(...grid.map((item) => slowArea(mixed(item)))) - 0.001,
      );
      const loss = (item) =>
        -mean(mixed(item).map((chance, i) => Math.log(labels[i] ? chance : 1 - chance)));
      expect(loss(mixtureOf(numerics, scores, labelled(labels), "logLoss"))).toBeLessThan(
        Math.min(...grid.map(loss)) + 1e-6,
      );
    }));

  test("naive Bayes on one flag is Bayes's rule, and LDA lies between its diagonal and its full form", () =>
    withNumerics((numerics) => {
      const flag = scores[0].map((item) => Number(item > 0.6));
      const joint = [0, 1]
        .map((label) => where(flag, (i) => labels[i] === label))
        .map((items) => (items.length * (sum(items) + 1)) / (items.length + 2));
      expectClose(
        sum(naiveBayes(numerics, [flag], labelled(labels))),
        Math.log(joint[1] / joint[0]),
      );

      const columns = [scores[0], scores[0].map((item, i) => item + scores[1][i])];
      const means = columns.map((column) =>
        [0, 1].map((label) => mean(where(column, (i) => labels[i] === label))),
      );
      const within = columns.map((a, j) =>
        columns.map((b, k) =>
          mean(labels.map((label, i) => (a[i] - means[j][label]) * (b[i] - means[k][label]))),
        ),
      );
      const full = slowSolve(
        within,
        means.map(([low, high]) => high - low),
      );
      const [diagonal, shrunk] = [naiveBayes, lda].map(
        (action) => action(numerics, columns, labelled(labels))[1],
      );
      const share = (shrunk - full[0]) / (diagonal - full[0]);
      expect(share > 0 && share < 0.1).toBe(true);
    }));
});

test("keeps the codes that matter, and the ensemble validates at least as well as any candidate", {
  tags: "accuracy",
}, async () => {
  const model = await fitted({ learners: undefined });
  const { candidates, validationAuc, test: held } = model.diagnostics.screening;
  expect(keptBy(model)).toEqual(["c00", "c01", "c02", "c03"]);
  expect(candidates).toHaveLength(5);
  for (const { auc } of candidates) expect(validationAuc).toBeGreaterThanOrEqual(auc);
  expect(held.rows).toBe(250);
  expect(held.comparators[0].difference.confLow).toBeGreaterThan(0);
  expect([held.roc.length, held.roc.at(-1)]).toEqual([51, 1]);
});

test("lists, text, flags by name, flags among the features and long records all give one model", async () => {
  const expected = await predict(await fitted(), data);
  const text = { ...data, listed: data.listed.map((names) => names.join("; ")) };
  expect(await predict(await fitted({}, text), text)).toEqual(expected);
  expect(await predict(await fitted({ codes: FLAGS }), data)).toEqual(expected);
  expect(await predict(await fitted({ codes: undefined }, data, ["z", ...FLAGS]), data)).toEqual(
    expected,
  );
  const records = data.listed.flatMap((names, id) =>
    [...names, ...names].map((code) => ({ id, code })),
  );
  expect(codeLists({ id: [...data.z.keys()] }, records, { id: "id", code: "code" })).toEqual(
    data.listed,
  );
});

test("a saved model matches codes by name, and ignores those that it never saw", async () => {
  const model = await fitted();
  const row = data.listed.findIndex((names) => names.includes("c00"));
  const one = { z: [data.z[row]], listed: [["new", ...data.listed[row]]] };
  expect([...(await predict(load(save(model)), one))]).toEqual([(await predict(model, data))[row]]);
});

test("an empty screen leaves the baseline, a group joins it, and the lasso keeps five", async () => {
  const only = { learners: ["glm"], testShare: 0 };
  const plain = await predict(await fit("glm", data, { target: "y", features: ["z"] }), data);
  expectClose(await predict(await fitted({ ...only, ratio: 0.01 }), data), plain, 1e-8);
  const grouped = { ...data, either: data.c00.map((item, i) => item || data.c01[i]) };
  const expected = await predict(
    await fit("glm", grouped, { target: "y", features: ["z", "either"] }),
    grouped,
  );
  expectClose(
    await predict(
      await fitted({
        ...only,
        layout: "baseline",
        groups: { heart: ["listed:c00", "listed:c01"] },
      }),
      data,
    ),
    expected,
    1e-8,
  );
  const noise = { ...data, y: data.y.toReversed() };
  const table = (await fitted({ ...only, ratio: 0.99 }, noise)).diagnostics.screening.codes;
  expect(table.filter(({ droppedBy }) => !droppedBy).length).toBeGreaterThanOrEqual(5);
  expect(table.some(({ droppedBy }) => droppedBy === "lasso")).toBe(true);
});

test("adds a regression for each ratio, and warns of screening before the split", async () => {
  const { candidates } = (await fitted({ layout: "added", ratio: [0.3, 0.75] })).diagnostics
    .screening;
  expect(candidates.map(({ ratio }) => ratio)).toEqual([undefined, undefined, 0.3, 0.75]);
  expect(codes(await fitted({ layout: "prescreened" }))).toEqual(["optimistic-validation"]);
});

test("as a propensity it removes confounding that only the codes show, for any workers", async () => {
  const { normal } = random(9);
  const table = {
    ...data,
    cost: data.y.map(
      (value, i) => value + 2 * (data.c00[i] + data.c01[i] - data.c03[i]) + normal(),
    ),
  };
  const options = {
    outcome: "cost",
    treatment: "y",
    covariates: ["z"],
    learner: "glm",
    estimands: ["ATE"],
  };
  const learners = { treatment: screenedSuperLearner({ ...quick, codes: ["listed"] }) };
  const result = await tmle(table, { ...options, learners, workers: 1 });
  expectClose(result.estimates[0].estimate, 1, 0.2);
  expect((await tmle(table, options)).estimates[0].estimate).toBeGreaterThan(1.8);
  expect(await tmle(table, { ...result.settings, workers: 2 })).toEqual(result);
  await expectRefusal(
    tmle(table, { ...options, learner: learners.treatment }),
    "bad-target",
    "learners",
  );
});

test("refuses counts for flags, a ratio of 1, a learner that it cannot run, and a split with no case", async () => {
  await expectRefusal(
    fitted({ codes: ["c00"] }, { ...data, c00: data.c00.with(4, 2) }),
    "not-binary",
    "row 5",
  );
  await expectRefusal(() => screenedSuperLearner({ ratio: 1 }), "bad-option", "ratio");
  await expectRefusal(() => screenedSuperLearner({ learners: ["mlp"] }), "bad-learner", "mlp");
  await expectRefusal(
    fitted({}, { ...data, y: data.y.map((_, i) => Number(i < 2)) }),
    "too-few-in-arm",
    "both classes",
  );
  await expectRefusal(fitted({ groups: { heart: ["c00"] } }), "unknown-column", "groups");
});
