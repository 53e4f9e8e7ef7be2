import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { rng } from "../random.js";

export const HONEST = { coverage: [0.92, 0.98] };

/** Why the standard for an interval may not apply. */
export const BROKEN = "an assumption is broken on purpose";
export const COMPARATOR = "a comparator";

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

/**
 * A scenario whose `run` gives `{ truth, [estimator]: estimate }`, or `{ covers }` for a confidence set.
 * `bounds` has each estimator's ranges, and any other rules for its coverage.
 */
export function ofEstimators({ bounds, run, ...scenario }) {
  const measures = Object.entries(bounds).flatMap(
    ([name, { bias, SD, "median error": middle, weight, coverage, ...rules }]) =>
      Object.entries({
        coverage: { within: coverage, ...rules },
        error: bias && { within: bias },
        SD: SD && { within: SD, spread: true },
        "absolute error": middle && { within: middle, median: true },
        weight: weight && { within: weight },
      }).flatMap(([part, rule]) => (rule ? [[`${name}, ${part}`, rule]] : [])),
  );
  return {
    ...scenario,
    measures: Object.fromEntries(measures),
    async run(seed) {
      const { truth, warning, ...found } = await run(seed);
      const each = Object.entries(found).map(([name, estimate]) => ({
        ...errors(name, estimate, truth),
        ...("covers" in estimate && { [`${name}, coverage`]: estimate.covers }),
        [`${name}, SD`]: estimate.estimate - truth,
        [`${name}, absolute error`]: Math.abs(estimate.estimate - truth),
        [`${name}, weight`]: estimate.weight,
      }));
      return Object.assign({ warning }, ...each);
    },
  };
}

/** Instruments that have nothing to do with a strongly confounded treatment. `shape` makes them two-valued. */
export function uselessInstrument(method, shape = (draw) => draw, count = 1) {
  return ofEstimators({
    name: count === 1 ? "A useless instrument" : `${count} useless instruments`,
    replicates: 400,
    bounds: { "Anderson-Rubin": HONEST, "usual interval": { exempt: BROKEN } },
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
  });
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
  [`${name}, SE`]: item.scale ? item.stdError / item.estimate : item.stdError,
  [`${name}, coverage`]: covers(item, truth),
  [`${name}, width`]: item.confHigh - item.confLow,
});

/** The same for conditional effects, over many rows. */
export const pointwise = (found, truths) => ({
  "pointwise, RMSE": Math.sqrt(meanSquare(found.estimate, truths)),
  "pointwise, SE": mean(found.stdError),
  "pointwise coverage": coverageOf(found, truths),
  "pointwise, width": mean(found.confHigh) - mean(found.confLow),
});

/** A forest's pointwise interval allows for a bias that is only roughly known. */
export const BIAS_AWARE = { conservative: "it allows for smoothing bias" };

export const warningOf = ({ warnings }, code) =>
  warnings.find((warning) => warning.code === code)?.message;

/** The design behind `--example`. `settings` may choose the question, and `truth` is then its answer. */
export function byDefault(
  method,
  { n = 1000, name = "Its own design", replicates = 400, settings, truth, measures } = {},
) {
  const isInstrumented = ["late", "partiallyLinearIv", "flexibleIv"].includes(method);
  return {
    name: `${name}, default learners, ${n.toLocaleString("en")} rows`,
    isDefault: true,
    example: { rows: n, settings },
    replicates,
    measures: {
      "headline, error": {},
      "headline, coverage": NOMINAL,
      ...(isInstrumented && { "Anderson-Rubin, coverage": NOMINAL }),
      ...measures,
    },
    async run(seed) {
      const example = await simulate(method, { n, seed });
      const options = { ...example.options, ...settings, seed, workers: 1 };
      const result = await orthogon[method](example.data, options);
      const effects =
        measures?.["pointwise coverage"] &&
        (await orthogon.effects(result, undefined, { workers: 1 }));
      return {
        ...errors("headline", result.estimates[0], truth ?? example.truth),
        ...(isInstrumented && {
          "Anderson-Rubin, coverage": robustSet(result, example.truth).covers,
        }),
        ...(effects && pointwise(effects, example.effects)),
      };
    },
  };
}
