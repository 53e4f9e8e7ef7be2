// Targeted methods for other designs: two sites, risk ratios, communities and stepped wedges.
import * as orthogon from "orthogon";
import { atLeast, byDefault, comparator, diceFor, errors, expit, near, times } from "./common.js";

const { glm, precomputed } = orthogon;
const onAllRows = { outcome: "y", treatment: "a", learner: "glm", folds: 1, workers: 1 };

/** A learner that sees only some of the variables that a method hands it. */
const seeing = (learner, keep) => ({
  name: "partial",
  fit: (columns, y, { weights }) =>
    orthogon.fit(
      learner,
      { ...columns, target: y, weights },
      {
        target: "target",
        features: Object.keys(columns).filter(keep),
        weights: "weights",
        workers: 1,
      },
    ),
  predict: (model, columns) => orthogon.predict(model, columns),
});

const uptakeOf = (a, w, site) =>
  expit(
    -0.2 -
      3 * a -
      0.2 * site +
      2 * w +
      0.2 * a * w -
      0.2 * a * site +
      0.2 * w * site +
      2 * a * w * site,
  );
const riskOf = (m, z, w) =>
  expit(Math.log(1.2) * (1 - w) + Math.log(40) * z * (1 - w) - m * Math.log(30));
const over = (chance, of) => chance * of(1) + (1 - chance) * of(0);

/** The effects at the target under a fitted distribution of the mediator, by enumeration. */
function truthsUnder({ rows: fitted }, rows) {
  const meanAt = (a, drawnAs) =>
    over(expit(-2) / (expit(-2) + expit(1)), (w) => {
      const drawn = fitted[`mediator:${drawnAs}`][rows.findIndex((row) => row.w === w)];
      return over(uptakeOf(a, w, 0), (z) => over(drawn, (m) => riskOf(m, z, w)));
    });
  return [meanAt(1, 0) - meanAt(0, 0), meanAt(1, 1) - meanAt(1, 0)];
}

function transport(name, outcome, measures) {
  return {
    name,
    replicates: 500,
    measures,
    async run(seed) {
      const { uniform } = diceFor(seed);
      const coin = (chance) => Number(uniform() < chance);
      const rows = times(5000, () => {
        const w = coin(0.4 + 0.2 * coin(0.5));
        const [site, a] = [coin(expit(3 * w - 1)), coin(0.5)];
        const z = coin(uptakeOf(a, w, site));
        const m = coin(expit(-2 + z - 2 * w + 6 * w * z));
        return { w, site, a, z, m, y: site ? coin(riskOf(m, z, w)) : null, half: 0.5 };
      });
      const options = {
        ...onAllRows,
        covariates: ["w"],
        site: "site",
        intermediate: "z",
        mediator: "m",
        mediatorSite: "source",
        learner: glm({ basis: "quadratic" }),
        learners: { treatment: precomputed("half"), outcome },
      };
      const result = await orthogon.transportedMediation(rows, { ...options, restricted: true });
      const free = !outcome && (await orthogon.transportedMediation(rows, options));
      const [direct, indirect] = truthsUnder(result, rows);
      return {
        ...errors("direct", result.estimates[0], direct),
        ...errors("indirect", result.estimates[1], indirect),
        ...errors("population indirect", result.diagnostics.otherTarget[1], 0.0345),
        "direct, SD": result.estimates[0].estimate - direct,
        "unrestricted over restricted SE":
          free && free.estimates[0].stdError / result.estimates[0].stdError,
        "plug-in's error": comparator(result, "plug-in") - direct,
      };
    },
  };
}

export const transportedMediation = [
  transport("All models right", undefined, {
    "direct, error": near(0.003, "−0.0001"),
    "direct, SD": { within: [0.011, 0.0145], spread: true, published: "0.013" },
    "direct, coverage": atLeast(0.91, "0.949"),
    "indirect, coverage": atLeast(0.87, "0.932"),
    "population indirect, coverage": atLeast(0.9),
    "unrestricted over restricted SE": { within: [2, 2.5], published: "2.2" },
  }),
  transport(
    "The outcome on uptake alone",
    seeing("glm", (name) => name === "z"),
    {
      "direct, error": near(0.004, "−0.0002"),
      "indirect, error": near(0.001),
      "plug-in's error": atLeast(0.25),
    },
  ),
  byDefault("transportedMediation", { n: 2000 }),
];

