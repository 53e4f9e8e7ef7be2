import { counted, InputError, rowName, show } from "../../../base/errors.js";
import type { OptionsOf, Resolved } from "../../../base/options.js";
import { filled, sequence } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { warnIfSorted } from "../shared/order.js";
import {
  allocationOf,
  canFit,
  conclude,
  enter,
  isDue,
  LATEST_UNITS,
  newLedger,
  type Unit,
} from "./ledger.js";
import { fitModels, type History, predictUnits, type Responses } from "./models.js";
import { replayOptions, requireConsistent } from "./options.js";
import type { AdaptiveIvDiagnostics } from "./result.js";
import { status } from "./status.js";

type Options = Resolved<typeof replayOptions>;
type Log = History & { propensity: Float64Array };

const UNSCORED = { compliance: 0, effect: 0, baseline: 0, trainedOn: -1 };

export const adaptiveIvMethod = defineMethod({
  name: "adaptiveIv",
  family: "sequential",
  status,
  summary:
    "The ATE from an adaptive experiment with noncompliance, with a confidence sequence for sequential testing.",
  citation: "Oprescu, Cho and Kallus (2025), Efficient adaptive experimentation with noncompliance",
  options: replayOptions,
  roles: { propensity: "optional", trainedOn: "optional" },

  async estimate({ options, sample, runner }): Promise<Findings<AdaptiveIvDiagnostics>> {
    requireConsistent(options);
    const log = readLog(sample, options);
    const logged = (["outcome", "treatment", "instrument"] as const).map((role) => ({
      name: options[role],
      values: log[role],
    }));
    warnIfSorted(sample.warn, logged, "Put the log in the order of enrolment.");
    const trainedOn = schedule(sample, options, log, runner.numerics);
    const all = sequence(sample.size);
    const responses = {
      compliance: filled(sample.size, 0),
      effect: filled(sample.size, 0),
      baseline: filled(sample.size, 0),
    };
    // Each unit is scored by the models of its own time, and never by a later one.
    const sizes = [...new Set(trainedOn)].filter((size) => size >= 0);
    for (const [k, size] of sizes.entries()) {
      const past = sample.within(
        all.subarray(0, size),
        k === sizes.length - 1 ? sample.warn : () => {},
      );
      const models = await fitModels(
        size > 0 ? options : { ...options, covariates: [] },
        past,
        log,
        runner,
        (k + 1) / sizes.length,
      );
      const rows = all.filter((i) => trainedOn[i] === size);
      const predicted = await runner.workspace.apart((workspace) =>
        predictUnits(
          options,
          models,
          sample.within(rows, () => {}),
          workspace,
        ),
      );
      for (const name of Object.keys(responses) as (keyof Responses)[]) {
        for (const [position, row] of rows.entries())
          responses[name][row] = predicted[name][position];
      }
    }

    const ledger = newLedger();
    const looks = Array.from(all, (i) => {
      const score = enter(
        ledger,
        unitAt({ ...log, ...responses, trainedOn }, i),
        options,
        runner.numerics,
      );
      const { scores, latest } = ledger.monitor;
      return {
        score,
        runningEstimate: scores.count > 0 ? scores.mean : null,
        sequenceLow: latest?.low ?? null,
        sequenceHigh: latest?.high ?? null,
      };
    });
    const start = Math.max(sample.size - LATEST_UNITS, options.burnIn);
    const numeric = options.covariates
      .map((name) => sample.column(name))
      .filter(({ levels }) => !levels);
    const allocation = allocationOf(
      numeric.map(({ name, values }) => [name, values.subarray(start)]),
      log.propensity.subarray(start),
    );
    const findings = conclude(
      ledger,
      options,
      runner.numerics,
      { pending: 0, trainedOn: sizes.at(-1) ?? 0, ...allocation },
      sample.warn,
    );
    if (findings.estimates.length === 0) {
      const message = `All ${counted(sample.size, "row")} fall in the burn-in, which lasts ${options.burnIn} units and until each arm has 10 in the odd rounds and 10 in the even. Add data, or lower "burnIn".`;
      throw new InputError("too-few-rows", message, { option: "burnIn" });
    }
    const columns = (["score", "runningEstimate", "sequenceLow", "sequenceHigh"] as const).map(
      (name) => [name, looks.map((look) => look[name])],
    );
    return {
      ...findings,
      used: trainedOn.map((size) => Number(size >= 0)),
      rows: [{ propensity: log.propensity.slice(), ...Object.fromEntries(columns) }],
    };
  },
});

function unitAt(columns: Partial<Record<keyof Unit, Float64Array>>, row: number): Unit {
  return {
    ...UNSCORED,
    ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[row]])),
  } as Unit;
}

function readLog(sample: Sample, options: Options): Log {
  const instrument = readTwoArms(sample, options.instrument, "Instrument")[1].values;
  const treatment = readTwoArms(sample, options.treatment, "Treatment", options.control)[1].values;
  const propensity = sample.numbers(options.propensity, "Propensity");
  const impossible = propensity.findIndex((chance) => !(chance > 1e-9 && chance < 1 - 1e-9));
  if (impossible >= 0) {
    const message = `Propensity ${show(options.propensity)} is ${propensity[impossible]} in ${rowName(sample.rows[impossible])}. Give the probability of encouragement that was used, strictly between 0 and 1.`;
    throw new InputError("not-probabilities", message, { option: "propensity" });
  }
  const unprompted = options.oneSided
    ? treatment.findIndex((value, i) => value > instrument[i])
    : -1;
  if (unprompted >= 0) {
    const message = `In ${rowName(sample.rows[unprompted])}, ${show(options.treatment)} was taken without encouragement. Remove "oneSided", or correct the row.`;
    throw new InputError("not-one-sided", message, { option: "oneSided" });
  }
  return {
    instrument,
    treatment,
    propensity,
    outcome: readVariable(sample, options.outcome, "Outcome").values,
  };
}

/** How many units each row's models had seen, or −1: from the log, or as if every outcome came back at once. */
function schedule(sample: Sample, options: Options, log: Log, numerics: Numerics): Float64Array {
  const logged =
    options.trainedOn === undefined ? undefined : sample.numbers(options.trainedOn, "Column");
  const ledger = newLedger();
  let [last, fewest] = [-1, Number.POSITIVE_INFINITY];
  return log.outcome.map((_, i) => {
    if (i < fewest && canFit(ledger, options)) fewest = i;
    if (isDue(ledger, last, options)) last = i;
    enter(ledger, unitAt(log, i), options, numerics);
    const size = logged?.[i] ?? last;
    if (size === -1 || (Number.isInteger(size) && size >= fewest && size <= i)) return size;
    const message = `Column ${show(options.trainedOn)} is ${size} in ${rowName(sample.rows[i])}. It must count earlier rows, enough to fit on, or be -1. Check that the log is whole and in order.`;
    throw new InputError("bad-option", message, { option: "trainedOn" });
  });
}

export type AdaptiveIvOptions = OptionsOf<typeof replayOptions>;
export type AdaptiveIvResult = ResultOf<typeof adaptiveIvMethod, "propensity">;

/** Replays the log of an experiment in which only an encouragement was randomised, perhaps adaptively. */
export const adaptiveIv: Estimator<AdaptiveIvOptions, AdaptiveIvResult> = (data, options) =>
  runMethod(adaptiveIvMethod, data, options);
