// The last stage of every conditional method: a function of the modifiers, learned from scores.

import { InputError } from "../../base/errors.js";
import { STREAMS } from "../../base/streams.js";
import { combine, filled, product, scatter, tabulate } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import type { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import type { Member } from "../../engine/models/model.js";
import { predictMixture } from "../../engine/models/predict.js";
import { train } from "../../engine/models/train.js";
import type { Runner, Stage } from "../../engine/runner.js";
import type { Study } from "../../engine/study.js";
import { binLike } from "../../learners/bins.js";
import type { ModelFacts } from "../../learners/kernel.js";
import { kernelOf } from "../../learners/run.js";
import { membersOf } from "../../learners/specs.js";
import { describeImportance } from "../../learners/trees.js";
import type { LearnerSpec } from "../../learners/types.js";
import { type ForestData, type ForestPlan, growForests, type TrainingTarget } from "./forest.js";
import { forestAt, forestOutOfBag } from "./little-bags.js";
import { posteriorAt } from "./posterior.js";
import { project, varianceAlong } from "./projection.js";
import { estimateSmoothingBias, withSmoothingBias } from "./smoothing-bias.js";
import type { Curve, ForestSurface, LearnerSurface, MixedSurface, Surface } from "./state.js";

/** An honest forest here has little bags, and may have more to its plan than the learner does. */
export type EffectLearner = LearnerSpec &
  Partial<ForestPlan> & {
    /** Fitted first, so that the forest learns only what is left. Forests are flat at the data's edges. */
    trend?: LearnerSpec;
    /** A squared bias that the forest cannot see, as a share of its variance. */
    unseenShare?: number;
  };

/** The second index of a surface's stream. Add new ones, and never renumber. */
export const PURPOSES = {
  effect: 0,
  validation: 1,
  support: 2,
  spread: 3,
  compliance: 4,
  importance: 5,
  trend: 6,
  tuning: 7,
} as const;

export interface Learned {
  surface: Surface;
  importance?: ModelFacts["importance"];
}

/** The score of a plain regression on `values`. */
export function meanOf(values: Float64Array): TrainingTarget {
  return { a: filled(values.length, 1), b: values };
}

export function requireEffectLearner(learner: LearnerSpec): void {
  for (const member of membersOf(learner)) {
    const flaw =
      (["precomputed", "quantileRegression", "screenedSuperLearner"].includes(member.type) &&
        member.type) ||
      ("offset" in member && "an offset") ||
      ("keepRows" in member && member.keepRows && "keepRows") ||
      ("family" in member && member.family !== "gaussian" && `the ${member.family} family`);
    if (!flaw) continue;
    const message = `effectLearner regresses scores on the modifiers, so it cannot use ${flaw}. Choose a plain learner of a mean.`;
    throw new InputError("bad-learner", message, { option: "effectLearner" });
  }
}

/** Learns surfaces on some of a study's features. */
export class Surfaces {
  private readonly binned = new Map<Features, ForestData>();

  constructor(
    readonly study: Study,
    readonly features: Features,
  ) {}

  async forestData(columns?: string[]): Promise<ForestData> {
    const { runner, sample } = this.study;
    const features = selectSources(this.features, columns);
    const known = this.binned.get(features);
    const forestData = known ?? {
      runner,
      sampling: sample,
      binned: await binLike(runner.workspace, features),
    };
    this.binned.set(features, forestData);
    return forestData;
  }

  async learn(
    learner: EffectLearner,
    trainingTargets: TrainingTarget[],
    purpose: keyof typeof PURPOSES,
    until: number,
  ): Promise<Learned[]> {
    const { runner, sample, options } = this.study;
    if (learner.trend)
      return this.learnAroundTrend(learner, learner.trend, trainingTargets, purpose, until);
    const stream = [options.seed, STREAMS.effects, PURPOSES[purpose]];
    const features = selectSources(
      this.features,
      "columns" in learner ? (learner.columns as string[]) : undefined,
    );
    if (learner.type === "forest" && learner.honest && features.columns.length > 0) {
      const { columns } = learner;
      kernelOf(learner).check?.(learner, features);
      const grown = await growForests(
        await this.forestData(columns),
        trainingTargets,
        learner,
        stream,
        {
          name: "effects",
          until,
        },
      );
      return grown.map(({ surface, importance }) => ({
        surface: { ...surface, ...(columns && { columns }) },
        ...describeImportance(importance, features),
      }));
    }
    // With weights a, regressing b / a minimises E[θ²a − 2θb].
    const regressions = trainingTargets.map((trainingTarget) => {
      const { a, b } = trainingTarget;
      const weights = weightsOn(sample, trainingTarget).map((weight, i) => weight * a[i]);
      const target = tabulate(sample.size, (i) => (weights[i] > 0 ? b[i] / a[i] : 0));
      return { name: "the effect", learner, features: this.features, target, weights };
    });
    const { parts } = await train(runner, sample, regressions, stream, until);
    const learned: Learned[] = [];
    for (const [k, members] of parts.entries()) {
      const surface: LearnerSurface = { type: "learner", members };
      if (learner.type === "ols")
        surface.covariance = await this.covarianceOf(members[0], trainingTargets[k]);
      learned.push({ surface });
    }
    return learned;
  }

  private get isBiasAware(): boolean {
    return (this.study.options as { biasAware?: boolean }).biasAware === true;
  }

  /** The sandwich of a linear model's coefficients; with `isSparse`, of a refit on those that are not zero. */
  private async covarianceOf(member: Member, trainingTarget: TrainingTarget, isSparse = false) {
    const { runner, sample } = this.study;
    const sampling = { weights: weightsOn(sample, trainingTarget), groupings: sample.groupings };
    const design = await termsOf(runner, member, this.features, isSparse);
    return project(runner.numerics, sampling, design, trainingTarget).covariance;
  }

  private async learnAroundTrend(
    learner: EffectLearner,
    trendLearner: LearnerSpec,
    trainingTargets: TrainingTarget[],
    purpose: keyof typeof PURPOSES,
    until: number,
  ): Promise<Learned[]> {
    const trends = await this.fit(trendLearner, trainingTargets, "trend", 0);
    const rests = trainingTargets.map((trainingTarget, k) => ({
      ...trainingTarget,
      b: combine([trainingTarget.b, product(trainingTarget.a, trends[k].estimate)], [1, -1]),
    }));
    const learned = await this.learn({ ...learner, trend: undefined }, rests, purpose, until);
    for (const [k, { surface }] of learned.entries()) {
      const { members } = trends[k].surface as LearnerSurface;
      const forest = surface as ForestSurface;
      forest.trend = members;
      if (this.isBiasAware)
        forest.trendCovariance = await this.covarianceOf(members[0], trainingTargets[k], true);
    }
    return learned;
  }

  /** At the study's own rows; for a forest, out of bag. `a` is that of the score it learned. */
  async fitted(
    surface: Surface,
    a: Float64Array,
    until: number,
    unseenShare = 0,
  ): Promise<Learned & Curve> {
    const { runner } = this.study;
    const stage = { name: "effects", until };
    if (surface.type !== "forest")
      return { surface, ...(await evaluate(runner, surface, this.features, stage)) };
    const forestData = await this.forestData(surface.columns);
    const fit = this.isBiasAware
      ? await estimateSmoothingBias(forestData, surface, a, unseenShare, stage)
      : { surface, ...(await forestOutOfBag(forestData, surface, stage)) };
    return { ...fit, ...(await withTrend(runner, surface, this.features, fit)) };
  }

  /** Both steps, for each training target. */
  async fit(
    learner: EffectLearner,
    trainingTargets: TrainingTarget[],
    purpose: keyof typeof PURPOSES,
    until: number,
  ): Promise<(Learned & Curve)[]> {
    const { runner } = this.study;
    const learned = await this.learn(learner, trainingTargets, purpose, runner.partWay(until, 0.8));
    const fits: (Learned & Curve)[] = [];
    for (const current of learned) {
      const share = 1 / (learned.length - fits.length);
      fits.push({
        ...current,
        ...(await this.fitted(
          current.surface,
          trainingTargets[fits.length].a,
          runner.partWay(until, share),
          learner.unseenShare,
        )),
      });
    }
    return fits;
  }
}

function weightsOn({ weights, size }: Sample, { rows }: TrainingTarget): Float64Array {
  return rows
    ? scatter(
        Array.from(rows, (row) => weights[row]),
        rows,
        new Float64Array(size),
      )
    : weights;
}

/** At new rows. */
export async function evaluate(
  runner: Runner,
  surface: Surface,
  features: Features,
  stage: Stage,
): Promise<Curve> {
  if (surface.type === "forest") {
    const binned = await binLike(
      runner.workspace,
      selectSources(features, surface.columns),
      surface,
    );
    const read = (forest: ForestSurface) => forestAt(runner, forest, binned, stage);
    return withTrend(runner, surface, features, await withSmoothingBias(surface, read));
  }
  if (surface.type === "posterior")
    return posteriorAt(runner, surface, await binLike(runner.workspace, features, surface), stage);
  if (surface.type === "mixture")
    return mixtureOf(surface, (part) => evaluate(runner, part, features, stage));
  const { members, covariance } = surface;
  const estimate = await predictMixture(
    { target: "the effect" },
    members,
    features,
    runner.workspace,
  );
  if (!covariance) return { estimate };
  return {
    estimate,
    variance: varianceAlong(await termsOf(runner, members[0], features), covariance),
  };
}

/** The parts' errors are correlated, so their standard errors are averaged, which is the most that the mean's can be. */
export async function mixtureOf(
  { parts }: MixedSurface,
  read: (surface: Surface) => Promise<Curve>,
): Promise<Curve> {
  const curves: Curve[] = [];
  for (const { surface } of parts) curves.push(await read(surface));
  const weights = parts.map(({ weight }) => weight);
  const errors = curves.flatMap(({ variance }) => variance?.map(Math.sqrt) ?? []);
  const error = errors.length === parts.length && combine(errors, weights);
  return {
    estimate: combine(
      curves.map(({ estimate }) => estimate),
      weights,
    ),
    ...(error && { variance: product(error, error) }),
  };
}

async function withTrend(
  runner: Runner,
  { trend, trendCovariance }: ForestSurface,
  features: Features,
  curve: Curve,
): Promise<Curve> {
  if (!trend) return curve;
  const values = await predictMixture({ target: "the effect" }, trend, features, runner.workspace);
  const estimate = combine([curve.estimate, values], [1, 1]);
  if (!curve.variance || !trendCovariance) return { ...curve, estimate };
  const ofTrend = varianceAlong(await termsOf(runner, trend[0], features, true), trendCovariance);
  return { ...curve, estimate, variance: combine([curve.variance, ofTrend], [1, 1]) };
}

/** The terms of a linear model, each as its prediction when that coefficient alone is 1. */
async function termsOf(
  runner: Runner,
  member: Member,
  features: Features,
  isSparse = false,
): Promise<Float64Array[]> {
  const { parameters } = member as Extract<Member, { parameters: unknown }>;
  if (parameters.constant) return [filled(features.rows, 1)];
  const terms: Float64Array[] = [];
  for (const j of parameters.coefficients.keys()) {
    if (isSparse && j > 0 && parameters.coefficients[j] === 0) continue;
    const coefficients = tabulate(parameters.coefficients.length, (k) => Number(j === k));
    const alone = { ...member, parameters: { ...parameters, coefficients } };
    terms.push(await predictMixture({ target: "the effect" }, [alone], features, runner.workspace));
  }
  return terms;
}
