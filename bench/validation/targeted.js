// The designs of Levy (2019), Lendle (2015) and Wei and others (2023), for a two-valued treatment.
import * as orthogon from "orthogon";
import { atLeast, byDefault, comparator, diceFor, errors, expit, near, times } from "./common.js";

const { glm, precomputed } = orthogon;
const ARM_MEANS = glm({ columns: [] });
const onAllRows = {
  outcome: "y",
  treatment: "a",
  learner: "glm",
  folds: 1,
  compare: "none",
  workers: 1,
};
const givenFits = precomputed({ 0: "q0", 1: "q1" });

/** Levy's population for controlled noise. `fits` gives the initial log odds from the true ones. */
function noise(seed, n, fits = () => [0, 0]) {
  const { uniform, normal } = diceFor(seed);
  return times(n, () => {
    const w = { w1: 6 * uniform() - 3, w2: Number(uniform() < 0.5), w3: normal(), w4: normal() };
    const g = expit(-0.4 * w.w1 + 0.195 * w.w2 + 0.04 * w.w3 - 0.06 * w.w4 - 0.075);
    const logits = [0, 1].map(
      (a) =>
        0.2 * (a * (0.1 + 2 * w.w1 - 10 * w.w2 + 3 * w.w3) + w.w1 + w.w2 + 0.4 * w.w3 + 0.3 * w.w4),
    );
    const a = Number(uniform() < g);
    const [q0, q1] = fits(logits, w, normal).map(expit);
    return { ...w, g, a, y: Number(uniform() < expit(logits[a])), q0, q1 };
  });
}
const FOUR = ["w1", "w2", "w3", "w4"];

export const tmle = [
  {
    name: "Arm means for the outcome, a right propensity",
    replicates: 1000,
    measures: {
      ...Object.fromEntries(
        [
          ["ATE", 0.005],
          ["ATT", 0.005],
          ["log risk ratio", 0.015],
          ["log odds ratio", 0.025],
        ].flatMap(([term, reach]) => [
          [`${term}, error`, near(reach)],
          [`${term}, coverage`, { within: [0.925, 0.985] }],
        ]),
      ),
      "plug-in's error": { within: [-0.1, -0.07] },
    },
    async run(seed) {
      const result = await orthogon.tmle(noise(seed, 1000), {
        ...onAllRows,
        covariates: FOUR,
        learners: { outcome: ARM_MEANS },
        estimands: ["ATE", "ATT", "ratio", "oddsRatio"],
      });
      const truths = [-0.1716, -0.2058, 0.6726, 0.4944];
      const each = result.estimates.map((own, k) =>
        errors(own.scale ? `log ${own.term}` : own.term, own, truths[k]),
      );
      return Object.assign(
        { "plug-in's error": comparator(result, "plug-in") - truths[0] },
        ...each,
      );
    },
  },
  {
    name: "Cross-fitted forests",
    replicates: 100,
    measures: { "ATE, error": near(0.015), "ATE, coverage": atLeast(0.88) },
    async run(seed) {
      const options = {
        ...onAllRows,
        covariates: FOUR,
        learner: "forest",
        folds: 5,
        estimands: ["ATE"],
        seed,
      };
      return errors("ATE", (await orthogon.tmle(noise(seed, 1000), options)).estimates[0], -0.1716);
    },
  },
  byDefault("tmle"),
];

function variance(name, n, fits, measures) {
  return {
    name,
    replicates: 400,
    measures: { ...measures, "plug-in's error": {} },
    async run(seed) {
      const result = await orthogon.effectVariance(noise(seed, n, fits), {
        ...onAllRows,
        covariates: [],
        learners: { outcome: givenFits, treatment: precomputed("g") },
      });
      return {
        ...errors("variance", result.estimates[0], 0.0506),
        "plug-in's error": comparator(result, "plug-in") - 0.0506,
      };
    },
  };
}

function papersNoise([untreated, treated], { w1, w2, w3, w4 }, normal) {
  const [size, z] = [4000 ** (-1 / 3), normal()];
  const error = (a, draw) =>
    size *
    (1.5 * (-0.2 + 1.5 * a + 0.2 * w1 + w2 - a * w3 + w4) +
      0.8 * draw * Math.abs(3.5 + 0.5 * w1 + 0.15 * w2 + 0.33 * w3 * w4 - w4));
  return [
    untreated + 0.5 * error(1, z) + Math.sqrt(0.75) * error(0, normal()),
    treated + error(1, z),
  ];
}

