import { counted, InputError, list, show } from "../../base/errors.js";
import { indicesWhere, rowsByGroup, sequence, tabulate } from "../../base/vectors.js";
import type { Level } from "../../data/column.js";
import type { Sample } from "../../data/sample.js";
import { type Arm, armName } from "../../data/variables.js";
import type { Cells } from "../../learners/kernel.js";
import type { Numerics, StreamPath } from "../../wasm/numerics.js";
import { checkLevelsAcrossFolds } from "../checks/levels.js";

/** A training set has at least this many cells, for learners that tune themselves. */
const FEWEST_TRAINING_CELLS = 4;

export interface Folds {
  count: number;
  ofRow: Int32Array;
  /** What the user calls each fold. */
  labels: Level[];
  cells: Cells;
  /** If set, a fold trains only on the rows that this marks with 1, and not on all the others. */
  eligible?(fold: number): Float64Array;
}

/** Rows or whole clusters, in random order within strata and then stratum by stratum. */
export class StratifiedSplitter {
  readonly unitOfRow: Int32Array;
  readonly size: number;
  private readonly strata: Int32Array;

  /** A unit's stratum is the rarest arm in it, so that every fold gets its share of that arm. */
  constructor(
    readonly sample: Sample,
    readonly arms: readonly Arm[],
    clusters = sample.groupings[0],
  ) {
    this.unitOfRow = clusters?.ofRow ?? sequence(sample.size);
    this.size = clusters?.count ?? sample.size;
    this.strata = new Int32Array(this.size);
    // Ties go by first appearance, so that relabelling the arms changes nothing.
    const commonFirst = [...arms].sort(
      (a, b) => b.rows - a.rows || a.values.indexOf(1) - b.values.indexOf(1),
    );
    for (const [stratum, { values }] of commonFirst.entries()) {
      for (let i = 0; i < values.length; i++)
        if (values[i]) this.strata[this.unitOfRow[i]] = stratum;
    }
  }

  get noun(): string {
    return this.sample.groupings.length > 0 ? "cluster" : "row";
  }

  shuffled(numerics: Numerics, stream: StreamPath): Int32Array {
    const units = numerics.permutation(stream, this.size);
    if (this.arms.length === 0) return units;
    const ordered = new Int32Array(this.size);
    let next = 0;
    for (const stratum of this.arms.keys()) {
      for (let k = 0; k < units.length; k++)
        if (this.strata[units[k]] === stratum) ordered[next++] = units[k];
    }
    return ordered;
  }
}

/** One split of the rows: at random if `folds` is a count, and otherwise from that column. */
export function makeFolds(
  numerics: Numerics,
  splitter: StratifiedSplitter,
  folds: number | string,
  stream: StreamPath,
): Folds {
  const { sample, arms } = splitter;
  const order = splitter.shuffled(numerics, stream);
  if (folds === 1) return wholeSample(splitter, order);
  const first =
    typeof folds === "number"
      ? randomFolds(splitter, order, folds)
      : foldsFromColumn(splitter, order, folds);
  if (sample.groupings.length < 2) {
    requireArmsInTraining(splitter, first);
    checkLevelsAcrossFolds(sample, first.ofRow);
    return first;
  }
  if (typeof folds !== "number") {
    const message =
      "Two-way clusters need folds in both directions, which one column cannot give. Give a number of folds.";
    throw new InputError("bad-folds", message, { option: ["folds", "cluster"] });
  }
  const across = new StratifiedSplitter(sample, arms, sample.groupings[1]);
  const second = randomFolds(across, across.shuffled(numerics, [...stream, 1]), folds);
  for (const { ofRow } of [first, second]) checkLevelsAcrossFolds(sample, ofRow);
  return crossedFolds(first, second);
}

/** One fold that predicts every row and holds none out: its own cells are empty, and the rows lie in the next ones. */
function wholeSample(splitter: StratifiedSplitter, order: Int32Array): Folds {
  const { ofRow, count } = randomFolds(
    splitter,
    order,
    Math.min(FEWEST_TRAINING_CELLS + 1, splitter.size),
  );
  const cells = { ofRow: ofRow.map((cell) => count + cell), count: 2 * count, perFold: count };
  return { count: 1, ofRow: new Int32Array(ofRow.length), labels: [0], cells };
}

export function isHeldOut({ cells }: Folds, row: number, fold: number): boolean {
  return Math.floor(cells.ofRow[row] / cells.perFold) === fold;
}

/**
 * A fold for each pair of folds, which trains on the rows that share neither of them (Chiang,
 * Kato, Ma and Sasaki 2022).
 */
