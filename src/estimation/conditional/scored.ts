// A result's scores, which every tool for decisions reads.

import { InputError, list, show } from "../../base/errors.js";
import {
  choice,
  defaulted,
  fraction,
  isRecord,
  type Kind,
  label,
  optional,
} from "../../base/options.js";
import { indicesWhere, midRanks, pick, product, scatter } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { Level } from "../../data/column.js";
import type { Features } from "../../data/features.js";
import { findSource, selectSources } from "../../data/selection.js";
import { spellingKey } from "../../data/spelling.js";
import { positionOf, type Result, samplingOf, termSuffix } from "../../engine/result.js";
import { featuresOf } from "./modifiers.js";
import { type Conditional, stateOf } from "./state.js";

export const levelOption = optional(fraction, "The confidence level. By default the result's.");
export const termOption = optional(
  label as Kind<string>,
  "Which of the result's terms. By default the headline.",
);

/** Each row's score is unbiased for its conditional effect. */
export interface Scored {
  /** Rows that the average leaves out have no weight. */
  sampling: Sampling;
  scores: Float64Array;
  level: number;
}

/** Each row's stage, and from the second stage on its effect as the earlier stages predict it. */
export interface Validation {
  stage: Int32Array;
  heldOutEffect: Float64Array;
}

export function scoredOf(
  result: Result,
  owner: string,
  { term, level = result?.level }: { term?: string; level?: number },
): Scored & { state: Conditional; features: Features; seed: number } {
  const state = stateOf(result, owner);
  const terms = result.estimates.map((estimate) => estimate.term);
  const position = positionOf(terms, term);
  const { covered, [`score${termSuffix(terms[position], position)}`]: scores } =
    result.rows as Record<string, Float64Array>;
  if (!scores) {
    const message = `${owner} needs a score for each row, which ${result.method} does not give. Use the result of causalForest or drLearner.`;
    throw new InputError("no-scores", message);
  }
  const { weights, groupings } = samplingOf(result);
  const sampling = { weights: covered ? product(weights, covered) : weights, groupings };
  return {
    sampling,
    scores,
    level,
    state,
    features: featuresOf(result, state),
    seed: result.settings.seed as number,
  };
}

/** Each arm with the term that sets it against the control: all of them, or the one of `term`. A dose's arm is a unit more. */
export function treatedArmsOf(
  { estimates, diagnostics: { comparison, arms } }: Result,
  term?: string,
): { control: Level; treated: { level: Level; term: string }[] } {
  const levels = comparison
    ? [comparison.control, ...comparison.treated]
    : arms?.map(({ level }) => level);
  const [control, ...others] = levels ?? ["as it is", "a unit more"];
  const treated = others.map((level, k) => ({ level, term: estimates[k].term }));
  if (term === undefined) return { control, treated };
  const { level } = treated.find((arm) => arm.term === term) ?? treated[0];
  return { control, treated: [{ level, term }] };
}

/** One value for all the treated arms, or an object with one for each. */
export function byArm<Value>(
  option: string,
  given: Value | Record<string, Value>,
  levels: Level[],
): Value[] {
  if (!isRecord(given) || ArrayBuffer.isView(given)) return levels.map(() => given as Value);
  const byKey = new Map(
    Object.entries(given).map(([key, value]) => [spellingKey(key), value as Value]),
  );
  const values = levels.map((level) => byKey.get(spellingKey(level)));
  if (byKey.size === levels.length && !values.includes(undefined)) return values as Value[];
  throw new InputError(
    "unknown-level",
    `Option "${option}" needs one entry for each arm but the control, ${list(levels.map(show))}; got ${list(Object.keys(given).map(show))}.`,
    { option },
  );
}

export const goalOption = defaulted(
  choice("raise", "lower"),
  "raise",
  "Which way the outcome should go.",
);

export function selectModifiers(features: Features, names?: string[]): Features {
  return selectSources(
    features,
    names?.map((name) => findSource(features, name, "modifier")),
  );
}

/** A term with no held-out effects of its own, such as a further quantile, is ranked by the headline's. */
export function validationOf({ rows, n }: Result, owner: string, term?: string): Validation {
  const { stage, [`heldOutEffect:${term}`]: heldOutEffect = rows.heldOutEffect } = rows;
  if (heldOutEffect) return { stage, heldOutEffect } as Validation;
  const message = `${owner} needs held-out predictions, and ${n} rows were too few, or in too few clusters, to make them. Add data.`;
  throw new InputError("too-few-rows", message, {});
}

/** The same rows, with no weight on the first stage. */
export function heldOutOnly({ weights, groupings }: Sampling, { stage }: Validation): Sampling {
  return { weights: weights.map((weight, i) => (stage[i] > 0 ? weight : 0)), groupings };
}

/** Each row's held-out effect as a rank from 0 to 1 within its stage, since each stage has a model of its own. */
export function ranksOf({ stage, heldOutEffect }: Validation): Float64Array {
  const ranks = new Float64Array(stage.length);
  for (const value of new Set(stage)) {
    const rows = indicesWhere(stage.length, (i) => stage[i] === value);
    scatter(midRanks(pick(heldOutEffect, rows)), rows, ranks);
  }
  return ranks;
}
