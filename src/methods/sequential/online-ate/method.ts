import { type OptionsOf, parseOptions } from "../../../base/options.js";
import { concatenate, tabulate } from "../../../base/vectors.js";
import { isIterator } from "../../../data/snapshot.js";
import type { Data } from "../../../data/table.js";
import { withFaults } from "../../../engine/faults.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Result } from "../../../engine/result.js";
import { onlineOptions } from "./options.js";
import { newState, Pass } from "./pass.js";
import type { OnlineAteDiagnostics } from "./result.js";
import { status } from "./status.js";
import { AteStream, requireConsistent, requireEstimate } from "./stream.js";

type Batches = AsyncIterable<Data> | IterableIterator<Data>;

function fromBatches(batches: Batches, options: unknown): Promise<Result> {
  return withFaults(onlineOptions, options, () =>
    new AteStream(parseOptions("onlineAte", onlineOptions, options)).drain(batches),
  );
}

export const onlineAteMethod = defineMethod({
  name: "onlineAte",
  family: "sequential",
  status,
  summary:
    "The ATE from a stream or huge file, by online one-step estimation, with a confidence sequence.",
  citation:
    "Lendle and van der Laan (2015), Online one-step and online targeted one-step estimation",
  options: onlineOptions,
  checks: { isStreamed: true },
  stream: fromBatches,

  async estimate({ options, sample, runner }): Promise<Findings<OnlineAteDiagnostics>> {
    requireConsistent(options);
    if (sample.size <= options.burnIn) requireEstimate({ estimates: [] }, sample.size, options);
    const pass = await Pass.from(newState(options), options, runner);
    const parts: Record<string, Float64Array>[] = [];
    pass.onScored = ({ propensity, untreatedMean, treatedMean }, score) =>
      parts.push({ propensity, untreatedMean, treatedMean, score });
    await pass.take(sample);
    if (!pass.state.fitted) await pass.begin();
    const findings = await pass.conclude(sample.warn);
    requireEstimate(findings, sample.size, options);
    const { score, ...predictions } = Object.fromEntries(
      Object.keys(parts[0]).map((name) => [name, concatenate(parts.map((part) => part[name]))]),
    );
    const scored = tabulate(sample.size, (i) => Number(i >= options.burnIn));
    return {
      ...findings,
      riskContrasts: [],
      rows: [{ scored, ...predictions, score: score.fill(0, 0, options.burnIn) }],
    };
  },
});

export type OnlineAteOptions = OptionsOf<typeof onlineOptions>;
export type OnlineAteResult = ResultOf<typeof onlineAteMethod>;

/** The average treatment effect in one pass and constant memory, from a table or an iterator of tables. */
export async function onlineAte(
  data: Data | Batches,
  options: OnlineAteOptions,
): Promise<OnlineAteResult> {
  return isIterator(data)
    ? (fromBatches(data as Batches, options) as Promise<OnlineAteResult>)
    : runMethod(onlineAteMethod, data, options);
}
