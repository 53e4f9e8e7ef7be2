// A live experiment. Assigning reads the current models and nothing else, so its cost does not grow.

import { InputError, show, type Warn, type Warning } from "../../../base/errors.js";
import { isRecord, type OptionsOf, parseOptions, type Resolved } from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import { filled } from "../../../base/vectors.js";
import { collectInto } from "../../../base/warnings.js";
import { numbersOrDatesOf, Sample } from "../../../data/sample.js";
import { snapshot } from "../../../data/snapshot.js";
import type { Data } from "../../../data/table.js";
import {
  type Checkpoint,
  Resumable,
  requireSaveable,
  resumption,
} from "../../../engine/checkpoint.js";
import type { AnyResult } from "../../../engine/result.js";
import { Runner } from "../../../engine/runner.js";
import { membersOf } from "../../../learners/specs.js";
import { compiled, withNumerics } from "../../../wasm/load.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { type Cell, cellsOf, runningResult, settingsOf } from "../shared/common.js";
import {
  allocationOf,
  canFit,
  conclude,
  enter,
  isDue,
  LATEST_UNITS,
  type Ledger,
  learnsNothing,
  newLedger,
  type Unit,
} from "./ledger.js";
import { fitModels, type Models, predictUnits } from "./models.js";
import { givenColumns, learnerOf, liveOptions, nuisancesOf, requireConsistent } from "./options.js";

/** Chances stay within [1/k, 1 − 1/k], where k starts at 2 and grows by this factor for each unit, up to a limit. */
const CLIP_GROWTH = 1 / 0.999;
const LARGEST_CLIP = 20;
const FIELDS = [
  "instrument",
  "propensity",
  "treatment",
  "outcome",
  "compliance",
  "effect",
  "baseline",
  "trainedOn",
] as const;
const LOGGED = ["instrument", "propensity", "treatment", "outcome", "trainedOn"] as const;
const ROLES = { outcome: "outcome", treatment: "treatment", instrument: "instrument" };

type Options = Resolved<typeof liveOptions>;

export interface Assignment {
  /** Counts from 0. Give it back to `observe`. */
  id: number;
  /** 1 to encourage the unit, and 0 not to. */
  instrument: number;
  /** The chance with which that was drawn to be 1. */
  propensity: number;
}

interface State {
  /** By column, for every unit assigned. Treatment and outcome are NaN until observed. */
  units: Record<keyof Unit, number[]>;
  cells: Cell[][];
  /** Whether each column of `cells` holds labels; null until it has had a value. */
  isLabels: (boolean | null)[];
  ledger: Ledger;
  clipped: number;
  models?: Models;
  /** The count at the last attempt to fit, or −1. */
  lastFit: number;
  warnings: Warning[];
}

export class AdaptiveExperiment extends Resumable {
  private readonly names: string[];
  private readonly state: State;
  private refitting: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(
    private readonly options: Options,
    state?: State,
  ) {
    super();
    requireConsistent(options);
    this.names = [
      ...options.covariates,
      ...givenColumns(options).filter((name) => !options.covariates.includes(name)),
    ];
    const taken = this.names.find((name) => [...LOGGED, "score"].includes(name));
    if (taken)
      throw new InputError(
        "role-conflict",
        `The experiment's log has its own column ${show(taken)}. Rename yours.`,
        { column: taken },
      );
    this.state = state ?? {
      units: Object.fromEntries(FIELDS.map((field) => [field, [] as number[]])) as State["units"],
      cells: this.names.map(() => []),
      isLabels: this.names.map((name) => options.categorical?.includes(name) || null),
      ledger: newLedger(),
      clipped: 0,
      lastFit: -1,
      warnings: [],
    };
  }

  /** Enrols a unit, given its covariates, and draws its encouragement. */
  async assign(unit: object = {}): Promise<Assignment> {
    return (await this.assignEach([unit]))[0];
  }

  /** The same for each row of a table, in order. */
  assignEach(units: Data): Promise<Assignment[]> {
    const copy = snapshot(units, this.names);
    return this.inTurn(() =>
      this.compute(async (runner) => {
        const { options, state } = this;
        const sample = new Sample(copy, { needed: [], categorical: this.labelled }, () => {});
        const columns = this.names.map((name, j) => {
          const column = sample.column(name);
          if (options.missing === "error" || j >= options.covariates.length)
            sample.requireComplete(name, column.values, "Column");
          if (state.isLabels[j] === false) numbersOrDatesOf(column, "Column");
          return column;
        });
        const models =
          state.models ??
          (learnsNothing(options) && state.ledger.count >= options.burnIn
            ? await this.fitNothing(sample, runner)
            : undefined);
        const predicted = models && (await predictUnits(options, models, sample, runner.workspace));
        runner.checkAbort();

        for (const [j, column] of columns.entries()) {
          for (const cell of cellsOf(column)) state.cells[j].push(Number.isNaN(cell) ? null : cell);
          if (column.values.some(Number.isFinite)) state.isLabels[j] ??= Boolean(column.levels);
        }
        return Array.from({ length: sample.size }, (_, i) => {
          const known = {
            compliance: predicted?.compliance[i] ?? 0,
            effect: predicted?.effect[i] ?? 0,
            baseline: predicted?.baseline[i] ?? 0,
          };
          const assignment = this.draw(predicted?.best[i] ?? 0.5, runner.numerics);
          const unit = {
            ...assignment,
            ...known,
            treatment: Number.NaN,
            outcome: Number.NaN,
            trainedOn: models?.trainedOn ?? -1,
          };
          for (const field of FIELDS) state.units[field].push(unit[field]);
          return assignment;
        });
      }),
    );
  }

