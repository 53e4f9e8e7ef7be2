import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { rng } from "../random.js";

export const HONEST = { coverage: [0.92, 0.98] };

export const times = (length, value) => Array.from({ length }, (_, i) => value(i));

/** Neighbouring starts give related streams, so the seed is scrambled first. */
export function rngFor(seed) {
  const scrambled = Math.imul(seed + 1, 0x9e3779b1);
  return rng(1 + ((Math.imul(scrambled ^ (scrambled >>> 15), 0x85ebca6b) >>> 0) % 2147483646));
}

/** Whether the truth is in an instrumental result's Anderson-Rubin set. */
export function robustSet({ diagnostics }, truth) {
  return {
    covers: diagnostics.andersonRubin.intervals.some(
      ({ low, high }) => !(truth < low) && !(truth > high),
    ),
  };
}

/** The design behind `--example`, at 1,000 rows, with default settings. */
export function ownDesign(
  method,
  name = "Default learners",
  settings = {},
  otherTruth = undefined,
) {
  const instrumented = /late|Iv/.test(method);
  return {
    name,
    replicates: 400,
    bounds: { [method]: HONEST, ...(instrumented && { "Anderson-Rubin": HONEST }) },
    async run(seed) {
      const { data, options, truth } = await simulate(method, { n: 1000, seed });
      const result = await orthogon[method](data, { ...options, ...settings, seed, workers: 1 });
      const robust = instrumented && { "Anderson-Rubin": robustSet(result, truth) };
      return { truth: otherTruth ?? truth, [method]: result.estimates[0], ...robust };
    },
  };
}

/** Instruments that have nothing to do with a strongly confounded treatment. `shape` makes them two-valued. */
export function uselessInstrument(method, shape = (draw) => draw, count = 1) {
  return {
    name: count === 1 ? "A useless instrument" : `${count} useless instruments`,
    replicates: 400,
    bounds: { "Anderson-Rubin": HONEST, "usual interval": {} },
    async run(seed) {
      const { normal } = rngFor(seed);
      const [x, u] = [times(1000, normal), times(1000, normal)];
      const z = times(count, () => x.map((value) => shape(0.5 * value + normal())));
      const d = x.map((value, i) => shape(0.5 * value + u[i] + 0.2 * normal()));
      const y = x.map((value, i) => d[i] + value + 2 * u[i] + 0.2 * normal());
      const instrument = method === "late" ? "0" : times(count, String);
      const options = {
        outcome: "y",
        treatment: "d",
        instrument,
        covariates: ["x"],
        seed,
        workers: 1,
      };
      const result = await orthogon[method]({ ...z, x, d, y }, options);
      const [{ confLow, confHigh }] = result.estimates;
      return {
        truth: 1,
        "Anderson-Rubin": robustSet(result, 1),
        "usual interval": { confLow, confHigh },
      };
    },
  };
}

export const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;
export const expit = (x) => 1 / (1 + Math.exp(-x));
export const meanSquare = (values, truths) =>
  mean(Array.from(values, (value, i) => (value - truths[i]) ** 2));
export const covers = ({ confLow, confHigh }, truth) => confLow <= truth && truth <= confHigh;
/** The share of rows whose interval holds their true effect. */
export const coverageOf = ({ confLow, confHigh }, truths) =>
  mean(Array.from(truths, (truth, i) => Number(confLow[i] <= truth && truth <= confHigh[i])));
export const NOMINAL = { within: HONEST.coverage };
export const near = (reach, published) => ({ within: [-reach, reach], published });
export const atLeast = (least, published) => ({ within: [least, 1], published });
export const comparator = ({ diagnostics }, name) =>
  diagnostics.comparators.find(({ estimator }) => estimator === name).estimate;

/** An estimate's error, on the log scale for a ratio, and whether its interval holds the truth. */
export const errors = (name, item, truth) => ({
  [`${name}, error`]: item.scale ? Math.log(item.estimate / truth) : item.estimate - truth,
  [`${name}, coverage`]: covers(item, truth),
});

/** The design behind `--example`, for a study of measures. */
export function byDefault(
  method,
  { n = 1000, replicates = 400, coverage = HONEST.coverage, settings } = {},
) {
  return {
    name: `Its own design, default learners, ${n.toLocaleString("en")} rows`,
    replicates,
    measures: { "headline, error": {}, "headline, coverage": { within: coverage } },
    async run(seed) {
      const { data, options, truth } = await simulate(method, { n, seed });
      const { estimates } = await orthogon[method](data, {
        ...options,
        ...settings,
        seed,
        workers: 1,
      });
      return errors("headline", estimates[0], truth);
    },
  };
}
