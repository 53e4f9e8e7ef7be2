// Cross-fits statistics of each arm's conditional distribution, by either of two routes.

import { InputError } from "../../base/errors.js";
import { choice, defaulted, optional, type Resolved } from "../../base/options.js";
import {
  averaged,
  combine,
  filled,
  indicesWhere,
  median,
  pick,
  product,
  scatter,
  tabulate,
  weightedMean,
} from "../../base/vectors.js";
import { type Arm, armName } from "../../data/variables.js";
import type { Summaries } from "../../wasm/effect-kernels.js";
import { Deck, type Folds, randomHalves, rowsByFold } from "../crossfit/folds.js";
import type { Request } from "../crossfit/nuisance.js";
import type { Repeat } from "../repeat.js";
import { STREAMS } from "../streams.js";
import type { Study } from "../study.js";
import type { Assignment } from "./assignment.js";
import type { TailReport } from "./diagnostics.js";
import { ConditionalDistribution, distributionKind, type Inquiry } from "./distribution.js";
import {
  type Corrected,
  correctQuantile,
  correctRisk,
  correctTail,
  kernelAtZero,
  observedTail,
  type Statistic,
} from "./statistics.js";

/** With fewer effective rows beyond it, a quantile sits at the extreme of its neighbours. */
const FEWEST_IN_TAIL = 5;

export const tailOptions = {
  distribution: defaulted(
    distributionKind,
    "forest",
    "What learns each arm's conditional distribution, or its quantiles.",
  ),
  route: optional(
    choice("weights", "regression"),
    "Whether all is read from that distribution, or only the quantile, and the outcome's learner regresses the rest. By default the first, where it can be.",
  ),
};

export type ByArm = Corrected[][];

export class Tails {
  private readonly study: Study<Resolved<typeof tailOptions>>;
  private readonly distribution: ConditionalDistribution;
  private readonly kind: Statistic["kind"];
  /** By arm, the distinct levels in ascending order. */
  private readonly levels: number[][];
  private readonly regresses: boolean;
  private readonly tailSizes = new Map<Arm, number>();

  /** `statistics` are by arm, and all of one kind. */
  constructor(
    private readonly assignment: Assignment,
    private readonly statistics: Statistic[][],
  ) {
    this.study = assignment.study as unknown as Tails["study"];
    const { distribution, route } = this.study.options;
    const givesOnlyQuantiles =
      typeof distribution === "object" && "type" in distribution && distribution.type !== "forest";
    this.distribution = new ConditionalDistribution(
      this.study,
      assignment.outcome,
      assignment.arms,
      distribution,
    );
    this.kind = statistics[0][0].kind;
    this.levels = statistics.map((own) =>
      [...new Set(own.map(({ level }) => level))].sort((a, b) => a - b),
    );
    this.regresses = route ? route === "regression" : givesOnlyQuantiles;
    if (givesOnlyQuantiles && !this.regresses) {
      throw new InputError(
        "bad-option",
        'quantileRegression gives no weights. Use route: "regression".',
      );
    }
    if (this.regresses && this.kind !== "tail" && this.kind !== "quantile") {
      throw new InputError(
        "bad-option",
        'A risk needs the whole distribution. Use route: "weights", with a forest or the kernel.',
      );
    }
  }

  /** Learns the propensity too. The statistics are by repeat. */
  async crossFit(until: number): Promise<{ repeats: Repeat[]; corrected: ByArm[] }> {
    const { study, assignment } = this;
    const { runner } = study;
    const repeats = await study.crossFit(
      assignment.nuisances,
      assignment.arms,
      runner.partWay(until, 0.4),
      this.regresses ? ["outcome"] : [],
    );
    const corrected: ByArm[] = [];
    for (const [r, { folds }] of repeats.entries()) {
      const end = runner.partWay(until, 1 / (repeats.length - r));
      corrected.push(
        await (this.regresses ? this.byRegression(folds, r, end) : this.byWeights(folds, r, end)),
      );
    }
    return { repeats, corrected };
  }

  /** Also warns of thin tails. */
  describe(corrected: ByArm): TailReport[] {
    const { sample, runner } = this.study;
    const { outcome, arms } = this.assignment;
    return arms.flatMap((arm, a) =>
      this.levels[a].map((at) => {
        const { quantile, flooredRows } =
          corrected[a][this.statistics[a].findIndex(({ level }) => level === at)];
        const below = quantile?.map((own, i) => Number(outcome.values[i] <= own));
        const beyond = quantile ? Math.min(at, 1 - at) : runner.numerics.math.exp(-at);
        const neighbours = this.tailSizes.get(arm);
        if (neighbours !== undefined && beyond * neighbours < FEWEST_IN_TAIL) {
          const message = `With ${armName(arm)}, some tails rest on under ${FEWEST_IN_TAIL} neighbours, so they sit at the extremes of the sample. Use larger leaves, less extreme levels, or more data.`;
          sample.warn("thin-tail", message);
        }
        return {
          level: arm.level,
          at,
          ...(below && { shareBelow: weightedMean(below, product(sample.weights, arm.values)) }),
          ...(neighbours !== undefined && { tailSize: beyond * neighbours }),
          ...(flooredRows !== undefined && { flooredRows }),
        };
      }),
    );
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
      throw new InputError("too-few-in-arm", message);
    }
    const stream = [this.study.options.seed, STREAMS.distributions, arm.position, ...path];
    return { arm, training, queries, levels: this.levels[arm.position], folds, stream };
  }

  private async byWeights(folds: Folds, repeat: number, until: number): Promise<ByArm> {
    const { outcome, arms } = this.assignment;
    const { sample, runner } = this.study;
    const heldOut = rowsByFold(folds);
    const inquiries = arms.flatMap((arm) =>
      heldOut.map((rows, fold) =>
        this.inquire(arm, folds, (i) => folds.ofRow[i] !== fold, rows, [repeat, fold]),
      ),
    );
    const summaries = await this.distribution.summarize(inquiries, this.kind, until);
    return arms.map((arm, a) => {
      const own = summaries.splice(0, folds.count);
      const column = (read: (summary: Summaries) => Float64Array) =>
        own.reduce(
          (whole, summary, fold) => scatter(read(summary), heldOut[fold], whole),
          filled(sample.size, 0),
        );
      const mean = column((summary) => summary.mean);
      if (repeat === 0) this.tailSizes.set(arm, 1 / median(column((summary) => summary.squares)));
      return this.statistics[a].map((statistic) => {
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
    });
  }

  /** One half of each training set learns the quantile and the other what depends on it; then they swap. */
  private async byRegression(folds: Folds, repeat: number, until: number): Promise<ByArm> {
    const { study, statistics } = this;
    const { outcome, arms } = this.assignment;
    const { sample, runner, options } = study;
    const halves = randomHalves(runner.numerics, new Deck(sample, arms), [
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
          const [own] = summaries[at].levels[inquiries[at].levels.indexOf(statistic.level)];
          return scatter(own, inquiries[at].queries, filled(sample.size, 0));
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