  private draw(best: number, numerics: Numerics): Assignment {
    const { math } = numerics;
    const id = this.state.units.instrument.length;
    const least = 1 / Math.min(2 * math.exp((id + 1) * math.log(CLIP_GROWTH)), LARGEST_CLIP);
    const propensity = Math.min(Math.max(best, least), 1 - least);
    this.state.clipped += Number(propensity !== best);
    const [draw] = numerics.uniform([this.options.seed, STREAMS.assignments, id], 1);
    return { id, instrument: Number(draw < propensity), propensity };
  }

  /** Records whether a unit took the treatment, and its outcome. Units may come back in any order. */
  observe(id: number, treatment: number | boolean, outcome: number | boolean): Promise<void> {
    return this.inTurn(async () => {
      const { units, ledger } = this.state;
      this.requireObservation(id, treatment, outcome);
      units.treatment[id] = Number(treatment);
      units.outcome[id] = Number(outcome);
      // Scoring only an unbroken run keeps the estimate free of whatever makes some outcomes late.
      withNumerics((numerics) => {
        while (Number.isFinite(units.outcome[ledger.count])) {
          const unit = Object.fromEntries(
            FIELDS.map((field) => [field, units[field][ledger.count]]),
          ) as Unit;
          enter(ledger, unit, this.options, numerics);
        }
      });
      if (!this.options.autoRefit || !this.needsRefit) return;
      // The observation stands, whatever becomes of the fit.
      await this.fit().catch((error) => {
        if (!(error instanceof InputError)) throw error;
        this.state.lastFit = ledger.count;
        this.warn(
          "refit-failed",
          `A refit failed, so the earlier models stayed in use. ${error.message}`,
        );
      });
    });
  }

  private requireObservation(id: number, treatment: unknown, outcome: unknown): void {
    const { units } = this.state;
    if (!Number.isInteger(id) || units.instrument[id] === undefined)
      throw new InputError(
        "unknown-id",
        `No unit has the id ${show(id)}. Give the id that assign returned.`,
        {},
      );
    if (!Number.isNaN(units.outcome[id]))
      throw new InputError(
        "repeated-id",
        `Unit ${id} was observed already. Each is observed once.`,
        {},
      );
    if (![0, 1, false, true].includes(treatment as number))
      throw new InputError(
        "not-binary",
        `The treatment of unit ${id} must be 0 or 1; got ${show(treatment)}.${isRecord(treatment) ? " Call observe(id, treatment, outcome)." : ""}`,
        {},
      );
    if (
      typeof outcome !== "boolean" &&
      !(typeof outcome === "number" && Math.abs(outcome) <= 1e100)
    )
      throw new InputError(
        "not-finite",
        `The outcome of unit ${id} must be a finite number; got ${show(outcome)}.`,
        {},
      );
    if (this.options.oneSided && treatment && !units.instrument[id])
      throw new InputError(
        "not-one-sided",
        `Unit ${id} took the treatment without encouragement, which "oneSided" rules out. Check the record.`,
        { option: "oneSided" },
      );
  }

  /** Whether enough units have come back for the next fit. */
  get needsRefit(): boolean {
    return (
      !learnsNothing(this.options) && isDue(this.state.ledger, this.state.lastFit, this.options)
    );
  }

  /** Fits the models to the units so far, if the burn-in is over. Assigning goes on meanwhile, with the earlier ones. */
  async refit(): Promise<void> {
    await this.inTurn(() => {});
    const { state, options } = this;
    const isReady = () =>
      state.ledger.count >= Math.max(options.burnIn, state.lastFit + 1) &&
      canFit(state.ledger, options) &&
      !learnsNothing(options);
    const turn = this.refitting.then(() => (isReady() ? this.fit() : undefined));
    this.refitting = turn.catch(() => {});
    return turn;
  }

