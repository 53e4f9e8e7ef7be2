// Rows that sum others. "Total" may also be a label, as of a kind of surgery, so the numbers decide.

import { counted, list, rowName } from "../../base/errors.js";
import { indicesWhere, pick, range } from "../../base/vectors.js";
import { annotations } from "../../data/annotations.js";
import { spellingsOf } from "../../data/written.js";
import type { ColumnData } from "../column-builder.js";
import type { Reading } from "../reading.js";
import type { Columns } from "../table-builder.js";
import { isBlank, preview, type Row } from "./rows.js";

export const TOTAL = /^\s*((grand|overall) |sub[ -]?)?(totals?|sum)\b:?\s*$/i;
const GRAND_TOTAL = /^\s*(grand|overall) totals?\b/i;
/** Such as "North Total", but also "Total cholesterol". */
const NAMED_TOTAL = /^\s*(sub[ -]?)?totals?\b|\b(sub)?totals?:?\s*$/i;
/** A total's label is among this many of its row's first filled cells. */
const LABEL_CELLS = 3;
/** Sums of rounded numbers are off by about this share. */
const TOLERANCE = 1e-3;

interface Suspect {
  /** Its position among the rows that were kept. */
  position: number;
  row: Row;
  /** Whether its label is the bare word. */
  isBare: boolean;
}

export class Totals {
  private suspects: Suspect[] = [];
  private dropped: Row[] = [];
  private hasNoted = false;
  /** Whether the word has stood inside the table, and so may be a label in the last row too. */
  hasBareSuspects = false;

  /** `areFilled` marks the columns in which the first ordinary rows have no blank. */
  constructor(
    private readonly reading: Reading,
    private readonly areAmounts: boolean[],
    private readonly areFilled: boolean[],
  ) {}

  /** The column of the row's label, if that speaks of a total. */
  static labelColumn(row: Row): number | undefined {
    for (let j = 0, seen = 0; j < row.length && seen < LABEL_CELLS; j++) {
      const cell = row[j];
      if (isBlank(cell)) continue;
      if (
        typeof cell === "string" &&
        (NAMED_TOTAL.test(cell) || GRAND_TOTAL.test(cell) || (seen === 0 && TOTAL.test(cell)))
      )
        return j;
      seen++;
    }
    return undefined;
  }

  /** True for a row that is surely a total. One in doubt is kept, at `position`, until `settle`. */
  takes(row: Row, position: number): boolean {
    const j = Totals.labelColumn(row);
    if (j === undefined) return false;
    const label = row[j] as string;
    if (this.areAmounts[j] || GRAND_TOTAL.test(label)) return this.dropped.push(row) > 0;
    const isBare = TOTAL.test(label);
    this.hasBareSuspects ||= isBare;
    this.suspects.push({ position, row, isBare });
    return false;
  }

  /** The table without the rows that prove to be totals. Its first row is at position `first`. */
  settle(table: Columns, first: number): Columns {
    const suspects = this.suspects
      .splice(0)
      .map((suspect) => ({ ...suspect, position: suspect.position - first }));
    const excluded = new Set(suspects.map(({ position }) => position));
    const numeric = Object.values(table).filter((column) => column instanceof Float64Array);
    const [bare, named] = [true, false].map((isBare) =>
      suspects.filter((suspect) => suspect.isBare === isBare),
    );
    const totals = [bare, named]
      .filter((group) => group.length > 0 && this.areTotals(group, numeric, excluded))
      .flat();
    const left = [...totals.map(({ row }) => row), ...this.dropped.splice(0)];
    if (left.length > 0) {
      const message = `Left out ${counted(left.length, "row")} of totals inside the table, such as ${preview(left[0])}.`;
      this.reading.note("totals-skipped", message, this.reading.lasting);
    }
    if (bare.length > 0 && !totals.includes(bare[0]) && !this.hasNoted) {
      this.hasNoted = true;
      const rows = list(
        bare.map(({ position }) => rowName(first + position)),
        4,
      );
      const message = `Kept ${counted(bare.length, "row")} labelled as a total, such as ${preview(bare[0].row)}, since the numbers are no sums (${rows}). If they summarise other rows, remove them.`;
      this.reading.note("totals-kept", message, this.reading.lasting);
    }
    return totals.length > 0
      ? withoutRows(table, new Set(totals.map(({ position }) => position)))
      : table;
  }

  private areTotals(group: Suspect[], columns: Float64Array[], excluded: Set<number>): boolean {
    const [{ isBare }] = group;
    const positions = group.map(({ position }) => position);
    const isMost = (count: number, of = group.length) => 2 * count > of;
    const summed = columns.filter((values) => isMost(countSums(values, positions, excluded)));
    // A row or two may match one column by chance.
    if (isBare || group.length > 2 ? summed.length > 0 : isMost(summed.length, columns.length))
      return true;
    if (!isBare) return false;
    const hasGap = ({ row }: Suspect) =>
      this.areFilled.some((isFilled, j) => isFilled && isBlank(row[j]));
    const exceedsAll = (values: Float64Array) => {
      const [, most] = range(values.filter((_, i) => !excluded.has(i)));
      return (
        values.length > 4 * excluded.size &&
        isMost(positions.filter((i) => values[i] > Math.max(2 * most, 0)).length)
      );
    };
    return isMost(group.filter(hasGap).length) || columns.some(exceedsAll);
  }
}

/** How many of these rows are the sum of the ordinary rows just above, just below, or all above. */
function countSums(values: Float64Array, positions: number[], excluded: Set<number>): number {
  const [sums, terms] = [new Float64Array(values.length + 1), new Int32Array(values.length + 1)];
  for (let i = 0; i < values.length; i++) {
    const value = excluded.has(i) ? 0 : values[i] || 0;
    sums[i + 1] = sums[i] + value;
    terms[i + 1] = terms[i] + Number(value !== 0);
  }
  return positions.filter((row, k) => {
    const blocks = [
      [positions[k - 1] ?? 0, row],
      [row, positions[k + 1] ?? values.length],
      [0, row],
    ];
    return blocks.some(
      ([from, to]) =>
        terms[to] - terms[from] > 1 &&
        values[row] !== 0 &&
        Math.abs(sums[to] - sums[from] - values[row]) <= TOLERANCE * Math.abs(values[row]),
    );
  }).length;
}

function withoutRows(table: Columns, dropped: Set<number>): Columns {
  const shorten = (data: ColumnData): ColumnData => {
    const rows = indicesWhere(data.length, (i) => !dropped.has(i));
    const kept =
      data instanceof Float64Array
        ? pick(data, rows)
        : (Array.from(rows, (i) => data[i]) as ColumnData);
    const { spellings, ...rest } = annotations.get(data) ?? {};
    annotations.set(kept, {
      ...rest,
      ...(spellings && {
        spellings: spellingsOf(kept as Float64Array, (row) => spellings.textAt(rows[row])),
      }),
    });
    return kept;
  };
  return Object.fromEntries(Object.entries(table).map(([name, data]) => [name, shorten(data)]));
}