export const effectVariance = [
  variance(
    "Effects shrunk to 0.7, 2,000 rows",
    2000,
    ([low, high]) => [low, low + 0.7 * (high - low)],
    { "variance, error": near(0.003), "variance, coverage": atLeast(0.9) },
  ),
  variance("The paper's noise, 4,000 rows", 4000, papersNoise, {
    "variance, error": near(0.004),
    "variance, coverage": {},
  }),
  {
    name: "The paper's case 1, default learners",
    replicates: 200,
    measures: {
      "variance, error": { published: "−0.0093" },
      "variance, coverage": { published: "0.874" },
      "logistic plug-in's error": { published: "−0.0713" },
    },
    async run(seed) {
      const { uniform, normal } = diceFor(seed);
      const rows = times(1000, () => {
        const [w1, w2, w3, w4] = [6 * uniform() - 3, normal(), normal(), normal()];
        const a = Number(uniform() < expit(-0.4 * w1 + 0.195 * w2 + 0.04 * w3 - 0.06 * w4 - 0.075));
        const gain =
          0.28 + 2.8 * Math.cos(w1) - 0.56 * w2 * w2 + 0.42 * Math.cos(w4) + 0.14 * w1 * w1;
        return { w1, w2, w3, w4, a, y: Number(uniform() < expit(a * gain + 0.14 * Math.cos(w1))) };
      });
      const result = await orthogon.effectVariance(rows, {
        outcome: "y",
        treatment: "a",
        covariates: FOUR,
        compare: "none",
        seed,
        workers: 1,
      });
      return {
        ...errors("variance", result.estimates[0], 0.0852),
        "logistic plug-in's error": comparator(result, "logistic regressions") - 0.0852,
      };
    },
  },
  byDefault("effectVariance", { n: 2000, coverage: [0.9, 0.98] }),
];

const POINTS = times(8, (k) => Number((-0.145 + 0.06 * k).toFixed(3)));
const SMOOTHED = [0.1676, 0.2487, 0.3178, 0.3738, 0.4338, 0.5154, 0.6296, 0.7602];

export const effectCdf = [
  {
    name: "Effects shrunk to 0.8, 2,500 rows",
    replicates: 300,
    measures: {
      ...Object.fromEntries(
        POINTS.flatMap((at) => [
          [`at ${at}, error`, near(0.015)],
          [`at ${at}, coverage`, atLeast(0.86, "0.946 to 0.960")],
        ]),
      ),
      "joint coverage": {},
    },
    async run(seed) {
      const { uniform, normal } = diceFor(seed);
      const rows = times(2500, () => {
        const w = normal();
        const a = Number(uniform() < expit(0.2 + 0.2 * w));
        return {
          w,
          a,
          y: Number(uniform() < expit(a + 2.5 * a * w + w)),
          q0: expit(w),
          q1: expit(w + 0.8 * (1 + 2.5 * w)),
        };
      });
      const { points } = (
        await orthogon.effectCdf(rows, {
          ...onAllRows,
          covariates: ["w"],
          learners: { outcome: givenFits },
          at: POINTS,
        })
      ).diagnostics.cdf;
      const joint = points.every(
        (own, k) => own.jointLow <= SMOOTHED[k] && SMOOTHED[k] <= own.jointHigh,
      );
      return Object.assign(
        { "joint coverage": joint },
        ...points.map((own, k) => errors(`at ${own.at}`, own, SMOOTHED[k])),
      );
    },
  },
  byDefault("effectCdf", { n: 2000, coverage: [0.86, 0.98], settings: { at: 0 } }),
];

const DECILES = [-1.2816, -0.8416, -0.5244, -0.2533, 0, 0.2533, 0.5244, 0.8416, 1.2816];

