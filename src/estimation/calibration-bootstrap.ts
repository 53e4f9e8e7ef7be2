// The bootstrap that calibrates again in every draw (van der Laan, Luedtke and Carone 2024, algorithm 2).

import { counted, InputError } from "../base/errors.js";
import { STREAMS } from "../base/streams.js";
import {
  addScaled,
  centred,
  columnsOf,
  combine,
  concatenate,
  mean,
  product,
  sum,
} from "../base/vectors.js";
import type { Grouping } from "../data/clusters.js";
import { type Folds, rowsByFold } from "../engine/crossfit/folds.js";
import { LARGE_SAMPLE } from "../engine/crossfit/large-samples.js";
import type { CalibrationOptions } from "../engine/options.js";
import type { Study } from "../engine/study.js";
import type { Work } from "../engine/tasks.js";
import {
  type Controls,
  controlVariates,
  extendDraws,
  unexplainedShare,
} from "../stats/control-variates.js";
import type { ArmInputs, FunctionalInputs, Resampling, Units } from "../stats/resampling.js";
import { type Calibrated, inflated } from "./calibration.js";

const MOST_DISCARDED = 0.05;
/** Resampling within a stratum of m units understates the variance by 1/m. */
const FEWEST_IN_STRATUM = 50;
/** The remainder falls with the rows, so the first batch has 20 draws and this over √n more. */
const FEWEST_DRAWS = 20;
const FURTHER_DRAWS = 11_000;
const DRAWS_PER_CONTROL = 4;

/** Rows within their folds, as in the paper; clusters, or the rows of small folds, all together. */
function unitsOf({ sample }: Study, folds: Folds, clusters?: Grouping): Units {
  if (clusters) return { ofRow: clusters.ofRow, stratumEnds: Int32Array.of(clusters.count) };
  const strata = rowsByFold(folds);
  const ofRow = new Int32Array(sample.size);
  for (const [unit, row] of concatenate(strata).entries()) ofRow[row] = unit;
  let end = 0;
  const ends = strata.map((rows) => {
    end += rows.length;
    return end;
  });
  const stratifies = strata.every((rows) => rows.length >= FEWEST_IN_STRATUM);
  return { ofRow, stratumEnds: Int32Array.from(stratifies ? ends : [end]) };
}

/**
 * Each step's level is fitted to the rows that it then scores, which shrinks their residuals as a
 * regression's coefficients do. This is the root of n / (n − k), with k / n averaged over the arms, for the variable that has the most.
 */
function inflationOf(statistics: Resampling["statistics"], steps: Calibrated[]): number {
  const shares = new Map<Float64Array, number[]>();
  for (const [k, { outcomeValues, weightingValues }] of steps.entries()) {
    const inputs = statistics[k] as ArmInputs | FunctionalInputs;
    const rows = "inArm" in inputs ? sum(inputs.inArm) : inputs.outcome.length;
    const share = (outcomeValues.length + weightingValues.length - 1) / rows;
    shares.set(inputs.outcome, [...(shares.get(inputs.outcome) ?? []), share]);
  }
  return Math.sqrt(1 / (1 - Math.min(Math.max(...[...shares.values()].map(mean)), 0.5)));
}

type Repeats = { folds: Folds; statistics: Resampling["statistics"]; steps: Calibrated[] }[];

/**
 * For each repeat, each statistic's mean in every draw; and how many draws were made again. `steps`
 * are those of the first statistics. Two clusterings are resampled apart, and their deviations added.
 */
export async function bootstrap(
  study: Study<CalibrationOptions>,
  repeats: Repeats,
): Promise<{ means: Float64Array[][]; discarded: number }> {
  const first = await bootstrapBy(study, repeats, 0);
  if (study.sample.groupings.length < 2) return first;
  const second = await bootstrapBy(study, repeats, 1);
  const means = first.means.map((byStatistic, r) =>
    byStatistic.map((draws, k) => combine([draws, centred(second.means[r][k])], [1, 1])),
  );
  return { means, discarded: first.discarded + second.discarded };
}

/** The doubly robust score at the calibrated nuisances. A plain column is its own score. */
function scoreOf(inputs: Resampling["statistics"][number], steps: Calibrated): Float64Array {
  if (!("outcome" in inputs)) return inputs;
  const { outcome } = inputs;
  const { outcomeFit, weighting } = steps;
  const rows = outcome.length;
  const score = new Float64Array(rows);
  if ("inArm" in inputs) {
    const { inArm } = inputs;
    for (let i = 0; i < rows; i++)
      score[i] = outcomeFit[i] + (inArm[i] && (outcome[i] - outcomeFit[i]) / weighting[i]);
    return score;
  }
  for (let i = 0; i < rows; i++) score[i] = weighting[i] * (outcome[i] - outcomeFit[i]);
  const plugIns = product(inputs.coefficients, outcomeFit.subarray(rows));
  for (let start = 0; start < plugIns.length; start += rows)
    addScaled(score, 1, plugIns.subarray(start, start + rows));
  return score;
}

/** One repeat's draws so far. On a large sample they include control variates. */
class Resamples {
  private readonly units: Units;
  private readonly stream: number[];
  private readonly controls: Controls;
  /** Draw by draw. */
  readonly made: Float64Array[] = [];