function crossedFolds(first: Folds, second: Folds): Folds {
  const count = first.count * second.count;
  const ofRow = first.ofRow.map((fold, i) => fold * second.count + second.ofRow[i]);
  // Each pair is cut by the first direction's cells, so that a lone training pair can still be tuned on.
  const { perFold } = first.cells;
  const cells = ofRow.map((fold, i) => fold * perFold + (first.cells.ofRow[i] % perFold));
  return {
    count,
    ofRow,
    labels: [...sequence(count)],
    cells: { ofRow: cells, count: count * perFold, perFold },
    eligible: (fold) =>
      tabulate(ofRow.length, (i) =>
        Number(
          first.ofRow[i] !== Math.floor(fold / second.count) &&
            second.ofRow[i] !== fold % second.count,
        ),
      ),
  };
}

/** Deals the shuffled units round the folds like cards, which balances sizes and arms. */
export function randomFolds(splitter: StratifiedSplitter, order: Int32Array, count: number): Folds {
  if (count > splitter.size) {
    const message = `${count} folds need as many ${splitter.noun}s, and there are ${splitter.size}. Use fewer folds.`;
    throw new InputError("too-few-rows", message, {
      option: [splitter.noun === "cluster" ? "cluster" : undefined, "folds"],
    });
  }
  const foldOfUnit = new Int32Array(splitter.size);
  for (let k = 0; k < order.length; k++) foldOfUnit[order[k]] = k % count;
  const ofRow = new Int32Array(splitter.unitOfRow.length);
  for (let i = 0; i < ofRow.length; i++) ofRow[i] = foldOfUnit[splitter.unitOfRow[i]];
  return withCells(splitter, order, ofRow, [...sequence(count)]);
}

function foldsFromColumn(splitter: StratifiedSplitter, order: Int32Array, name: string): Folds {
  const { values, levels } = splitter.sample.ids(name, "Fold column");
  if (levels.length < 2) {
    const message = `Fold column ${show(name)} has one value. Cross-fitting needs at least two folds.`;
    throw new InputError("bad-folds", message, { option: "folds" });
  }
  const ofRow = Int32Array.from(values);
  const foldOfUnit = new Int32Array(splitter.size);
  for (const [row, unit] of splitter.unitOfRow.entries()) foldOfUnit[unit] = ofRow[row];
  const split = new Set(splitter.unitOfRow.filter((unit, row) => foldOfUnit[unit] !== ofRow[row]));
  if (split.size > 0) {
    splitter.sample.warn(
      "folds-split-clusters",
      `Fold column ${show(name)} splits ${counted(split.size, "cluster")}, so learners see rows ` +
        "related to those they predict. Give each cluster one fold, or give a number of folds.",
    );
  }
  return withCells(splitter, order, ofRow, levels);
}

function withCells(
  splitter: StratifiedSplitter,
  order: Int32Array,
  ofRow: Int32Array,
  labels: Level[],
): Folds {
  const count = labels.length;
  const perFold = Math.ceil(FEWEST_TRAINING_CELLS / (count - 1));
  const folds = { count, ofRow, labels, cells: { ofRow, count: count * perFold, perFold } };
  if (perFold === 1) return folds;
  const foldOfUnit = new Int32Array(splitter.size);
  for (const [row, unit] of splitter.unitOfRow.entries()) foldOfUnit[unit] = ofRow[row];
  const dealt = new Int32Array(count);
  const cellOfUnit = new Int32Array(splitter.size);
  for (const unit of order) cellOfUnit[unit] = dealt[foldOfUnit[unit]]++ % perFold;
  folds.cells.ofRow = ofRow.map(
    (fold, row) => fold * perFold + cellOfUnit[splitter.unitOfRow[row]],
  );
  return folds;
}

/** Refuses folds in which some training set would lack an arm. */
function requireArmsInTraining(splitter: StratifiedSplitter, folds: Folds): void {
  const rowsOf = (arm: Arm) => indicesWhere(arm.values.length, (i) => arm.values[i] === 1);
  const lonely = splitter.arms.find((arm) => {
    const rows = rowsOf(arm);
    return rows.every((row) => folds.ofRow[row] === folds.ofRow[rows[0]]);
  });
  if (!lonely) return;
  const counts = splitter.arms.map((arm) => {
    const units = new Set(rowsOf(arm).map((row) => splitter.unitOfRow[row]));
    return `${counted(units.size, splitter.noun)} with ${armName(arm)}`;
  });
  throw new InputError(
    "too-few-in-arm",
    `All rows with ${armName(lonely)} fall in one fold, which leaves none to learn that arm from. ` +
      `There are ${list(counts)}. Each arm needs ${splitter.noun}s in at least two folds: add data, ` +
      "merge arms, or change the folds.",
    {
      option: [
        splitter.noun === "cluster" ? "cluster" : undefined,
        lonely.rows > 1 ? "folds" : undefined,
      ],
      column: lonely.name,
    },
  );
}

export function rowsByFold({ ofRow, count }: Folds): Int32Array[] {
  return rowsByGroup(ofRow, count);
}

/** Each row's half, 0 or 1, by whole clusters and with each arm shared out. */
export function randomHalves(
  numerics: Numerics,
  splitter: StratifiedSplitter,
  stream: StreamPath,
): Int32Array {
  return randomFolds(splitter, splitter.shuffled(numerics, stream), 2).ofRow;
}