function subgroups(name, isSoft, groups, truths, bounds) {
  return {
    name,
    replicates: 300,
    measures: {
      "error in each group": { ...near(bounds.error), worst: true },
      "joint coverage": atLeast(bounds.coverage),
      "critical value": bounds.critical ? { within: bounds.critical } : {},
      ...(truths[1] && { "joint coverage of the risk ratios": atLeast(0.9) }),
    },
    async run(seed) {
      const { uniform, normal } = diceFor(seed);
      const rows = times(2000, () => {
        const x = [normal()];
        while (x.length < 5) x.push(0.5 * x.at(-1) + Math.sqrt(0.75) * normal());
        const a = Number(uniform() < expit(x[0] - 0.5 * x[1] + 0.25 * x[2] + 0.1 * x[3]));
        const level = x[0] + 0.5 * (x[1] + x[2] + x[3]);
        const members = {
          first: x[0] > -1.2816,
          second: Math.abs(x[1]) < 1.2816,
          third: x[2] + x[3] > -2,
          fourth: x[3] > -1,
        };
        return {
          ...x,
          ...members,
          decile: DECILES.filter((cut) => cut < x[0]).length,
          a,
          y: Number(uniform() < expit(isSoft ? a + level : 21 + a + 27.4 * level)),
        };
      });
      const covariates = times(5, String);
      const learners = { outcome: ARM_MEANS, treatment: glm({ columns: covariates }) };
      const found = (
        await orthogon.subgroupTmle(rows, {
          ...onAllRows,
          covariates,
          learners,
          subgroups: groups,
          seed,
        })
      ).diagnostics.subgroups;
      const holds = ({ jointLow, jointHigh }, truth) => jointLow <= truth && truth <= jointHigh;
      const risks = found.map(({ means }) => means[1]);
      return {
        "error in each group": risks.map(({ estimate }, j) => estimate - truths[0][j]),
        "joint coverage": risks.every((own, j) => holds(own, truths[0][j])),
        "critical value": (risks[0].jointHigh - risks[0].estimate) / risks[0].stdError,
        "joint coverage of the risk ratios":
          truths[1] && found.every(({ ratio }, j) => holds(ratio, truths[0][j] / truths[1][j])),
      };
    },
  };
}

const OVERLAPPING = ["first", "second", "third", "fourth"];
// Each column gives its rows with 1, then its rows with 0. The critical value for eight groups lies
// above the 2.25 that the first four need, and under Šidák's 2.73 for independent ones.
const SHARP = { error: 0.006, coverage: 0.91, critical: [2.25, 2.73] };

export const subgroupTmle = [
  subgroups(
    "The paper's outcome, four overlapping groups",
    false,
    OVERLAPPING,
    [[0.738, 0.7025, 0.7441, 0.7377, 0.0783, 0.5495, 0.163, 0.3236]],
    SHARP,
  ),
  subgroups(
    "A softer outcome",
    true,
    OVERLAPPING,
    [
      [0.7033, 0.6711, 0.7069, 0.7028, 0.2341, 0.5971, 0.3001, 0.4106],
      [0.5426, 0.5, 0.5477, 0.5462, 0.1171, 0.4999, 0.1641, 0.2554],
    ],
    SHARP,
  ),
  subgroups(
    "The same, by decile",
    true,
    ["decile"],
    [[0.234, 0.401, 0.506, 0.588, 0.659, 0.722, 0.781, 0.835, 0.889, 0.948]],
    { error: 0.02, coverage: 0.79 },
  ),
  byDefault("subgroupTmle"),
];

/** `learn` gives the learners, from the rows. */
function balancing(name, learn, measures) {
  return {
    name,
    replicates: 400,
    measures,
    async run(seed) {
      const { uniform } = diceFor(seed);
      const rows = times(1000, () => {
        const [w1, w2, w3] = times(3, uniform);
        const a = Number(uniform() < expit(-3 + w1 + w2 + 5 * w1 * w2));
        return {
          w1,
          w2,
          w3,
          both: w1 * w2,
          a,
          y: Number(uniform() < expit(-3 + 2 * w1 + 2 * w2 + 0.5 * a)),
        };
      });
      const options = {
        ...onAllRows,
        covariates: ["w1", "w2", "w3", "both"],
        trim: 0.025,
        learners: await learn(rows),
      };
      const result = await orthogon.balancingScoreTmle(rows, { ...options, pieces: 5 });
      const matched = await orthogon.balancingScoreTmle(rows, {
        ...options,
        adjuster: "neighbour",
      });
      const tuned = await orthogon.balancingScoreTmle(rows, { ...options, seed });
      return {
        ...errors("spline", result.estimates[0], 0.0985),
        ...errors("neighbour", matched.estimates[0], 0.0985),
        ...errors("tuned spline", tuned.estimates[0], 0.0985),
        "ordinary TMLE's error": comparator(result, "ordinary TMLE") - 0.0985,
        "weighting's error": comparator(result, "weighting") - 0.0985,
      };
    },
  };
}

