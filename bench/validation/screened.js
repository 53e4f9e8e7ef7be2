import { fit, screenedSuperLearner as learner, predict, ridge } from "orthogon";
import { expit, rngFor, times } from "./common.js";

const SHARES = times(1000, (k) => 0.2 / Math.sqrt(k + 1));
const slopeOf = (code) => (code > 100 || code % 5 ? 0 : code % 20 ? 1 : -1);

function claims(seed, n, hasSignal) {
  const { uniform, normal } = rngFor(seed);
  const z = times(n, normal);
  const codes = z.map(() => SHARES.flatMap((share, k) => (uniform() < share ? k + 1 : [])));
  const truth = codes.map((values, i) =>
    hasSignal
      ? expit(values.reduce((total, code) => total + slopeOf(code), 0.5 * z[i] - 2.2))
      : 0.2,
  );
  return { z, codes, truth, y: truth.map((chance) => Number(uniform() < chance)) };
}

/** By ranks, for scores with no ties. */
function area(scores, labels) {
  const sorted = [...labels.keys()].sort((i, j) => scores[i] - scores[j]);
  let [pairs, controls] = [0, 0];
  for (const row of sorted) {
    if (labels[row]) pairs += controls;
    else controls++;
  }
  return pairs / (controls * (labels.length - controls));
}

export const screenedSuperLearner = [
  {
    name: "20,000 rows, scored on 60,000 more",
    replicates: 20,
    measures: {
      "true codes kept": { within: [17, 20] },
      "false codes kept": { within: [0, 5] },
      "area below the oracle's": { within: [-0.012, 0.012] },
      "baseline alone, below the oracle's": { within: [0.1, 1] },
      "test interval holds the area": {},
    },
    probe: (seed) => screenedSuperLearner[0].run(seed, 3000),
    async run(seed, size = 20_000) {
      const [data, fresh] = [claims(seed, size, true), claims(seed + 1e6, 3 * size, true)];
      const model = await fit(learner({ codes: ["codes"] }), data, {
        target: "y",
        features: ["z"],
        seed,
        workers: 1,
      });
      const { codes, test } = model.diagnostics.screening;
      const slopes = codes
        .filter(({ droppedBy }) => !droppedBy)
        .map(({ code }) => slopeOf(Number(code.slice(6))));
      const [value, oracle] = [
        area(await predict(model, fresh), fresh.y),
        area(fresh.truth, fresh.y),
      ];
      return {
        "true codes kept": slopes.filter(Boolean).length,
        "false codes kept": slopes.filter((slope) => slope === 0).length,
        "area below the oracle's": oracle - value,
        "baseline alone, below the oracle's": oracle - area(fresh.z, fresh.y),
        "test interval holds the area": test.confLow <= value && value <= test.confHigh,
      };
    },
  },
  {
    name: "A label of pure noise, 2,000 rows",
    replicates: 30,
    measures: {
      "validation area, screened inside": { within: [0.47, 0.53] },
      "validation area, screened before": { within: [0.62, 1] },
    },
    async run(seed) {
      const data = claims(seed, 2000, false);
      const settings = {
        codes: ["codes"],
        ratio: 0.76,
        minCount: 0,
        minPatients: 0,
        lasso: false,
        folds: 4,
        testShare: 0,
        learners: [ridge({ lambda: 0.05 })],
      };
      const areaUnder = async (layout) =>
        (
          await fit(learner({ ...settings, layout }), data, {
            target: "y",
            features: [],
            seed,
            workers: 1,
          })
        ).diagnostics.screening.validationAuc;
      return {
        "validation area, screened inside": await areaUnder("screened"),
        "validation area, screened before": await areaUnder("prescreened"),
      };
    },
  },
];
