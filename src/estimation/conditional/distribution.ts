// An outcome's conditional distribution, learned on some rows and summarised at others.

import { InputError, list, show } from "../../base/errors.js";
import { isRecord, type Kind, parsedBy } from "../../base/options.js";
import { concatenate, pick, scatter, standardDeviation } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import { pickRows, selectSources } from "../../data/selection.js";
import type { Arm, Variable } from "../../data/variables.js";
import type { Folds } from "../../engine/crossfit/folds.js";
import { planFitting } from "../../engine/crossfit/regression.js";
import { recipe } from "../../engine/recipes.js";
import type { Study } from "../../engine/study.js";
import type { Work } from "../../engine/tasks.js";
import { type Binned, binsOf, pickBinned, plainForest } from "../../learners/bins.js";
import { forest, parseLearner } from "../../learners/specs.js";
import type { BuiltIn, Learner } from "../../learners/types.js";
import { joinOutputs, type Output } from "../../wasm/instance.js";
import { type EffectsKernels, SUMMARY_KINDS, WHOLE_SAMPLE } from "../../wasm/kernels.js";
import type { StreamPath } from "../../wasm/numerics.js";
import { type Summaries, summariesOf } from "../../wasm/summaries.js";
import { usualMtry } from "./forest.js";

/** For each arm, columns that hold draws from each row's distribution in that arm. */
type Draws = { draws: Record<string, string[]> };
export type Distribution =
  "forest" | "kernel" | BuiltIn<"forest"> | BuiltIn<"quantileRegression"> | Draws;

const EXPECTS =
  '"forest", forest({ … }), "kernel", quantileRegression({ … }), or { draws: { arm: columns, … } }';

export const distributionKind: Kind<Distribution | Learner, Distribution> = parsedBy(
  (value) => {
    if (value === "forest" || value === "kernel") return value;
    const refusal = new InputError(
      "bad-option",
      `Option "distribution" must be ${EXPECTS}; got ${show(value)}.`,
      { option: "distribution" },
    );
    if (isRecord(value) && isRecord(value.draws) && Object.keys(value).length === 1) {
      const isList = (entry: unknown) =>
        Array.isArray(entry) && entry.length > 1 && entry.every((name) => typeof name === "string");
      if (Object.values(value.draws).every(isList)) return value as Draws;
    }
    if (value !== "quantileRegression" && !(isRecord(value) && value.type)) throw refusal;
    const spec = parseLearner(value);
    if (spec.type === "forest" || spec.type === "quantileRegression") return spec;
    throw refusal;
  },
  "learner",
  EXPECTS,
);

export interface Inquiry {
  arm: Arm;
  /** Rows of that arm, and the rows to summarise at. */
  training: Int32Array;
  queries: Int32Array;
  /** Ascending. */
  levels: number[];
  folds: Folds;
  stream: StreamPath;
}

/** The entry of an option that has one for each arm. */
export function entryFor<Entry>(
  option: string,
  entries: Record<string, Entry>,
  arm: Arm,
  arms: Arm[],
): Entry {
  if (Object.keys(entries).length === arms.length && Object.hasOwn(entries, arm.level))
    return entries[arm.level];
  const message = `"${option}" needs an entry for each of ${list(arms.map(({ level }) => show(level)))}; got ${list(Object.keys(entries).map(show))}.`;
  throw new InputError("unknown-level", message, {
    option: option === "draws" ? "distribution" : option,
  });
}

/** A residual has no mean left to find, so a forest splits on its size. */
export type Outcome = Variable & { isResidual: boolean };

export class ConditionalDistribution {
  private readonly spread: number;

  constructor(
    private readonly study: Study,
    private readonly outcome: Outcome,
    private readonly arms: Arm[],
    private readonly source: Distribution,
    private readonly features = study.features,
  ) {
    this.spread = standardDeviation(outcome.values);
  }

  /** A linear quantile regression gives only its quantiles, as each level's first column. */
  async summarize(
    inquiries: Inquiry[],
    kind: (typeof SUMMARY_KINDS)[number],
    until: number,
  ): Promise<Summaries[]> {
    const { runner } = this.study;
    const { source } = this;
    const isLinear =
      typeof source === "object" && "type" in source && source.type === "quantileRegression";
    const plans = inquiries.map((inquiry) => this.fitsFor(inquiry));
    const fitted = await runner.runEach(
      { name: "fitting", until: runner.partWay(until, 0.5) },
      plans,
    );
    if (isLinear) {
      return fitted.map((outputs, k) => ({
        levels: outputs.map(({ predictions }) => [
          pick(predictions as Float64Array, inquiries[k].queries),
        ]),
      })) as Summaries[];
    }
    const work = inquiries.map((inquiry, k) =>
      this.readingOf(inquiry, kind, joinOutputs(fitted[k])),
    );
    const outputs = await runner.run({ name: "fitting", until }, work);
    return outputs.map(({ table }, k) =>
      summariesOf(table as Float64Array, inquiries[k].levels.length),
    );
  }

