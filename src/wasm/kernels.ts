// The exports of assembly/modules, as `Instance.call` offers them: typed arrays are copied in,
// objects come back as opaque handles, and a kernel that returns nothing emits named arrays.

declare const kind: unique symbol;

/** An object inside one instance, valid until the scope that made it ends. */
export type Handle<Kind extends string> = number & { readonly [kind]: Kind };

export type Matrix = Handle<"Matrix">;
export type Bins = Handle<"Bins">;
export type Problem = Handle<"Problem">;
export type LearnerHandle = Handle<"Learner">;
export type Job = Handle<"Job">;
export type Statistic = Handle<"Statistic">;

type Floats = Float64Array;
type Ints = Int32Array;

export interface BaseKernels {
  childKey(key: number, index: number): number;
  problem(
    features: Matrix,
    target: Floats,
    weights: Floats,
    family: number,
    cells: Ints,
    cellCount: number,
    cellsPerFold: number,
    key: number,
  ): Problem;
  crossFit(problem: Problem, learner: LearnerHandle, folds: Ints, foldCount: number): Job;
  advance(job: Job): number;
}

export interface CoreKernels extends BaseKernels {
  exp(x: number): number;
  log(x: number): number;
  expit(x: number): number;
  logGamma(x: number): number;
  upperGamma(a: number, x: number): number;
  normalCdf(z: number): number;
  normalQuantile(p: number): number;

  drawUniform(key: number, count: number): void;
  drawNormal(key: number, count: number): void;
  drawPermutation(key: number, count: number): void;

  emitGram(x: Matrix, weights: Floats): void;
  emitSimplexWeights(residuals: Matrix, weights: Floats): void;
  emitGramElasticNet(
    gram: Matrix,
    linear: Floats,
    factors: Floats,
    lambda: number,
    alpha: number,
    tolerance: number,
  ): void;

  glmLearner(problem: Problem, expansion: number, offset: Floats): LearnerHandle;
  elasticNetLearner(
    problem: Problem,
    expansion: number,
    offset: Floats,
    alpha: number,
    factors: Floats,
    fixedLambda: number,
  ): LearnerHandle;
  predictLinear(
    features: Matrix,
    offset: Floats,
    family: number,
    termColumns: Ints,
    termShifts: Floats,
    coefficients: Floats,
    terms: number,
  ): void;

  binFeatures(features: Matrix, flags: Ints): Bins;
  binByEdges(features: Matrix, flags: Ints, edges: Floats, edgeCounts: Ints): Bins;
  forestLearner(
    bins: Bins,
    trees: number,
    mtry: number,
    minLeaf: number,
    maxDepth: number,
  ): LearnerHandle;
  predictForest(bins: Bins, splits: Ints, splitCount: number, leaves: Floats, trees: number): void;
  boostingLearner(
    bins: Bins,
    rounds: number,
    learningRate: number,
    minLeaf: number,
    maxDepth: number,
    stopsEarly: boolean,
  ): LearnerHandle;
  predictBoosting(
    bins: Bins,
    splits: Ints,
    splitCount: number,
    leaves: Floats,
    start: number,
    family: number,
  ): void;

  isotonicLearner(minBlock: number, increasing: boolean): LearnerHandle;
  predictSteps(x: Floats, count: number, knots: Floats, values: Floats, size: number): void;

  calibratedArm(
    rows: number,
    inArm: Floats,
    outcome: Floats,
    outcomeFit: Floats,
    propensity: Floats,
    minBlock: number,
    estimator: number,
  ): Statistic;
  emitCalibration(arm: Statistic, weights: Floats): void;
  columnTotal(values: Floats, rows: number): Statistic;
  units(
    rows: number,
    weights: Floats,
    unitOfRow: Ints,
    stratumEnds: Ints,
    strata: number,
  ): Handle<"Units">;
  bootstrap(
    units: Handle<"Units">,
    statistics: Statistic[],
    statisticCount: number,
    key: number,
    firstDraw: number,
    draws: number,
  ): Job;
}

export interface Kernels {
  core: CoreKernels;
}
