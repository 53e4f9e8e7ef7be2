import * as orthogon from "orthogon";
import { atLeast, byDefault, mean, rngFor, times } from "../../../../bench/validation/common.js";
import { named, neighbours } from "../../../../bench/validation/outcome-designs.js";
import { atMost } from "../shared/validation.js";

/** Section 6.1 of Jeong, Fox and Johari: a pilot of 200 rows and a main study of 500, each with its own slopes. */
function paperDesign(seed) {
  const { normal, uniform } = rngFor(seed);
  const pilot = times(700, (i) => Number(i < 200));
  const d = times(700, () => Number(uniform() < 0.5));
  const x = times(700, () => times(50, normal));
  const y = times(500, (j) => {
    const [shared, extra] = [() => 2 * uniform() - 1, uniform].map((draw) =>
      times(2, () => times(50, draw)),
    );
    const along = (slopes, i) =>
      x[i].reduce((total, value, k) => total + value * slopes[pilot[i]][k], 0);
    return times(
      700,
      (i) => along(shared, i) + (j < 5 && d[i] ? 1 + along(extra, i) : 0) + normal(),
    );
  });
  const [outcomes, covariates] = [
    named("y", y),
    named(
      "x",
      times(50, (k) => x.map((row) => row[k])),
    ),
  ];
  return [
    { d, pilot, ...outcomes, ...covariates },
    {
      outcomes: Object.keys(outcomes),
      covariates: Object.keys(covariates),
      treatment: "d",
      pilot: "pilot",
      test: "chiSquare",
      workers: 1,
    },
  ];
}

const positions = ({ estimates }) => estimates.map(({ term }) => Number(term.slice(1)));
const rejects = ({ diagnostics }) => diagnostics.selection.pValue < 0.05;

const recovery = (name, settings, isBounded) => ({
  name: `The paper's design, ${name}`,
  replicates: 120,
  measures: {
    "recovery at 1": isBounded ? atLeast(0.93) : {},
    "recovery at 5": isBounded ? atLeast(0.42) : {},
    power: isBounded ? atLeast(0.94) : {},
  },
  async run(seed) {
    const [data, options] = paperDesign(seed);
    const result = await orthogon.sparseOutcomeEffects(data, { ...options, ...settings });
    const hits = positions(result).map((j) => Number(j < 5));
    return { "recovery at 1": hits[0], "recovery at 5": mean(hits), power: rejects(result) };
  },
});

const correlated = (name, effect, settings, measures, replicates = 1000) => ({
  name: `Correlated outcomes, ${name}`,
  replicates,
  measures,
  async run(seed) {
    const { data, options, isMoved } = neighbours(seed, effect);
    const result = await orthogon.sparseOutcomeEffects(data, { ...options, ...settings });
    return { "found, of 5": positions(result).filter(isMoved).length, rejection: rejects(result) };
  },
});

export const sparseOutcomeEffects = [
  recovery("lasso", {}, true),
  recovery("elastic net", { alpha: 0.1 }, true),
  recovery("marginal", { selector: "marginal" }, false),
  correlated("lasso", 0.3, {}, { "found, of 5": { within: [3.3, 5] }, rejection: atLeast(0.8) }),
  correlated("marginal", 0.3, { selector: "marginal" }, { "found, of 5": {}, rejection: {} }),
  correlated("no effect", 0, {}, { rejection: { within: [0.03, 0.075] } }),
  correlated("no effect, 20 splits", 0, { splits: 20 }, { rejection: atMost(0.08) }, 100),
  byDefault("sparseOutcomeEffects"),
];