  /** The paper's leaves hold 5% of the rows; a cap keeps the time in proportion to them. */
  private learnerFor({ training }: Inquiry): BuiltIn<"forest" | "quantileRegression"> | undefined {
    const { source } = this;
    if (source !== "forest")
      return typeof source === "object" && "type" in source ? source : undefined;
    const minLeaf = Math.min(Math.max(Math.ceil(training.length / 20), 10), 100);
    return forest({ trees: 100, minLeaf, mtry: usualMtry(this.features.columns.length) });
  }

  private fitsFor(inquiry: Inquiry): Work[] {
    const { training, folds, stream, levels } = inquiry;
    const { features } = this;
    const { sample } = this.study;
    const learner = this.learnerFor(inquiry);
    if (!learner) return [];
    const weights = scatter(
      pick(sample.weights, training),
      training,
      new Float64Array(sample.size),
    );
    const regression = {
      name: this.outcome.name,
      learner,
      features,
      target: this.outcome.values.map(
        this.outcome.isResidual && learner.type === "forest" ? Math.abs : Number,
      ),
      weights,
    };
    if (learner.type === "forest") {
      return planFitting(
        sample,
        regression,
        { ...learner, keepRows: true },
        { cells: folds.cells, folds: [WHOLE_SAMPLE], stream },
      );
    }
    // A fold that no row is in holds nothing out and keeps no model.
    const cells = { ofRow: new Int32Array(sample.size), count: 2, perFold: 1 };
    return levels.flatMap((quantile) =>
      planFitting(
        sample,
        regression,
        { ...learner, quantile },
        { cells, folds: [1], stream, inSample: true },
      ),
    );
  }

  private readingOf(inquiry: Inquiry, kind: (typeof SUMMARY_KINDS)[number], grown: Output): Work {
    const { features, source } = this;
    const { sample } = this.study;
    const { arm, training, queries, levels } = inquiry;
    const summarizer = (call: EffectsKernels) =>
      call.summarizer(
        queries.length,
        SUMMARY_KINDS.indexOf(kind),
        Float64Array.from(levels),
        levels.length,
        this.spread,
      );
    const demand = (neighbours: number, bytes: number) => ({
      milliseconds: (queries.length * neighbours * (kind === "tail" ? 1 : 3 * levels.length)) / 3e5,
      bytes: bytes + queries.length * (16 + 32 * levels.length),
    });
    const outcome = pick(this.outcome.values, training);

    if (typeof source === "object" && "draws" in source) {
      const names = entryFor("draws", source.draws, arm, this.arms);
      const draws = concatenate(
        names.map((name) => pick(sample.numbers(name, "Column of draws"), queries)),
      );
      return recipe("effects", demand(20 * names.length, draws.byteLength), (call) =>
        call.drawSummaries(call.matrix(draws, queries.length, names.length), summarizer(call)),
      );
    }
    const learner = this.learnerFor(inquiry);
    if (learner?.type === "forest" && grown.splits) {
      const binned = { ...(grown as unknown as Binned), rows: sample.size };
      const [current, asked] = [pickBinned(binned, training), pickBinned(binned, queries)];
      return recipe(
        "effects",
        demand(3 * learner.trees * learner.minLeaf, 20 * learner.trees * training.length),
        (call) =>
          call.forestSummaries(
            plainForest(call, learner, grown, current),
            outcome,
            binsOf(call, asked),
            summarizer(call),
          ),
      );
    }
    // A forest grows no trees on a constant, or on no columns, and then weighs all rows alike.
    const used = selectSources(features, source === "kernel" ? undefined : []);
    const scaled = this.inBandwidths(used, training.length);
    const width = scaled.columns.length;
    const matrix = (call: EffectsKernels, rows: Int32Array) =>
      call.matrix(
        concatenate([new Float64Array(), ...pickRows(scaled, rows).columns]),
        rows.length,
        width,
      );
    return recipe(
      "effects",
      demand(training.length * (width + 8), 8 * sample.size * (width + 6)),
      (call) =>
        call.kernelSummaries(
          matrix(call, training),
          outcome,
          pick(sample.weights, training),
          matrix(call, queries),
          summarizer(call),
        ),
    );
  }

  /** The bandwidth is 0.9·n^(−1/(4 + p)) standard deviations. */
  private inBandwidths(features: Features, rows: number): Features {
    const { math } = this.study.runner.numerics;
    const bandwidth = 0.9 * math.exp(-math.log(rows) / (4 + features.columns.length));
    const columns = features.columns.map((column) => {
      const unit = bandwidth * standardDeviation(column) || 1;
      return column.map((value) => (value - column[0]) / unit);
    });
    return { ...features, columns };
  }
}
