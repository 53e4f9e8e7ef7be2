import { counted, InputError, list, show, type Warn, type Warning } from "../base/errors.js";
import {
  type Kind,
  type OptionsOf,
  optional,
  parsedBy,
  parseOptions,
  wholeNumber,
} from "../base/options.js";
import { distinct, dot, filled, quantiles, sum, tabulate } from "../base/vectors.js";
import { collectInto } from "../base/warnings.js";
import { type Column, readColumn, selectRows } from "../data/column.js";
import type { Encoding, Features } from "../data/features.js";
import { findSource, selectSources } from "../data/selection.js";
import type { Result } from "../engine/result.js";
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

const USUAL_GROUPS = 4;
const MOST_GROUPS = 50;
/** A number with this few values is not cut into ranges, unless `groups` is given. */
const FEW_VALUES = 8;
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
    );
  },
  "column",
  "the name of a modifier, or an array with a value for each row of the data",
);

const groupOptions = {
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
  const scored = scoredOf(result, "groupEffects", settings);
  const warnings: Warning[] = [];
  const warn = collectInto(warnings);
  const { by, groups: count } = settings;
  const validation = by === undefined ? validationOf(result, "groupEffects") : undefined;
  const sampling = validation ? heldOutOnly(scored.sampling, validation) : scored.sampling;
  const candidates = validation
    ? byRank(ranksOf(validation), count ?? USUAL_GROUPS)
    : byValue(readGuide(result, by as Guide, scored.features, scored.state.encodings, warn), count);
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

/** A guide's values at the result's rows. */
export function readGuide(
  result: Result,
  guide: Guide,
  features: Features,
  encodings: Encoding[],
  warn: Warn,
): Column {
  if (typeof guide !== "string") {
    const { inputRows } = result.diagnostics;
    if (guide.length === inputRows)
      return selectRows(readColumn("value", guide, warn), result.rows.index as Int32Array);
    const message = `Got ${counted(guide.length, "value")} for data of ${counted(inputRows, "row")}. Give one for each row, in the data's order.`;
    throw new InputError("unequal-lengths", message);
  }
  const name = findSource(features, guide, "modifier");
  const { columns, rows } = selectSources(features, [name]);
  const encoding = encodings.find((encoding) => encoding.name === name) as Encoding;
  if ("fill" in encoding)
    return { name, values: columns[0].map((value, i) => (columns[1]?.[i] ? Number.NaN : value)) };
  const { levels, pooled } = encoding;
  const values = tabulate(rows, (i) => {
    const position = columns.findIndex((column) => column[i] === 1);
    return levels[position] === null ? Number.NaN : position + 1;
  });
  return {
    name,
    values,
    levels: [
      pooled.length === 1 ? pooled[0] : "(rare levels)",
      ...levels.map((level) => level ?? ""),
    ],
  };
}

interface Group {
  term: string;
  holds(row: number): boolean;
}

function byRank(ranks: Float64Array, count: number): Group[] {
  const percent = (k: number) => Math.round((100 * k) / count);
  return Array.from({ length: count }, (_, k) => ({
    term: `predicted effect, percentiles ${percent(k)} to ${percent(k + 1)}`,
    holds: (i) => Math.floor(ranks[i] * count) === k,
  }));
}

function byValue({ name, values, levels }: Column, count?: number): Group[] {
  const present = values.filter((value) => !Number.isNaN(value));
  const missing = { term: `${name} is missing`, holds: (i: number) => Number.isNaN(values[i]) };
  const few = distinct(present, levels ? MOST_GROUPS : (count ?? FEW_VALUES));
  if (levels && (count !== undefined || !few)) {
    const remedy = few ? 'Remove the option "groups".' : `Merge them into at most ${MOST_GROUPS}.`;
    throw new InputError(
      "bad-option",
      `${show(name)} has ${counted(levels.length, "label")}, and each is a group. ${remedy}`,
    );
  }
  if (few)
    return [
      ...few.map((value) => ({
        term: `${name} = ${levels?.[value] ?? value}`,
        holds: (i: number) => values[i] === value,
      })),
      missing,
    ];
  const parts = count ?? USUAL_GROUPS;
  const cuts = [
    ...new Set(
      quantiles(
        present,
        Array.from({ length: parts - 1 }, (_, k) => (k + 1) / parts),
      ),
    ),
  ];
  const digits =
    [3, 6, 9].find(
      (value) => new Set(cuts.map((cut) => cut.toPrecision(value))).size === cuts.length,
    ) ?? 15;
  // The cuts are rounded, so that the terms say exactly who is in each group.
  const edges = cuts.map((cut) => Number(cut.toPrecision(digits)));
  const ranges = [undefined, ...edges].map((low, k) => {
    const high: number | undefined = edges[k];
    const term =
      high === undefined
        ? `${name} > ${low}`
        : `${low === undefined ? "" : `${low} < `}${name} ≤ ${high}`;
    return {
      term,
      holds: (i: number) => values[i] > (low ?? Number.NEGATIVE_INFINITY) && !(values[i] > high),
    };
  });
  return [...ranges, missing];
}
