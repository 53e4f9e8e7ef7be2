import * as orthogon from "orthogon";
import { atLeast, byDefault, rngFor, times } from "../../../../bench/validation/common.js";
import { named } from "../../../../bench/validation/outcome-designs.js";
import { atMost } from "../shared/validation.js";

/** Treatment moves items 0 to 5 by a half, and a hidden cause moves those that `confounding` says. */
function ratings(seed, confounding) {
  const { normal } = rngFor(seed);
  return times(1000, (id) => {
    const [x1, x2, hidden] = times(3, normal);
    const before = Number(0.5 * x1 + 1.5 * hidden + normal() > 0);
    const d = Number(0.5 * x2 + 0.5 * hidden + normal() > 0);
    return times(3, (time) => {
      const shared = 0.3 * (x1 + x2) + 0.5 * normal();
      const items = times(
        12,
        (j) => (j < 6 ? 0.5 * d : 0) + confounding(j) * hidden + shared + normal(),
      );
      return { id, time, x1, x2, before, d, ...named("item", items) };
    });
  }).flat();
}

const scoring = (name, confounding, settings, measures) => ({
  name,
  replicates: 50,
  measures,
  async run(seed) {
    const { diagnostics } = await orthogon.learnOutcomeScores(ratings(seed, confounding), {
      id: "id",
      time: "time",
      outcomes: times(12, (j) => `item${j}`),
      treatment: "d",
      earlier: ["before"],
      covariates: ["x1", "x2"],
      scores: 1,
      holdOut: 0,
      force: true,
      seed,
      workers: 1,
      ...settings,
    });
    const { status, scores } = diagnostics.scoring;
    const mass = (factor) =>
      scores[0].items.reduce((total, { weight }, j) => total + weight * factor(j), 0);
    return {
      "weight on the sound items": mass((j) => j < 3),
      "weight on the unmoved items": mass((j) => j >= 6),
      // The large-sample bias of the coefficient, for each unit of the hidden cause.
      bias: 0.43 * mass(confounding),
      accepted: status === "accepted",
    };
  },
});

const partly = (j) => (j >= 3 && j < 9 ? 0.5 : 0);

export const learnOutcomeScores = [
  scoring(
    "Half the items confounded",
    partly,
    {},
    {
      "weight on the sound items": atLeast(0.8),
      "weight on the unmoved items": atMost(0.02),
      bias: atMost(0.05),
      accepted: atLeast(0.7),
    },
  ),
  scoring(
    "The same with no penalty",
    partly,
    { lambda: 0 },
    { "weight on the sound items": {}, bias: {} },
  ),
  scoring("Every item confounded", () => 0.5, {}, { accepted: atMost(0.05) }),
  byDefault("learnOutcomeScores", { n: 2000, settings: { force: true } }),
];
