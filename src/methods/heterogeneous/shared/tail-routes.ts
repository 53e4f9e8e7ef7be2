// The two routes from a split of the rows to each arm's statistics.

import { InputError } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import {
  averaged,
  combine,
  filled,
  indicesWhere,
  median,
  pick,
  scatter,
  tabulate,
} from "../../../base/vectors.js";
import { type Arm, armName } from "../../../data/variables.js";
import {
  type Folds,
  randomHalves,
  rowsByFold,
  StratifiedSplitter,
} from "../../../engine/crossfit/folds.js";
import type { Request } from "../../../engine/crossfit/nuisance.js";
import type { Study } from "../../../engine/study.js";
import {
  ConditionalDistribution,
  type Distribution,
  type Inquiry,
  type Outcome,
} from "../../../estimation/conditional/distribution.js";
import type { Summaries } from "../../../wasm/summaries.js";
import {
  type Corrected,
  correctQuantile,
  correctRisk,
  correctTail,
  kernelAtZero,
  observedTail,
  type Statistic,
} from "./statistics.js";

/** By arm, and then by statistic. */
export type ByArm = Corrected[][];

/** The distinct levels of some statistics, in ascending order. */
export function levelsOf(statistics: Statistic[]): number[] {
  return [...new Set(statistics.map(({ level }) => level))].sort((a, b) => a - b);
}

export class TailRoutes {
  private readonly distribution: ConditionalDistribution;
  private readonly kind: Statistic["kind"];
  private readonly levels: number[][];

  /** `statistics` are by arm, and all of one kind. */
  constructor(
    private readonly study: Study<{ distribution: Distribution }>,
    private readonly outcome: Outcome,
    private readonly arms: Arm[],
    private readonly statistics: Statistic[][],
    private readonly repeat: number,
  ) {
    this.distribution = new ConditionalDistribution(
      study,
      outcome,
      arms,
      study.options.distribution,
    );
    this.kind = statistics[0][0].kind;
    this.levels = statistics.map(levelsOf);
  }

  private inquire(
    arm: Arm,
    folds: Folds,
    trains: (row: number) => boolean,
    queries: Int32Array,
    path: number[],
  ): Inquiry {
    const training = indicesWhere(arm.values.length, (i) => arm.values[i] === 1 && trains(i));
    if (training.length === 0) {
      const message = `Half of a training fold has no row with ${armName(arm)}. Add data, or use route: "weights".`;
      throw new InputError("too-few-in-arm", message, { option: "route" });
    }
    const stream = [this.study.options.seed, STREAMS.distributions, arm.position, ...path];
    return { arm, training, queries, levels: this.levels[arm.position], folds, stream };
  }

  async byWeights(folds: Folds, until: number): Promise<ByArm> {
    const { outcome, arms } = this;
    const { sample, runner } = this.study;
    const { repeat } = this;
    const heldOut = rowsByFold(folds);
    const inquiries = arms.flatMap((arm) =>
      heldOut.map((rows, fold) =>
        this.inquire(arm, folds, (i) => folds.ofRow[i] !== fold, rows, [repeat, fold]),
      ),
    );
    const summaries = await this.distribution.summarize(inquiries, this.kind, until);
    return arms.map((arm, a) => {
      const byFold = summaries.splice(0, folds.count);
      const column = (read: (summary: Summaries) => Float64Array) =>
        byFold.reduce(
          (whole, summary, fold) => scatter(read(summary), heldOut[fold], whole),
          filled(sample.size, 0),
        );
      const mean = column((summary) => summary.mean);
      const neighbours = 1 / median(column((summary) => summary.squares));
      const corrected = this.statistics[a].map((statistic) => {
        const position = this.levels[a].indexOf(statistic.level);
        const cells = [0, 1, 2, 3].map((cell) =>
          column((summary) => summary.levels[position][cell]),
        );
        const [quantile, excess, density] = cells;
        if (statistic.kind === "quantile")
          return correctQuantile(statistic.level, outcome.values, quantile, density);
        if (statistic.kind !== "tail")
          return correctRisk(runner.numerics, statistic, outcome.values, arm.values, cells);
        const value = tabulate(sample.size, (i) => statistic.of(mean[i], quantile[i], excess[i]));
        return correctTail(statistic, outcome.values, quantile, value);
      });
      return corrected.map((each) => ({ ...each, neighbours }));
    });
  }