  private async fit(): Promise<void> {
    const { state, options } = this;
    const { count } = state.ledger;
    const [instrument, treatment, outcome] = [
      state.units.instrument,
      state.units.treatment,
      state.units.outcome,
    ].map((values) => Float64Array.from(values.slice(0, count)));
    const sample = new Sample(
      { outcome, ...this.columns(0, count) },
      { needed: [], categorical: this.labelled },
      this.warn,
    );
    const models = await Runner.with(options, (runner) =>
      fitModels(options, sample, { instrument, treatment, outcome }, runner, 1),
    );
    state.lastFit = Math.max(state.lastFit, count);
    if (models.trainedOn > (state.models?.trainedOn ?? -1)) state.models = models;
  }

  /** Ready-made predictions need no encoding and no rows. */
  private async fitNothing(sample: Sample, runner: Runner): Promise<Models> {
    const none = filled(sample.size, 0);
    const history = { instrument: none, treatment: none, outcome: none };
    return {
      ...(await fitModels({ ...this.options, covariates: [] }, sample, history, runner, 1)),
      trainedOn: 0,
    };
  }

  /** The estimate so far. It has no `estimates` until the burn-in is over. */
  result(): Promise<AnyResult> {
    return this.inTurn(() => {
      const { ledger, units, models, clipped, isLabels } = this.state;
      const assigned = units.instrument.length;
      const start = Math.max(assigned - LATEST_UNITS, models ? this.options.burnIn : assigned);
      const latest = Object.entries(this.columns(start, assigned)).filter(
        (_, j) => j < this.options.covariates.length && isLabels[j] === false,
      );
      const report = {
        pending: assigned - ledger.count,
        ...(assigned > ledger.count && { waitingFor: ledger.count }),
        trainedOn: models?.trainedOn ?? 0,
        clippedShare: clipped / (assigned || 1),
        ...allocationOf(
          latest as [string, Float64Array][],
          Float64Array.from(units.propensity.slice(start)),
        ),
      };
      const warnings: Warning[] = [];
      const warn = collectInto(warnings);
      for (const { code, message } of this.state.warnings) warn(code, message);
      const findings = withNumerics((numerics) =>
        conclude(ledger, this.options, numerics, report, warn),
      );
      const { adaptive, autoRefit, learners, ...settings } = settingsOf(liveOptions, this.options);
      const { variance, ...replayed } = (learners ?? {}) as Record<string, unknown>;
      const forReplay = {
        ...ROLES,
        propensity: "propensity",
        trainedOn: "trainedOn",
        ...settings,
        learners: replayed,
      };
      return runningResult(
        "adaptiveIv",
        forReplay,
        { n: ledger.count, inputRows: assigned },
        findings,
        warnings,
      );
    });
  }

  /** The units that count so far, as a table. With the settings of `result`, `adaptiveIv` replays it exactly. */
  log(): Promise<Record<string, Float64Array | Cell[]>> {
    return this.inTurn(() => {
      const { units, ledger } = this.state;
      const lists = LOGGED.map((field) => [
        field,
        Float64Array.from(units[field].slice(0, ledger.count)),
      ]);
      return { ...this.columns(0, ledger.count), ...Object.fromEntries(lists) };
    });
  }

  /** @internal */
  checkpoint(): Checkpoint {
    const { options, state } = this;
    requireSaveable(nuisancesOf(options).flatMap((role) => membersOf(learnerOf(options, role))));
    return { resumes: "adaptiveExperiment", settings: settingsOf(liveOptions, options), state };
  }

  private get labelled(): string[] {
    return this.names.filter((_, j) => this.state.isLabels[j]);
  }

  private columns(start: number, end: number): Record<string, Float64Array | Cell[]> {
    const { cells, isLabels } = this.state;
    const column = (levels: Cell[], j: number) =>
      isLabels[j] === false && !levels.some((cell) => typeof cell === "string")
        ? Float64Array.from(levels, (cell) => (cell ?? Number.NaN) as number)
        : levels;
    return Object.fromEntries(
      this.names.map((name, j) => [name, column(cells[j].slice(start, end), j)]),
    );
  }

  /** Keeps the latest of each kind. */
  private readonly warn: Warn = (code, message) => {
    this.state.warnings = [
      ...this.state.warnings.filter((warning) => warning.code !== code),
      { code, message },
    ];
  };

  private compute<Value>(action: (runner: Runner) => Promise<Value>): Promise<Value> {
    return Runner.with({ memoryLimit: this.options.memoryLimit }, action);
  }
}

export type AdaptiveExperimentOptions = OptionsOf<typeof liveOptions>;

/** Starts an experiment in which only an encouragement is randomised, or takes one up again from `load(bytes)`. */
export async function adaptiveExperiment(
  start: AdaptiveExperimentOptions | Checkpoint,
): Promise<AdaptiveExperiment> {
  const [options, state] = resumption<State>("adaptiveExperiment", start);
  await compiled("core");
  return new AdaptiveExperiment(parseOptions("adaptiveExperiment", liveOptions, options), state);
}