/** `draw` gives the exposure from the third covariate. The outcome's model sees only the first. */
function risk(name, { n = 1000, draw, level, modified = 0, settings }, measures) {
  return {
    name,
    replicates: 400,
    measures,
    async run(seed) {
      const dice = diceFor(seed);
      const { uniform, normal } = dice;
      const rows = times(n, () => {
        const [w1, w2, w3, w4, w5] = [
          Number(uniform() < 0.3),
          Number(uniform() < 0.65),
          2 * normal(),
          100 + 10 * normal(),
          1 + 0.3 * normal(),
        ];
        const a = draw(w3, dice);
        const logRisk =
          a * (modified * w2 - 0.1) +
          level +
          0.1 * w3 +
          0.02 * w2 * w3 -
          0.01 * w1 * w4 -
          0.02 * w5;
        return { w1, w2, w3, a, y: Number(uniform() < Math.exp(logRisk)) };
      });
      const learners = {
        outcome: glm({ family: "poisson", columns: ["w1"] }),
        treatment: glm({ columns: ["w3"] }),
      };
      const result = await orthogon.conditionalRelativeRisk(rows, {
        ...onAllRows,
        covariates: ["w1", "w3"],
        learners,
        seed,
        ...settings,
      });
      const [first, second] = result.diagnostics.riskModels[0].coefficients;
      return {
        ...errors("β", first, -0.1),
        ...(second && errors("modifier", second, modified)),
        "β, SD": first.estimate,
        "initial β": Math.log(comparator(result, "initial fit")),
      };
    },
  };
}

const binary = { draw: (w, { uniform }) => Number(uniform() < expit(w)), level: -1 };
const dosed = { draw: (w, { normal }) => 1 + 0.6 * normal() + 0.1 * w, level: -0.4 };
const DOSE_BOUNDS = { "β, error": near(0.015), "β, coverage": { within: [0.91, 0.99] } };

export const conditionalRelativeRisk = [
  risk("Two arms, a wrong outcome", binary, {
    "β, error": near(0.03, "−0.009"),
    "β, SD": { within: [0.105, 0.145], spread: true, published: "0.130" },
    "β, coverage": { within: [0.92, 0.99], published: "0.944" },
    "initial β": atLeast(0.12, "0.169"),
  }),
  risk(
    "The same, binomial variance",
    { ...binary, settings: { workingVariance: "binomial" } },
    { "β, error": near(0.03), "β, coverage": { within: [0.92, 0.99] } },
  ),
  risk(
    "A modifier, 4,000 rows",
    { ...binary, n: 4000, modified: -0.2, settings: { modifiers: ["w2"] } },
    { "β, error": near(0.04), "modifier, error": near(0.04), "modifier, coverage": {} },
  ),
  risk("A dose, a wrong outcome", dosed, {
    "β, error": near(0.015, "0.001"),
    "β, coverage": { within: [0.91, 0.99], published: "0.956" },
    "initial β": atLeast(-0.02, "0.016"),
  }),
  risk("The same, by regression", { ...dosed, settings: { doseModel: "regression" } }, DOSE_BOUNDS),
  risk("The same, by bins", { ...dosed, settings: { doseModel: "bins" } }, DOSE_BOUNDS),
  byDefault("conditionalRelativeRisk"),
];

/** Columns from each community's rows. */
function gather(count, { normal }, rowsOf) {
  const rows = times(count, (id) =>
    rowsOf(Math.round(50 + 10 * normal())).map((row) => Object.assign(row, { id })),
  ).flat();
  return Object.fromEntries(
    Object.keys(rows[0]).map((name) => [name, Float64Array.from(rows, (row) => row[name])]),
  );
}
const meansOf = (people) =>
  people[0].map((_, k) => people.reduce((total, own) => total + own[k], 0) / people.length);

