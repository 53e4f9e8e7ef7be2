// From batches as users give them to numbers. The first rows fix the coding for all that follow.

import { InputError, list, rowName, show } from "../../../base/errors.js";
import { concatenate, mean, range, standardDeviation } from "../../../base/vectors.js";
import { asLabels, type Level } from "../../../data/column.js";
import { type Encoding, encode, type Features, planEncoding } from "../../../data/features.js";
import { numbersOf, numbersOrDatesOf, type Sample } from "../../../data/sample.js";
import { spellingKey } from "../../../data/spelling.js";
import { readTwoArms } from "../../../data/variables.js";
import { checkPredictions } from "../../../engine/crossfit/members.js";
import { familyOf } from "../../../engine/crossfit/regression.js";
import type { Family } from "../../../learners/family.js";
import { type Cell, cellsOf } from "../shared/common.js";
import { type UsualRange, usualRangeOf } from "./extremes.js";
import { isLinear, learnerOf, NUISANCES, type Nuisance, type Options } from "./options.js";
import type { Rows } from "./rows.js";

export interface Coding {
  encodings: Encoding[];
  names: string[];
  /** The control first. */
  arms: Level[];
  family: Family;
  /** The outcome's model sees it less `centre`, over `spread`. */
  centre: number;
  spread: number;
  /** Of the outcome and then each feature. Checkpoints from before this field have none, and set no limits. */
  ranges?: UsualRange[];
}

/** Rows that wait for the coding. */
export type Held = Record<string, Float64Array | Cell[]>;

function predictionColumns(options: Options): string[] {
  return NUISANCES.flatMap((role) => {
    const spec = learnerOf(options, role);
    return spec.type !== "precomputed"
      ? []
      : typeof spec.columns === "string"
        ? spec.columns
        : Object.values(spec.columns);
  });
}

/** Adds rows to those held. What would spoil the coding later is refused now, while it still can be. */
export function hold(held: Held, sample: Sample, options: Options): Held {
  const numeric = [options.outcome, ...predictionColumns(options)];
  const names = [...numeric, options.treatment, ...options.covariates];
  const joined = names.map((name): [string, Held[string]] => {
    const cells = numeric.includes(name)
      ? sample.numbers(name, name === options.outcome ? "Outcome" : "Column")
      : cellsOf(sample.column(name));
    const earlier = Object.hasOwn(held, name) ? held[name] : new Float64Array();
    if (earlier instanceof Float64Array && cells instanceof Float64Array)
      return [name, concatenate([earlier, cells])];
    if (earlier instanceof Float64Array && earlier.some(Number.isFinite))
      numbersOrDatesOf(sample.column(name), "Column");
    return [name, [...earlier, ...cells]];
  });
  const all = Object.fromEntries(joined);
  const labels = [...new Set(all[options.treatment] as Iterable<Level>)];
  const arms = [...new Map(labels.map((label) => [spellingKey(label), label])).values()];
  if (arms.length > 2 && sample.column(options.treatment).isDate)
    sample.numbers(options.treatment, "Treatment");
  if (arms.length > 2) throw notAnArm(options, arms.slice(0, 2), arms[2]);
  return all;
}

function notAnArm({ treatment }: Options, arms: Level[], found: Level, where = ""): InputError {
  const message = `Treatment ${show(treatment)} is ${show(found)}${where}, and its two arms are ${list(arms.map(show))}. Keep the rows of two arms.`;
  return new InputError("too-many-arms", message, { option: "treatment" });
}

export function planCoding(sample: Sample, options: Options): [Coding, Features] {
  if (asLabels(sample.column(options.treatment)).levels.length < 2) {
    const message = `Treatment ${show(options.treatment)} has one value in all of the first ${sample.size} rows. A stream must come in random order, so shuffle it.`;
    throw new InputError("constant-column", message, { option: "treatment" });
  }
  const arms = readTwoArms(sample, options.treatment, "Treatment", options.control).map(
    ({ level }) => level,
  );
  const encodings = options.covariates.map((name) => planEncoding(sample, name));
  const features = encode(sample, encodings);
  const outcome = sample.numbers(options.outcome, "Outcome");
  const [least, most] = range(outcome);
  const isShare = least >= 0 && most <= 1 && most > least;
  const learner = learnerOf(options, "outcome");
  const family = isLinear(learner)
    ? familyOf(learner, isShare)
    : isShare && options.targeting !== "none"
      ? "binomial"
      : "gaussian";
  // Only rows that are never scored may lend their outcomes to the scale.
  const unscored = outcome.subarray(0, options.burnIn);
  const isScaled = family === "gaussian" && unscored.length > 1;
  const [centre, spread] = isScaled ? [mean(unscored), standardDeviation(unscored) || 1] : [0, 1];
  const ranges = [outcome, ...features.columns].map(usualRangeOf);
  return [{ encodings, names: features.names, arms, family, centre, spread, ranges }, features];
}

function isZeroOrOne(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] * (1 - values[i]) !== 0) return false;
  return true;
}

function readTreatment(sample: Sample, options: Options, arms: Level[]): Float64Array {
  const column = sample.column(options.treatment);
  const { values, levels } = column;
  if (!levels && arms[0] === 0 && arms[1] === 1 && isZeroOrOne(values)) return values;
  const keys = (levels ?? []).map(spellingKey);
  const [control, treated] = levels
    ? arms.map((arm) => keys.indexOf(spellingKey(arm)))
    : arms.map(Number);
  const coded = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) {
    coded[i] = Number(values[i] === treated);
    if (coded[i] + Number(values[i] === control) === 0)
      throw notAnArm(
        options,
        arms,
        levels?.[values[i]] ?? values[i],
        ` in ${rowName(sample.rows[i])}`,
      );
  }
  return coded;
}

function readGiven(
  sample: Sample,
  options: Options,
  role: Nuisance,
  arms: Level[],
): Float64Array[] {
  const spec = learnerOf(options, role);
  if (spec.type !== "precomputed") return [];
  const { columns } = spec;
  const isSingle = typeof columns === "string";
  const names = (role === "outcome" ? arms : arms.slice(1)).map((arm) =>
    isSingle ? columns : columns[arm],
  );
  if (names.includes(undefined as never) || (isSingle && role === "outcome")) {
    const message = `The predictions of the ${role} need precomputed({ ${arms.map((arm) => `${show(String(arm))}: "column"`).join(", ")} }).`;
    throw new InputError("bad-learner", message, { option: ["learners", "learner"] });
  }
  const target = { name: options[role], levels: [0, 1] as const, bounded: role === "treatment" };
  return names.map((name) =>
    checkPredictions(target, "precomputed", sample.numbers(name, "Prediction column")),
  );
}

export function readRows(sample: Sample, options: Options, coding: Coding): Rows {
  const outcome = numbersOf(sample.column(options.outcome), "Outcome");
  const [least, most] = coding.family === "binomial" ? range(outcome) : [0, 1];
  if (least < 0 || most > 1) {
    throw new InputError(
      "bad-target",
      `Outcome ${show(options.outcome)} is ${least < 0 ? least : most} here, and its model is for values from 0 to 1, as in the first rows. ` +
        'Correct the value, or start again with learners: { outcome: "ols" }.',
      { option: ["outcome", "learners"] },
    );
  }
  return {
    treatment: readTreatment(sample, options, coding.arms),
    outcome,
    features: encode(sample, coding.encodings).columns,
    given: {
      treatment: readGiven(sample, options, "treatment", coding.arms),
      outcome: readGiven(sample, options, "outcome", coding.arms),
    },
  };
}
