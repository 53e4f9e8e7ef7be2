import { list, show } from "../base/errors.js";
import { countEach } from "../base/vectors.js";
import { annotations } from "../data/annotations.js";
import { numbered } from "../data/names.js";
import type { Mark } from "../data/numbers.js";
import { ColumnBuilder, type ColumnData } from "./column-builder.js";
import type { Reading } from "./reading.js";

export type Columns = Record<string, ColumnData>;

const FIRST_ROW_HINT =
  'If that row holds the names, set "headerRow"; if units, set "firstDataRow". ';

/** Gathers the wanted columns of any format, under tidy and distinct names. */
export class TableBuilder {
  /** By position in the file; undefined for a column that is not kept. */
  readonly builders: (ColumnBuilder | undefined)[];
  private readonly keptCount: number;
  private readonly unnamed = new Set<string>();
  private rows = 0;
  private flushedRows = 0;
  /** The decimal marks that earlier batches proved, by column. */
  private readonly marks = new Map<string, Mark>();

  constructor(
    private readonly reading: Reading,
    titles: readonly string[],
  ) {
    reading.limit("columns", titles.length);
    const { columns, categorical = [] } = reading.options;
    const names = this.namesFor(titles);
    reading.names = names;
    const find = reading.columnFinder();
    const named = columns && new Set(columns.map(find));
    const labelled = new Set(categorical.map(find));
    this.builders = names.map((name) =>
      (named?.has(name) ?? reading.wants?.(name) ?? true)
        ? new ColumnBuilder(name, reading, labelled.has(name))
        : undefined,
    );
    this.keptCount = this.builders.filter(Boolean).length;
  }

  get rowCount(): number {
    return this.rows;
  }

  /** Call before adding the cells of that many more rows. */
  countRows(count: number): void {
    this.rows += count;
    this.reading.limit("cells", (this.rows - this.flushedRows) * this.keptCount);
  }

  addRow(cells: ArrayLike<unknown>): void {
    this.countRows(1);
    for (let j = 0; j < this.builders.length; j++) this.builders[j]?.add(cells[j]);
  }

  /** `hintsAtCommas` is set for a dialect that usually goes with decimal commas. */
  finish(hintsAtCommas = false): Columns {
    const { options, facts } = this.reading;
    const builders = this.builders.filter((builder) => builder !== undefined);
    for (const builder of builders) builder.close();
    const [commas, points] = ([",", "."] as const).map((mark) =>
      builders.some(({ numbers }) => numbers?.proofs[mark]),
    );
    const convention = {
      decimal: options.decimal,
      doubtsPoint: commas || (hintsAtCommas && !points),
      firstRowHint: this.reading.hasLayout && this.flushedRows === 0 ? FIRST_ROW_HINT : undefined,
    };
    if (commas || options.decimal === ",")
      facts["decimal mark"] = points ? "comma or point, by column" : "comma";

    const columns = builders.map((builder, position) => {
      builder.annotation.position = position;
      const decimal =
        convention.decimal ??
        (builder.numbers?.proofs[","] || builder.numbers?.proofs["."]
          ? undefined
          : this.marks.get(builder.name));
      return [builder.name, builder.finish({ ...convention, decimal })] as const;
    });
    // A trailing separator leaves a column with no name and no cells.
    const isPadding = ([name, data]: (typeof columns)[number]) =>
      this.unnamed.has(name) && data instanceof Float64Array && data.every(Number.isNaN);
    const kept = columns.filter((column) => !isPadding(column));
    for (const [, data] of options.columns ? kept : []) {
      const problem = annotations.get(data)?.problem;
      if (problem) throw problem;
    }
    return Object.fromEntries(kept);
  }

  /** The rows since the last flush. What they showed of each column carries over to the next. */
  flush(hintsAtCommas: boolean): Columns {
    const columns = this.finish(hintsAtCommas);
    for (const [j, builder] of this.builders.entries()) {
      if (!builder) continue;
      const { name, numbers, annotation } = builder;
      const mark = ([",", "."] as const).find((name) => numbers?.proofs[name]);
      if (mark) this.marks.set(name, mark);
      const hasWords =
        !numbers &&
        (columns[name] as unknown[] | undefined)?.some((cell) => typeof cell === "string");
      this.builders[j] = new ColumnBuilder(
        name,
        this.reading,
        Boolean(annotation.isLabels || hasWords),
      );
    }
    this.flushedRows = this.rows;
    return columns;
  }

  private namesFor(titles: readonly string[]): string[] {
    const tidy = titles.map((title, j) => {
      const name = title.replace(/\ufeff/g, "").trim();
      if (name === "") this.unnamed.add(`column ${j + 1}`);
      return name || `column ${j + 1}`;
    });
    const counts = countEach(tidy);
    const repeated = new Map(
      [...counts].filter(([, count]) => count > 1).map(([name]) => [name, 0]),
    );
    if (repeated.size > 0) {
      const [first] = repeated.keys();
      const message = `The file repeats the names ${list([...repeated.keys()].map(show))}, so they are numbered, as in ${show(numbered(first, 2))}.`;
      this.reading.note("names-numbered", message);
    }
    return tidy.map((name) => {
      let occurrence = repeated.get(name);
      if (occurrence === undefined) return name;
      do occurrence++;
      while (counts.has(numbered(name, occurrence)));
      repeated.set(name, occurrence);
      return numbered(name, occurrence);
    });
  }
}