async function distorted(rows) {
  const model = await orthogon.fit("glm", rows, {
    target: "a",
    features: ["w1", "w2", "both"],
    workers: 1,
  });
  for (const [i, g] of (await orthogon.predict(model, rows)).entries())
    rows[i].g = 0.5 - Math.sin(Math.asin(1 - 2 * g) / 3);
  return { outcome: ARM_MEANS, treatment: precomputed("g") };
}

export const balancingScoreTmle = [
  balancing("Arm means, a distorted propensity", distorted, {
    "spline, error": near(0.013, "0.0037"),
    "spline, coverage": atLeast(0.91),
    "tuned spline, error": near(0.013),
    "tuned spline, coverage": atLeast(0.91),
    "neighbour, error": near(0.013, "0.0026"),
    "neighbour, coverage": {},
    "ordinary TMLE's error": atLeast(0.045),
  }),
  balancing(
    "Arm means, no interaction in the propensity",
    () => ({ outcome: ARM_MEANS, treatment: glm({ columns: ["w1", "w2", "w3"] }) }),
    {
      "spline, error": near(0.012, "−0.0042"),
      "spline, coverage": atLeast(0.89),
      "weighting's error": { published: "0.0357" },
    },
  ),
  balancing(
    "A right outcome, one covariate in the propensity",
    () => ({ outcome: glm({ columns: ["w1", "w2"] }), treatment: glm({ columns: ["w1"] }) }),
    {
      "spline, error": near(0.012, "0.0014"),
      "spline, coverage": atLeast(0.89),
      "weighting's error": { published: "0.1035" },
    },
  ),
  byDefault("balancingScoreTmle"),
];

function direct(name, learners, measures) {
  return {
    name,
    replicates: 500,
    measures,
    async run(seed) {
      const { uniform, normal } = diceFor(seed);
      const rows = times(1000, () => {
        const [w1, w2] = [Number(uniform() < 0.3), normal()];
        const z = Math.abs(3 * w2) + normal();
        const a = Number(uniform() < expit(-2.5 + 3 * w1 + 0.2 * z));
        return { w1, w2, z, a, y: Number(uniform() < expit(1.4 * a - 2.5 * z + w1)) };
      });
      const result = await orthogon.directEffectUntreated(rows, {
        ...onAllRows,
        covariates: ["w1", "w2"],
        mediators: ["z"],
        trim: 0.001,
        learners,
      });
      return {
        ...errors("direct effect", result.estimates[0], 0.0871),
        SD: result.estimates[0].estimate,
        "plug-in's error": comparator(result, "plug-in") - 0.0871,
        "weighting's error": comparator(result, "weighting") - 0.0871,
      };
    },
  };
}

export const directEffectUntreated = [
  direct("Both models right", undefined, {
    "direct effect, error": near(0.01, "0.002"),
    "direct effect, coverage": atLeast(0.9),
    SD: { within: [0.028, 0.037], spread: true },
  }),
  direct(
    "A wrong outcome",
    { outcome: ARM_MEANS },
    {
      "direct effect, error": near(0.01, "−0.001"),
      "direct effect, coverage": {},
      "plug-in's error": { within: [-1, -0.018], published: "−0.023" },
    },
  ),
  direct(
    "A wrong propensity",
    { treatment: glm({ columns: ["z"] }) },
    {
      "direct effect, error": near(0.01, "0.002"),
      "direct effect, coverage": {},
      "weighting's error": atLeast(0.035, "0.045"),
    },
  ),
  byDefault("directEffectUntreated"),
];
