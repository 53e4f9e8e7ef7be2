import * as orthogon from "orthogon";
import { glm } from "orthogon";
import { byDefault, expit, near, rngFor, times } from "../../../../bench/validation/common.js";
import { ARM_MEANS, onAllRows } from "../shared/validation.js";

const DECILES = [-1.2816, -0.8416, -0.5244, -0.2533, 0, 0.2533, 0.5244, 0.8416, 1.2816];

const OVERLAPPING = ["first", "second", "third", "fourth"];
// Each column gives its rows with 1, then its rows with 0. The critical value for eight groups lies
// above the 2.25 that the first four need, and under Šidák's 2.73 for independent ones.
const SHARP = { error: 0.006, coverage: 0.91, critical: [2.25, 2.73] };

function subgroups(name, isSoft, groups, truths, bounds) {
  return {
    name,
    replicates: 400,
    measures: {
      "error in each group": { ...near(bounds.error), worst: true },
      "joint coverage": { within: bounds.coverage && [bounds.coverage, 1] },
      "critical value": bounds.critical ? { within: bounds.critical } : {},
      ...(truths[1] && { "joint coverage of the risk ratios": {} }),
    },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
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
        "joint coverage": risks.every((risk, j) => holds(risk, truths[0][j])),
        "critical value": (risks[0].jointHigh - risks[0].estimate) / risks[0].stdError,
        "joint coverage of the risk ratios":
          truths[1] && found.every(({ ratio }, j) => holds(ratio, truths[0][j] / truths[1][j])),
      };
    },
  };
}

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
    { error: 0.02 },
  ),
  byDefault("subgroupTmle"),
];
