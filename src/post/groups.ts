import { counted, InputError, list, show, type Warn, type Warning } from "../base/errors.js";
import {
  type Kind,
  type OptionsOf,
  optional,
  parsedBy,
  parseOptions,
  type Resolved,
  wholeNumber,
} from "../base/options.js";
import { dot, filled, sum, tabulate } from "../base/vectors.js";
import { collectInto } from "../base/warnings.js";
import { type Column, readColumn, selectRows } from "../data/column.js";
import type { Encoding, Features } from "../data/features.js";
import { findSource } from "../data/selection.js";
import type { Result } from "../engine/result.js";
import {
  byRank,
  byValue,
  MOST_GROUPS,
  modifierColumn,
  USUAL_GROUPS,
} from "../estimation/conditional/groups.js";
import { project } from "../estimation/conditional/projection.js";
import {
  heldOutOnly,
  levelOption,
  ranksOf,
  scoredOf,
  termOption,
  validationOf,
} from "../estimation/conditional/scored.js";
import {
  type Contrasts,
  equalityTest,
  estimatesFrom,
  type JointEstimate,
  withJoint,
} from "../stats/contrasts.js";
import { pivotOf } from "../stats/pivots.js";
import { withNumerics } from "../wasm/load.js";

const SMALL_GROUP = 30;

export type Guide = string | ArrayLike<unknown>;

/** A modifier's name, or values of the user's own. */
export const guideKind: Kind<Guide> = parsedBy(
  (value) => {
    if (typeof value === "string" || Array.isArray(value) || ArrayBuffer.isView(value))
      return value as Guide;
    throw new InputError(
      "bad-option",
      `Expected the name of a modifier, or an array with a value for each row; got ${show(value)}.`,
      {},
    );
  },
  "column",
  "the name of a modifier, or an array with a value for each row of the data",
);

export const groupOptions = {
  by: optional(guideKind, "What to group by. By default the held-out prediction of the effect."),
  groups: optional(
    wholeNumber(2, MOST_GROUPS),
    "How many ranges a number is cut into; 4 by default.",
  ),
  term: termOption,
  level: levelOption,
};

export interface GroupEffect extends JointEstimate {
  rows: number;
  unidentifiedRows: number;
}

/** The doubly robust average effect within each of several groups. */
export function groupEffects(
  result: Result,
  options?: OptionsOf<typeof groupOptions>,
): Contrasts<GroupEffect> {
  const settings = parseOptions("groupEffects", groupOptions, options);
  const { scored, sampling, groups, sizes, warnings } = readGroups(
    result,
    "groupEffects",
    settings,
  );
  const warn = collectInto(warnings);

  const named = (holds: (size: (typeof sizes)[0]) => boolean) =>
    list(groups.filter((_, k) => holds(sizes[k])).map(({ term }) => show(term)));
  const [small, hollow] = [
    named(({ rows }) => rows < SMALL_GROUP),
    named((entry) => entry.unidentifiedRows > entry.rows / 10),
  ];
  if (small)
    warn(
      "small-group",
      `With under ${SMALL_GROUP} rows, the intervals of ${small} are probably too narrow. Use fewer groups.`,
    );
  if (hollow)
    warn(
      "unidentified-region",
      `Treatment hardly varies in much of ${hollow}, so those effects are extrapolated and their intervals cannot be trusted.`,
    );

  return withNumerics((numerics) => {
    const { level, scores } = scored;
    const { coefficients, covariance } = project(
      numerics,
      sampling,
      groups.map(({ members }) => members),
      { a: filled(result.n, 1), b: scores },
    );
    const estimates = estimatesFrom(
      pivotOf(numerics, sampling),
      groups.map(({ term }) => term),
      coefficients,
      covariance,
      level,
    );
    return {
      level,
      estimates: withJoint(numerics, estimates, covariance, scored).map((jointEstimate, k) => ({
        ...jointEstimate,
        ...sizes[k],
      })),
      covariance,
      test: equalityTest(numerics, coefficients, covariance),
      warnings,
    };
  });
}

/** The groups that have any rows, each with a 1 for its members. */
export function readGroups(result: Result, owner: string, settings: Resolved<typeof groupOptions>) {
  const scored = scoredOf(result, owner, settings);
  const warnings: Warning[] = [];
  const { by, groups: count } = settings;
  const validation = by === undefined ? validationOf(result, owner, settings.term) : undefined;
  const sampling = validation ? heldOutOnly(scored.sampling, validation) : scored.sampling;
  const candidates = validation
    ? byRank(ranksOf(validation), count ?? USUAL_GROUPS)
    : byValue(
        readGuide(
          result,
          by as Guide,
          scored.features,
          scored.state.encodings,
          collectInto(warnings),
        ),
        count,
      );
  const isUsed = sampling.weights.map((weight) => Number(weight > 0));
  const groups = candidates
    .map(({ term, holds }) => ({
      term,
      members: tabulate(result.n, (i) => isUsed[i] * Number(holds(i))),
    }))
    .filter(({ members }) => members.includes(1));
  const unidentified = Float64Array.from(result.rows.unidentified as Int32Array);
  const sizes = groups.map(({ members }) => ({
    rows: sum(members),
    unidentifiedRows: dot(members, unidentified),
  }));
  return { scored, sampling, groups, sizes, warnings };
}

/** A guide's values at the result's rows. */
export function readGuide(
  result: Result,
  guide: Guide,
  features: Features,
  encodings: Encoding[],
  warn: Warn,
  option = "by",
): Column {
  if (typeof guide !== "string") {
    const { inputRows } = result.diagnostics;
    if (guide.length === inputRows)
      return selectRows(readColumn("value", guide, warn), result.rows.index as Int32Array);
    const message = `Got ${counted(guide.length, "value")} for data of ${counted(inputRows, "row")}. Give one for each row, in the data's order.`;
    throw new InputError("unequal-lengths", message, { option });
  }
  return modifierColumn(features, encodings, findSource(features, guide, "modifier"));
}
