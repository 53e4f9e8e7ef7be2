import { counted, faultOf, InputError, rowName, type Warning } from "../../../base/errors.js";
import { type OptionsOf, parseOptions, refuseUnused } from "../../../base/options.js";
import { collectInto } from "../../../base/warnings.js";
import { prepare } from "../../../data/prepare.js";
import { snapshot } from "../../../data/snapshot.js";
import type { Data } from "../../../data/table.js";
import {
  type Checkpoint,
  Resumable,
  requireSaveable,
  resumption,
} from "../../../engine/checkpoint.js";
import { withFaults } from "../../../engine/faults.js";
import type { AnyResult } from "../../../engine/result.js";
import { Runner } from "../../../engine/runner.js";
import { withNumerics } from "../../../wasm/load.js";
import { runningResult, settingsOf } from "../shared/common.js";
import { requireOneTuning } from "../shared/confidence-sequence.js";
import { requireUsed } from "./models.js";
import { learnerOf, NUISANCES, type Options, onlineOptions, PLANNED_SIZE } from "./options.js";
import { newState, Pass, type State } from "./pass.js";

export function requireConsistent(options: Options): void {
  requireUsed(options);
  requireOneTuning(options, PLANNED_SIZE);
}

export function requireEstimate(
  { estimates }: Pick<AnyResult, "estimates">,
  rows: number,
  { burnIn }: Options,
): void {
  if (estimates.length > 0) return;
  const message = `The data ended after ${counted(rows, "usable row")}, and the first ${burnIn} only train the models. Lower "burnIn", or use ate, which suits data of this size.`;
  throw new InputError("too-few-rows", message, { option: "burnIn" });
}

/** The estimator of `onlineAte`, for rows that are pushed to it as they come. */
export class AteStream extends Resumable {
  /** @internal */
  constructor(
    private readonly options: Options,
    private state: State = newState(options),
  ) {
    super();
    requireConsistent(options);
    refuseUnused({
      'A stream takes no "graph". Choose its covariates with adjustmentSets.': [
        options.graph,
        "graph",
      ],
    });
  }

  /** Takes any number of rows. If it refuses them, the stream stays as it was. */
  update(batch: Data): Promise<void> {
    const isEmpty = Array.isArray(batch) && batch.length === 0;
    const copy = snapshot(batch, this.options);
    return this.inTurn(async () => {
      const { inputRows } = this.state;
      this.state = await this.withPass(async (pass) => {
        if (!isEmpty)
          await pass.take(
            pass.select(prepare(copy, { ...this.options, isPart: true }, withNumerics, pass.warn)),
          );
        return pass.state;
      }).catch((error) => {
        if (!(error instanceof InputError) || inputRows === 0) throw error;
        throw new InputError(
          error.code,
          `In the batch that starts at ${rowName(inputRows)}: ${error.message}`,
          faultOf(error),
        );
      });
      const done = this.state.inputRows;
      this.options.onProgress?.({ done, total: done, stage: `read ${counted(done, "row")}` });
    });
  }

  /** The estimate from all rows so far. It has no `estimates` until the burn-in is over. */
  result(): Promise<AnyResult> {
    return this.inTurn(() => this.withPass((pass) => this.resultOf(pass)));
  }

  /** @internal */
  async drain(batches: AsyncIterable<Data> | Iterable<Data>): Promise<AnyResult> {
    for await (const batch of batches) await this.update(batch);
    const result = await this.withPass(async (pass) => {
      if (!pass.state.fitted && pass.state.usedRows > this.options.burnIn) await pass.begin();
      return this.resultOf(pass);
    });
    requireEstimate(result, result.n, this.options);
    return result;
  }

  /** @internal */
  checkpoint(): Checkpoint {
    const { options, state } = this;
    requireSaveable([
      ...NUISANCES.map((role) => learnerOf(options, role)),
      options.score && { type: "custom" },
    ]);
    return { resumes: "ateStream", settings: settingsOf(onlineOptions, options), state };
  }

  private withPass<Value>(action: (pass: Pass) => Promise<Value>): Promise<Value> {
    const { signal, memoryLimit } = this.options;
    return withFaults(onlineOptions, this.options, () =>
      Runner.with({ signal, memoryLimit }, async (runner) => {
        // A source that never waits would otherwise keep an abort from arriving.
        if (signal) await runner.pause();
        return action(await Pass.from(this.state, this.options, runner));
      }),
    );
  }

  private async resultOf(pass: Pass): Promise<AnyResult> {
    const warnings: Warning[] = [];
    const { inputRows, usedRows: n } = pass.state;
    const warn = collectInto(warnings);
    if (n < inputRows)
      warn(
        "rows-dropped",
        `Left out ${counted(inputRows - n, "row")} ${this.options.where ? `that fail the condition ${this.options.where}, or have` : "with"} no treatment or no outcome. The result describes the remaining rows.`,
      );
    return runningResult(
      "onlineAte",
      settingsOf(onlineOptions, this.options),
      { n, inputRows },
      await pass.conclude(warn),
      warnings,
    );
  }
}

/** Starts a stream with the options of `onlineAte`, or takes one up again from `load(bytes)`. */
export async function ateStream(
  start: OptionsOf<typeof onlineOptions> | Checkpoint,
): Promise<AteStream> {
  const [options, state] = resumption<State>("ateStream", start);
  return new AteStream(parseOptions("ateStream", onlineOptions, options), state);
}