function shifted(name, outcome, measures) {
  return {
    name,
    replicates: 150,
    measures,
    async run(seed) {
      const dice = diceFor(seed);
      const { uniform, normal } = dice;
      const data = gather(1000, dice, (size) => {
        const [e1, e2] = [uniform(), 0.2 * Math.ceil(4 * uniform())];
        const people = times(size, () => {
          const shared = normal();
          return [
            Number(uniform() < expit(-0.4 + 1.2 * e1 - 1.3 * e2)),
            1 - 0.8 * e1 - 0.4 * e2 + shared,
            0.5 + 0.2 * e1 + 0.6 * shared + 0.8 * normal(),
          ];
        });
        const [m1, m2, m3] = meansOf(people);
        const centre = -1.2 + 0.8 * e1 + 0.21 * e2 + 3 * m1 - 0.7 * m2 + 0.3 * m3;
        const a = centre + normal();
        const moved = a + Number(Math.exp(1.5 * (a + 0.75 - centre)) <= 5);
        const level = -1.7 + 1.2 * a - 0.2 * e1 + 1.1 * e2 + 5.8 * m1 - 3.1 * m2 - m3;
        return people.map(([w1, w2, w3]) => ({
          e1,
          e2,
          w1,
          w2,
          w3,
          a,
          moved,
          y: Number(uniform() < expit(level + 0.4 * w1 + 0.2 * w2 - 0.4 * w3)),
        }));
      });
      const options = {
        ...onAllRows,
        cluster: "id",
        covariates: ["w1", "w2", "w3"],
        communityCovariates: ["e1", "e2"],
        policies: { draws: ["moved"] },
        learners: { outcome },
      };
      const result = await orthogon.communityTmle(data, options);
      return {
        ...errors("mean", result.estimates[0], 0.554),
        "plug-in's error": comparator(result, "plug-in") - 0.554,
      };
    },
  };
}

const MODELS = ["community", "pooled", "individual"];

function treated(name, truth, logitOf, published) {
  return {
    name,
    replicates: 200,
    measures: Object.fromEntries(
      MODELS.flatMap((model, k) => [
        [`${model}, error`, near(0.005, published[k][0])],
        [`${model}, coverage`, atLeast(0.89, published[k][1])],
      ]),
    ),
    async run(seed) {
      const dice = diceFor(seed);
      const { uniform, normal } = dice;
      const data = gather(100, dice, (size) => {
        const people = times(size, () => [Number(uniform() < 0.6), normal()]);
        const [m1, m2] = meansOf(people);
        const a = Number(uniform() < expit(m1 + 0.56 * m2));
        return people.map(([w1, w2]) => ({
          w1,
          w2,
          a,
          y: Number(uniform() < expit(0.15 + 0.3 * a + logitOf(m1, m2, w1, w2))),
        }));
      });
      const found = {};
      for (const model of MODELS) {
        const { estimates } = await orthogon.communityTmle(data, {
          ...onAllRows,
          cluster: "id",
          covariates: ["w1", "w2"],
          model,
        });
        Object.assign(found, errors(model, estimates[0], truth));
      }
      return found;
    },
  };
}

export const communityTmle = [
  shifted("A shifted dose, the outcome on the dose alone", glm({ columns: [] }), {
    "mean, error": near(0.007),
    "mean, coverage": atLeast(0.9),
    "plug-in's error": atLeast(0.045),
  }),
  shifted("The same, on everything", "glm", {
    "mean, error": near(0.007, "0.0069"),
    "mean, coverage": atLeast(0.9, "0.865"),
  }),
  treated(
    "Two arms, little interference",
    0.0414,
    (m1, _, w1, w2) => 0.1 * m1 + 2 * w1 + 0.9 * w2,
    [
      ["0.0003", "0.95"],
      ["0.0016", "0.95"],
      ["0.0001", "0.95"],
    ],
  ),
  treated(
    "Two arms, much interference",
    0.0363,
    (m1, m2, w1, w2) => 3 * m1 - 0.9 * m2 - 0.3 * w1 + w2,
    [
      ["0.0003", "0.925"],
      ["0.0025", "0.975"],
      ["0.0004", "0.96"],
    ],
  ),
  byDefault("communityTmle"),
];

