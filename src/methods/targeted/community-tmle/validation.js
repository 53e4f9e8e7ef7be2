import * as orthogon from "orthogon";
import { glm } from "orthogon";
import {
  atLeast,
  byDefault,
  comparator,
  errors,
  expit,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { oneFold } from "../shared/validation.js";

const MODELS = ["community", "pooled", "individual"];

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
  people[0].map((_, k) => people.reduce((total, item) => total + item[k], 0) / people.length);

function shifted(name, outcome, measures) {
  return {
    name,
    replicates: 150,
    measures,
    async run(seed) {
      const rng = rngFor(seed);
      const { uniform, normal } = rng;
      const data = gather(1000, rng, (size) => {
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
        ...oneFold,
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

function treated(name, truth, logitOf, published) {
  return {
    name,
    replicates: 200,
    measures: Object.fromEntries(
      MODELS.flatMap((model, k) => [
        [`${model}, error`, near(0.005, published[k][0])],
        [`${model}, coverage`, { published: published[k][1] }],
      ]),
    ),
    async run(seed) {
      const rng = rngFor(seed);
      const { uniform, normal } = rng;
      const data = gather(100, rng, (size) => {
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
          ...oneFold,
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
    "mean, coverage": {},
    "plug-in's error": atLeast(0.045),
  }),
  shifted("The same, on everything", "glm", {
    "mean, error": near(0.007, "0.0069"),
    "mean, coverage": { published: "0.865" },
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