  /** One half of each training set learns the quantile and the other what depends on it; then they swap. */
  async byRegression(folds: Folds, until: number): Promise<ByArm> {
    const { study, statistics, repeat } = this;
    const { outcome, arms } = this;
    const { sample, runner, options } = study;
    const halves = randomHalves(runner.numerics, new StratifiedSplitter(sample, arms), [
      options.seed,
      STREAMS.halves,
      repeat,
    ]);
    const sides = arms.flatMap((arm) => [0, 1].map((half) => ({ arm, half })));
    const inquiries = sides.flatMap(({ arm, half }) =>
      folds.labels.map((_, fold) => {
        const queries = indicesWhere(
          sample.size,
          (i) => folds.ofRow[i] === fold || (arm.values[i] === 1 && halves[i] !== half),
        );
        return this.inquire(
          arm,
          folds,
          (i) => folds.ofRow[i] !== fold && halves[i] === half,
          queries,
          [repeat, fold, half],
        );
      }),
    );
    const summaries = await this.distribution.summarize(
      inquiries,
      "tail",
      runner.partWay(until, 0.2),
    );
    const ownFold = (byFold: Float64Array[]) =>
      tabulate(sample.size, (i) => byFold[folds.ofRow[i]][i]);

    const jobs = sides.flatMap(({ arm, half }, side) =>
      statistics[arm.position].map((statistic, k) => {
        const weights = tabulate(
          sample.size,
          (i) => sample.weights[i] * arm.values[i] * Number(halves[i] !== half),
        );
        const quantiles = folds.labels.map((_, fold) => {
          const at = side * folds.count + fold;
          const [values] = summaries[at].levels[inquiries[at].levels.indexOf(statistic.level)];
          return scatter(values, inquiries[at].queries, filled(sample.size, 0));
        });
        const targets = quantiles.map((quantile, fold) => {
          if (statistic.kind === "tail") return observedTail(statistic, outcome.values, quantile);
          const distances = combine([outcome.values, quantile], [1, -1]);
          const training = indicesWhere(
            sample.size,
            (i) => weights[i] > 0 && folds.ofRow[i] !== fold,
          );
          return kernelAtZero(runner.numerics, distances, pick(distances, training));
        });
        const nuisance = {
          ...study.regressWithin(arm, "outcome", outcome),
          target: ownFold(targets),
          levels: undefined,
          weights,
        };
        const request: Request = {
          nuisance,
          folds,
          targets,
          stream: [options.seed, STREAMS.distributions, -1 - side, repeat, k],
        };
        return { arm, k, statistic, request, quantile: ownFold(quantiles) };
      }),
    );
    const stacks = await study.fitRequests(
      jobs.map(({ request }) => request),
      until,
    );
    const halved = jobs.map(({ statistic, quantile }, j) => {
      const [fit] = stacks[j].layers;
      return statistic.kind === "tail"
        ? correctTail(statistic, outcome.values, quantile, fit)
        : correctQuantile(statistic.level, outcome.values, quantile, fit);
    });
    return arms.map((arm, a) =>
      statistics[a].map((_, k) =>
        meanOfBoth(halved.filter((_, j) => jobs[j].arm === arm && jobs[j].k === k)),
      ),
    );
  }
}

function meanOfBoth([first, second]: Corrected[]): Corrected {
  const [value, residual, quantile] = (["value", "residual", "quantile"] as const).map((key) =>
    averaged([first[key], second[key]] as Float64Array[]),
  );
  return { ...first, value, residual, quantile };
}