  constructor(
    private readonly study: Study<CalibrationOptions>,
    private readonly repeat: Repeats[number],
    position: number,
    way: number,
  ) {
    const { sample, options, runner } = study;
    const { folds, statistics, steps } = repeat;
    this.units = unitsOf(study, folds, sample.groupings[way]);
    this.stream = [options.seed, STREAMS.bootstrap, position, ...(way ? [-way] : [])];
    const isLarge = sample.size > LARGE_SAMPLE && options.draws > 2 * this.fewestDraws;
    const scores = isLarge ? statistics.map((inputs, k) => scoreOf(inputs, steps[k])) : [];
    this.controls = isLarge
      ? controlVariates(runner.numerics, scores, sample.weights, this.units)
      : { columns: [], influential: [] };
  }

  private get fewestDraws(): number {
    const further = Math.ceil(FURTHER_DRAWS / Math.sqrt(this.study.sample.size));
    return FEWEST_DRAWS + further + DRAWS_PER_CONTROL * this.repeat.statistics.length;
  }

  private get width(): number {
    return this.repeat.statistics.length + this.controls.columns.length;
  }

  private get count(): number {
    return sum(this.made.map(({ length }) => length)) / this.width;
  }

  private columns(): [statistics: Float64Array[], controls: Float64Array[]] {
    const columns = columnsOf(concatenate(this.made), this.width);
    return [columns.splice(0, this.repeat.statistics.length), columns];
  }

  /**
   * With a share ρ unexplained, m draws give a standard error the relative variance ρ / m, where the
   * plain bootstrap's B give it 1 / 2B. This asks for no more noise than that.
   */
  private wanted(): number {
    const { draws } = this.study.options;
    if (this.controls.columns.length === 0 || this.count === draws) return draws;
    if (this.count === 0) return this.fewestDraws;
    const needed = 2 * draws * unexplainedShare(this.study.runner.numerics, ...this.columns());
    if (needed <= this.count) return this.count;
    return needed < draws / 2 ? Math.ceil(1.25 * needed) : draws;
  }

  async moreWork(repeats: number): Promise<Work[]> {
    const { sample, runner, options } = this.study;
    const { units, stream, count, width } = this;
    const draws = this.wanted() - count;
    const perDraw = (sample.size * (1 + this.repeat.statistics.length)) / 4e5;
    const threads = await runner.threadsFor(perDraw * draws * repeats);
    // Each task sorts the rows again, which costs as much as a first batch of draws.
    const fewest = this.controls.columns.length > 0 ? this.fewestDraws : 1;
    const batch = Math.max(Math.ceil(draws / threads), fewest);
    const shared = {
      statistics: [...this.repeat.statistics, ...this.controls.columns],
      minBlock: options.minBlock,
      estimator: options.estimator,
      weights: sample.weights,
    };
    return Array.from({ length: Math.ceil(draws / batch) }, (_, k) => {
      const part = { firstDraw: count + k * batch, draws: Math.min(batch, draws - k * batch) };
      return {
        task: { kind: "resampling", ...shared, units, stream, ...part },
        milliseconds: perDraw * part.draws,
        bytes: sample.size * (45 + 105 * width - 95 * this.controls.columns.length),
      };
    });
  }

  /** Each statistic's mean in every draw. */
  means(): Float64Array[] {
    const { options, runner } = this.study;
    const { statistics, steps } = this.repeat;
    const made = this.columns();
    const wanted = { count: options.draws, stream: [...this.stream, options.draws] };
    const draws =
      this.count < wanted.count
        ? extendDraws(runner.numerics, this.controls, made, wanted)
        : made[0];
    const factor = options.smallSampleCorrection ? inflationOf(statistics, steps) : 1;
    return draws.map((values) => inflated(values, factor));
  }
}

async function bootstrapBy(study: Study<CalibrationOptions>, repeats: Repeats, way: number) {
  const { sample, runner, options } = study;
  const all = repeats.map((repeat, position) => new Resamples(study, repeat, position, way));
  const until = runner.partWay(1, sample.groupings.length > 1 && !way ? 0.5 : 1);
  let discarded = 0;
  for (;;) {
    const work = await Promise.all(all.map((resamples) => resamples.moreWork(all.length)));
    const tasks = work.flat().map(({ task }) => task as Resampling);
    if (tasks.length === 0) break;
    const share = sum(tasks.map(({ draws }) => draws)) / (options.draws * all.length);
    const stage = { name: "bootstrap", until: runner.partWay(until, share) };
    for (const [r, outputs] of (await runner.runEach(stage, work)).entries()) {
      all[r].made.push(...outputs.map((output) => output.draws as Float64Array));
      discarded += sum(outputs.map((output) => output.discarded?.length ?? 0));
    }
  }
  if (discarded > MOST_DISCARDED * options.draws * all.length) {
    throw new InputError(
      "too-few-in-arm",
      `${counted(discarded, "bootstrap sample")} lost a whole arm, against ${options.draws * all.length} ` +
        `kept. An arm has too few ${sample.groupings.length > 0 ? "clusters" : "rows"}; use calibrate: false.`,
      { option: [sample.groupings.length > 0 ? "cluster" : "treatment", "calibrate"] },
    );
  }
  return { means: all.map((resamples) => resamples.means()), discarded };
}
