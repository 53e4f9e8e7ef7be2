// What a request may use: its own files, and whatever the worker has kept from earlier requests.

import { InputError } from "../../base/errors.js";
import { LOADERS } from "../../catalog/loaders.js";
import type { Result } from "../../engine/result.js";
import type { Progress, RunOptions } from "../../engine/run-options.js";
import { load } from "../../post/saving.js";
import { areSameEstimates, readSource, runAnalysis, type Table } from "../../project/analysis.js";
import { Cache } from "../../project/cache.js";
import type { Analysis, Files, Source } from "../../project/project.js";
import type { RunKey } from "../protocol.js";
import { LARGE_CELLS } from "../state/size.js";

const tables = new Cache<Table>(2);
const results = new Cache<Result>(2);

export class Context {
  /** Set once a fit has taken much memory, which only a new worker is sure to give back. */
  isSpent = false;
  private isLarge = false;

  constructor(
    readonly files: Files,
    private readonly onProgress?: (progress: Progress) => void,
  ) {}

  readonly read = async (source: Source): Promise<Table> => {
    // Without its file a source must be refused, whatever is in the cache.
    const isPresent = !("file" in source) || this.files.has(source.file);
    const table = await tables.get([{ ...source, name: "" }, isPresent], () =>
      readSource(source, this.files, this.onProgress),
    );
    const columns = Object.values(table.data);
    this.isLarge ||= columns.length * columns[0]?.length > LARGE_CELLS;
    return table;
  };

  /** For a fit. Each thread would hold its own copy of a large table. */
  async running(source?: Source): Promise<RunOptions> {
    if (source) await this.read(source);
    this.isSpent ||= this.isLarge;
    return { onProgress: this.onProgress, ...(this.isLarge && { workers: 1 }) };
  }

  async run(analysis: Analysis): Promise<Result> {
    return runAnalysis(
      await LOADERS[analysis.method](),
      analysis,
      this.read,
      await this.running(analysis.source),
    );
  }

  /** From its file, or else by running it again. */
  resultOf({ analysis, result: id, estimates }: RunKey): Promise<Result> {
    return results.get(id, async () => {
      const file = this.files.get(id);
      if (file) return load<Result>(await file.arrayBuffer());
      const result = await this.run(analysis);
      if (areSameEstimates(result.estimates, estimates)) return result;
      throw new InputError(
        "bad-result",
        'This analysis was saved without its rows, and this version gives other estimates. Press "Change and run again" for a new one.',
      );
    });
  }
}
