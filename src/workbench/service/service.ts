// The open table and the runs made so far. They never leave the worker, except as summaries and downloads.

import { InputError } from "../../base/errors.js";
import { parseOptions } from "../../base/options.js";
import { LOADERS } from "../../catalog/loaders.js";
import { dialectOptions } from "../../data/dialect.js";
import { textOf } from "../../data/interpret.js";
import { flagText } from "../../data/option-text.js";
import { runMethod } from "../../engine/method.js";
import type { Result } from "../../engine/result.js";
import type { Progress } from "../../engine/run-options.js";
import { describeTable } from "../../io/describe.js";
import { valuesOf } from "../../io/description.js";
import { readOptions } from "../../io/options.js";
import { readInto } from "../../io/read.js";
import { Reading } from "../../io/reading.js";
import type { Columns } from "../../io/table-builder.js";
import { csvLines } from "../../io/write.js";
import { save } from "../../post/saving.js";
import { changedSettings, type Origin } from "../../report/code.js";
import type { Simulation } from "../../simulate/index.js";
import { formatNumber } from "../../view/format.js";
import type { Opened, Requests, Run, Source } from "../messages.js";
import { FieldError, tracing, within } from "./faults.js";
import { entriesOf, optionsFrom, valuesFrom } from "./forms.js";
import { OFFERS } from "./offers.js";

const PREVIEW_ROWS = 6;
const LONGEST_CELL = 40;

/** The first screen shows no result, so it does not wait for the code that describes one. */
const loadDigest = () => import("../../report/digest.js");

function cellText(cell: unknown): string {
  if (cell === null || cell === undefined || Number.isNaN(cell)) return "";
  const text =
    typeof cell === "number"
      ? String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(6)))
      : textOf(cell as string);
  return text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL - 1)}…` : text;
}

export class WorkbenchService {
  private table?: {
    name: string;
    data: Columns;
    origin: Origin;
    categorical: string[];
    example?: Simulation;
  };
  private readonly results = new Map<number, Result>();
  private running?: AbortController;
  private runs = 0;

  catalogue(): ReturnType<Requests["catalogue"]> {
    return { offers: OFFERS, dialect: entriesOf(dialectOptions) };
  }

  /** A file that is refused leaves the last one open. */
  open(source: Source): Promise<Opened> {
    return tracing(dialectOptions, async (dialect) => {
      const { categorical } = source;
      const isFile = "file" in source;
      Object.assign(dialect, isFile && optionsFrom(dialectOptions, source.dialect));
      const reading = new Reading(
        parseOptions("the file", readOptions, { ...dialect, categorical }),
      );
      const example = isFile
        ? undefined
        : await (await import("../../simulate/index.js")).simulate(source.example);
      const data = isFile ? await readInto(reading, source.file) : (example as Simulation).data;
      const name = isFile ? source.file.name : `the example for ${source.example}`;
      const asLabels = (column: Float64Array) =>
        Array.from(column, (cell) => (Number.isNaN(cell) ? null : String(cell)));
      const shown = example
        ? {
            ...data,
            ...Object.fromEntries(categorical.map((name) => [name, asLabels(example.data[name])])),
          }
        : data;
      const description = describeTable(reading, shown);
      this.table = {
        name,
        data,
        categorical,
        example,
        origin: isFile ? { file: name, dialect } : { example: source.example },
      };
      return {
        ...description,
        ...(!isFile &&
          example && {
            dialect: { format: "simulated" },
            values: valuesFrom((await LOADERS[source.example]()).options, example.options),
          }),
        name,
        summaries: description.columns.map(valuesOf),
        preview: description.columns.map((column) =>
          Array.from(data[column.name].slice(0, PREVIEW_ROWS), cellText),
        ),
      };
    });
  }

  async run(
    { method: name, values, files = {}, unit }: Parameters<Requests["run"]>[0],
    onProgress: (progress: Progress) => void,
  ): Promise<Run> {
    const { table } = this;
    this.cancel();
    this.running = new AbortController();
    const { signal } = this.running;
    const method = await LOADERS[name]();
    return tracing(method.options, async (options) => {
      if (!table) throw new InputError("no-rows", "Open a file or an example first.");
      Object.assign(options, optionsFrom(method.options, values));
      for (const [key, { input }] of Object.entries(method.options)) {
        if (input !== "table") continue;
        const read = (file: File) =>
          readInto(new Reading({}), file).catch((error) =>
            within(key, () => {
              throw error;
            }),
          );
        options[key] = files[key] ? await read(files[key]) : table.example?.options[key as "edges"];
        if (!options[key]) throw new FieldError(`Choose a file for "${key}".`, key);
      }
      const used = Object.values(options).flat();
      const categorical = table.categorical.filter((name) => used.includes(name));
      const { digestOf } = await loadDigest();
      const start = performance.now();
      const result = await runMethod(method, table.data, {
        ...options,
        ...(categorical.length > 0 && { categorical }),
        signal,
        onProgress,
      });
      const seconds = (performance.now() - start) / 1000;
      const digest = digestOf(result, method, { origin: table.origin, unit });
      const [headline] = result.estimates;
      const changed = Object.entries(changedSettings(result, method));
      const { example, origin } = table;
      const given = JSON.stringify(Object.entries(valuesFrom(method.options, options)).sort());
      const isAsItCame =
        example &&
        Object.keys(files).length === 0 &&
        "example" in origin &&
        origin.example === name &&
        given ===
          JSON.stringify(Object.entries(valuesFrom(method.options, example.options)).sort());
      this.results.set(++this.runs, result);
      return {
        id: this.runs,
        method: name,
        data: table.name,
        outcome: String(
          result.settings.outcome ?? result.settings.event ?? headline?.term ?? "the outcomes",
        ),
        level: result.level,
        headline,
        settings: Object.fromEntries(
          changed.map(([key, value]) => [key, flagText(method.options[key].input, value)]),
        ),
        digest,
        truth: isAsItCame ? formatNumber(example.truth, headline?.stdError) : undefined,
        seconds,
      };
    });
  }

  cancel(): void {
    this.running?.abort();
  }

  async confounding({
    id,
    scenario,
  }: Parameters<Requests["confounding"]>[0]): Promise<ReturnType<Requests["confounding"]>> {
    const { confoundingOf } = await loadDigest();
    return confoundingOf(this.results.get(id) as Result, scenario);
  }

  file({ id, kind }: Parameters<Requests["file"]>[0]): Blob {
    const result = this.results.get(id) as Result;
    if (kind === "saved") return new Blob([save(result) as Uint8Array<ArrayBuffer>]);
    const keys = [
      "term",
      "estimate",
      "stdError",
      "statistic",
      "pValue",
      "confLow",
      "confHigh",
    ] as const;
    const columns =
      kind === "rows"
        ? result.rows
        : Object.fromEntries(
            keys.map((key) => [key, result.estimates.map((estimate) => estimate[key] ?? null)]),
          );
    return new Blob([...csvLines(columns)], { type: "text/csv" });
  }

  forget(id: number): void {
    this.results.delete(id);
  }
}
