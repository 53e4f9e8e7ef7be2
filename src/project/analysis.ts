// Runs an analysis. Both front ends come here, so the command line repeats the workbench to the bit.

import { InputError, show } from "../base/errors.js";
import { parseOptions } from "../base/options.js";
import { asTable, type Data, Snapshot } from "../data/table.js";
import { type Method, runMethod } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import type { Progress, RunOptions } from "../engine/run-options.js";
import { readOptions } from "../io/options.js";
import { readInto } from "../io/read.js";
import { Reading } from "../io/reading.js";
import { chunksOf } from "../io/source.js";
import type { Columns } from "../io/table-builder.js";
import type { Estimate } from "../stats/estimate.js";
import type { Analysis, Files, Options, Source } from "./project.js";

export interface Table {
  data: Columns;
  reading: Reading;
  /** An example's own options but for tables, and the truth under them. */
  example?: { options: Options; truth: number };
}

export type Reader = (source: Source) => Promise<Table>;

async function* withProgress(file: Blob, stage: string, onProgress?: (progress: Progress) => void) {
  let [done, told] = [0, 0];
  for await (const chunk of chunksOf(file)) {
    yield chunk;
    done += chunk.length;
    if (done - told < file.size / 100) continue;
    told = done;
    onProgress?.({ done, total: file.size, stage });
  }
}

export async function readSource(
  source: Source,
  files: Files,
  onProgress?: (progress: Progress) => void,
): Promise<Table> {
  if ("example" in source) {
    const { simulate } = await import("../simulate/index.js");
    const { data, options, truth } = await simulate(source.example);
    const { edges, ...settings } = options;
    const reading = new Reading({});
    reading.begin("simulated");
    return {
      data: source.table ? Object(options)[source.table] : data,
      reading,
      example: { options: settings, truth },
    };
  }
  const file = files.get(source.file);
  if (!file)
    throw new InputError(
      "missing-data",
      `This project was saved without its data. Give it ${show(source.name)}, unchanged, to go on.`,
    );
  const reading = new Reading(parseOptions("the file", readOptions, source.dialect));
  const data = await readInto(reading, withProgress(file, `reading ${source.name}`, onProgress));
  return { data, reading };
}

/** The table, which nothing here changes and so needs no copy, and the options with their further tables. */
export async function inputsOf(
  { source, options, tables }: Analysis,
  read: Reader,
): Promise<[Data, Options]> {
  if (!source)
    throw new InputError(
      "missing-data",
      "A saved result does not hold its data. Open the data, and run the analysis again.",
    );
  const further: Options = {};
  for (const [option, table] of Object.entries(tables)) further[option] = (await read(table)).data;
  const { data } = await read(source);
  return [new Snapshot(asTable(data)) as unknown as Data, { ...options, ...further }];
}

export async function runAnalysis(
  method: Method,
  analysis: Analysis,
  read: Reader,
  running: RunOptions,
): Promise<Result> {
  const [data, options] = await inputsOf(analysis, read);
  return runMethod(method, data, { ...running, ...options });
}

export function areSameEstimates(found: Estimate[], recorded: Estimate[]): boolean {
  const keys = ["term", "estimate", "stdError", "confLow", "confHigh"] as const;
  return (
    found.length === recorded.length &&
    found.every((estimate, k) => keys.every((key) => Object.is(estimate[key], recorded[k][key])))
  );
}