const usualCensoring = ({ t, s, a, w3 }) =>
  3 - 2.5 * (t >= 6) - 0.8 * (t === 7) + 0.4 * s + 0.3 * a - 0.2 * w3;

function wedge(name, { people = 40, censoring = usualCensoring, ...settings }, measures) {
  return {
    name,
    replicates: 200,
    measures,
    async run(seed) {
      const { uniform, normal } = diceFor(seed);
      const rows = times(30, (id) => {
        const [start, luck] = [2 + Math.floor(6 * uniform()), Math.sqrt(0.034) * normal()];
        return times(7 * people, (k) => {
          const t = 1 + (k % 7);
          const trend = 0.5 * Math.sin((Math.PI * (t - 1)) / 6) + 0.3 * ((t - 1) / 6) ** 2;
          const [a, w1, w2, w3] = [
            Number(t >= start),
            normal(),
            Number(uniform() < 0.4),
            uniform(),
          ];
          const s = 0.8 * a + 0.4 * w1 - 0.3 * w2 + 0.5 * trend + 0.6 * luck + 0.5 * normal();
          const y =
            -0.28 * a +
            0.5 * s +
            0.4 * w1 -
            0.2 * w2 +
            0.6 * w3 +
            0.8 * trend +
            luck +
            0.8 * normal();
          return {
            id,
            t,
            a,
            w1,
            w2,
            w3,
            s,
            signed: s * a,
            y: uniform() < expit(censoring({ t, s, a, w3 })) ? y : null,
          };
        });
      }).flat();
      const options = {
        ...onAllRows,
        covariates: ["w1", "w2", "w3"],
        surrogates: ["s"],
        time: "t",
        cluster: "id",
        folds: 10,
        seed,
      };
      const result = await orthogon.surrogateTmle(rows, { ...options, ...settings });
      const [own] = result.estimates;
      const reach =
        ((own.confHigh - own.estimate) / own.stdError) *
        result.diagnostics.censoring.stdErrors.sandwich;
      return {
        ...errors("ATE", own, 0.12),
        SD: own.estimate,
        "sandwich coverage": Math.abs(own.estimate - 0.12) <= reach,
        "plug-in's error": comparator(result, "plug-in") - 0.12,
      };
    },
  };
}

const timeless = seeing("glm", (name) => !name.startsWith("t"));

export const surrogateTmle = [
  wedge(
    "Overlapping periods",
    {},
    {
      "ATE, error": near(0.02),
      SD: { within: [0.065, 0.095], spread: true },
      "ATE, coverage": atLeast(0.91),
      "sandwich coverage": {},
    },
  ),
  wedge(
    "No period in the outcome's models",
    { learners: { outcome: timeless, secondStage: timeless } },
    { "ATE, error": near(0.025), "plug-in's error": atLeast(0.1) },
  ),
  wedge(
    "Censoring by a surrogate that the outcome's model lacks",
    {
      censoring: ({ s, a }) => -0.5 + 2 * s * (2 * a - 1),
      surrogates: ["s", "signed"],
      learners: { outcome: seeing("glm", (name) => !name.startsWith("s")) },
    },
    { "ATE, error": near(0.05), "plug-in's error": atLeast(0.15) },
  ),
  wedge(
    "All periods, ten to a cell, one fold",
    { people: 10, window: "all", folds: 1 },
    {
      "ATE, error": near(0.025, "0.003"),
      "ATE, coverage": atLeast(0.91, "0.956"),
      "sandwich coverage": { within: [0, 0.9], published: "0.892" },
    },
  ),
  byDefault("surrogateTmle"),
];
