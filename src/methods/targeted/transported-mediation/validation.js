import * as orthogon from "orthogon";
import { glm, precomputed } from "orthogon";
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
import { oneFold, seeing } from "../shared/validation.js";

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
      const { uniform } = rngFor(seed);
      const coin = (chance) => Number(uniform() < chance);
      const rows = times(5000, () => {
        const w = coin(0.4 + 0.2 * coin(0.5));
        const [site, a] = [coin(expit(3 * w - 1)), coin(0.5)];
        const z = coin(uptakeOf(a, w, site));
        const m = coin(expit(-2 + z - 2 * w + 6 * w * z));
        return { w, site, a, z, m, y: site ? coin(riskOf(m, z, w)) : null, half: 0.5 };
      });
      const options = {
        ...oneFold,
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
    "indirect, coverage": { published: "0.932" },
    "population indirect, coverage": {},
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
