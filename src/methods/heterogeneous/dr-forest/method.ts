import { counted, InputError, show } from "../../../base/errors.js";
import {
  choice,
  defaulted,
  flag,
  type OptionsOf,
  optional,
  penaltyKind,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import {
  combine,
  dot,
  filled,
  indicesWhere,
  mean,
  median,
  product,
  tabulate,
} from "../../../base/vectors.js";
import {
  type Arm,
  readArmsOrDose,
  readDose,
  readVariable,
  type Variable,
} from "../../../data/variables.js";
import { checkLevelsAcrossFolds } from "../../../engine/checks/levels.js";
import { randomHalves, StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import { estimatesOf, type Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import {
  adjustingOptions,
  controlOption,
  preparingOptions,
  sampleOptions,
  studyOptions,
} from "../../../engine/options.js";
import { runOptions } from "../../../engine/run-options.js";
import type { Study } from "../../../engine/study.js";
import { conclude, refitting } from "../../../estimation/conditional/conclusion.js";
import {
  type ForestData,
  ForestSpecification,
  fillLeaves,
} from "../../../estimation/conditional/forest.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { PURPOSES } from "../../../estimation/conditional/surfaces.js";
import { contrastOf, doseMoves, type Moves } from "../../../estimation/functional/apply.js";
import {
  armPoints,
  functionalKind,
  movesDose,
  termOf,
} from "../../../estimation/functional/points.js";
import { summarizeArms } from "../../../estimation/overlap.js";
import { forest } from "../../../learners/specs.js";
import { describeImportance, UNLIMITED_DEPTH } from "../../../learners/trees.js";
import { solveScore } from "../../../stats/inference.js";
import { joinOutputs } from "../../../wasm/instance.js";
import { balanceKind, biasAwareOption, modifiersOption } from "../shared/common.js";
import { type LocalFitColumns, LocalModel } from "./local-fits.js";
import type { DrForestDiagnostics } from "./result.js";
import { status } from "./status.js";

/** A tree takes this power of its half's rows. */
const SAMPLE_POWER = 0.88;
const LONE_CHANCE = 0.1;
const MANY_MODIFIERS = 10;

const drForestOptions = {
  ...adjustingOptions,
  modifiers: modifiersOption,
  control: controlOption,
  functional: optional(
    functionalKind,
    "What to estimate, as for linearFunctional. By default the effect of two arms, or a dose's derivative.",
  ),
  interactions: defaulted(
    flag,
    false,
    "Adds the treatment's product with each covariate to the local models.",
  ),
  degree: defaulted(wholeNumber(1, 5), 1, "The highest power of a dose in the local models."),
  lambda: optional(
    penaltyKind,
    "The local lassos' penalty in units of their noise. By default from theory.",
  ),
  post: defaulted(
    flag,
    true,
    "Fits the outcome again, with no penalty, on the terms that either lasso chose. The errors allow for that.",
  ),
  estimator: defaulted(
    choice("doublyRobust", "plugIn"),
    "doublyRobust",
    "Whether the conditional effects keep the debiasing term.",
  ),
  trees: defaulted(
    wholeNumber(1, 100_000),
    100,
    "The trees on each half, rounded up to whole bags. Use 400 for intervals.",
  ),
  minLeaf: defaulted(
    wholeNumber(2),
    15,
    "The fewest rows in a leaf, both of those that split and of those that fill it.",
  ),
  balance: defaulted(
    balanceKind,
    0.3,
    "The least share of a node's rows that a split leaves on each side, where ties allow.",
  ),
  biasAware: biasAwareOption,
  ...preparingOptions,
  ...sampleOptions,
  seed: studyOptions.seed,
  level: studyOptions.level,
  version: studyOptions.version,
  ...runOptions,
};

type DrForestStudy = Study<Resolved<typeof drForestOptions>>;

export const drForestMethod = defineMethod({
  name: "drForest",
  family: "heterogeneous",
  status,
  summary:
    "Conditional effects (CATE) in a few modifiers, among many covariates, by an automatic doubly robust forest.",
  citation: "Chen, Duan, Chernozhukov and Syrgkanis (2024), Automatic doubly robust forests",
  options: drForestOptions,
  async estimate(study): Promise<Findings<DrForestDiagnostics>> {
    const { sample, options, runner } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const { treatment, arms } = readArmsOrDose(sample, options.treatment, options.control);
    const modifiers = new Modifiers(study);
    const local = new LocalModel(study, outcome, treatment, movesOf(study, treatment, arms));
    if (modifiers.features.columns.length >= MANY_MODIFIERS)
      sample.warn(
        "rough-interval",
        'Among many modifiers this forest finds little of the effect\'s variation. With 25 of them and 747 rows, the intervals of single rows covered 45% of the true effects. Name a few "modifiers", or use causalForest.',
      );

    // Each half grows a forest, whose weights fit the nuisances of the other half's rows.
    const forestData = await modifiers.forestData();
    const fold = randomHalves(runner.numerics, new StratifiedSplitter(sample, arms), [
      options.seed,
      STREAMS.halves,
    ]);
    checkLevelsAcrossFolds(sample, fold);
    const { groves, gains } = await growSubforests(study, forestData, local, fold);
    const fitted = await local.crossFit(forestData, groves, 0.85);
    const { plugIn, riesz, residual, neighbours } = fitted;
    const scores = tabulate(sample.size, (i) => plugIn[i] + riesz[i] * residual[i]);

    const support = await modifiers.supportOf(treatment, arms, 0.88);
    const covered = tabulate(sample.size, (i) =>
      Number(fitted.status[i] !== 2 && !support.unidentified[i]),
    );
    const localFits = describeFits(study, fitted, covered);
    // The refit's influence is α without its penalty, which the shrunken α in the scores understates.
    const [shrunken, whole] = [riesz, fitted.refittedRiesz].map((alpha) =>
      product(covered, product(alpha, residual)),
    );
    const { estimate } = solveScore(sample, { a: covered, b: product(covered, scores) });
    const b = combine([product(covered, plugIn), whole], [1, 1]);
    const solution = { ...solveScore(sample, { a: covered, b }), estimate };
    const [less, more] = [shrunken, whole].map((terms) =>
      dot(product(terms, terms), sample.weights),
    );
    const term = options.functional
      ? termOf(options.functional)
      : arms.length > 0
        ? "ATE"
        : "average derivative";

    // A leaf holds the mean score of the rows that did not shape its tree.
    const trainingTarget = {
      a: covered,
      b: product(covered, options.estimator === "plugIn" ? plugIn : scores),
    };
    const surface = {
      ...(await fillLeaves(forestData, groves, trainingTarget)),
      ...(more > less && less > 0 && { varianceFactor: more / less }),
    };
    const fit = {
      ...(await modifiers.fitted(surface, covered, 0.95)),
      ...describeImportance(gains, modifiers.features),
    };
    const findings = {
      estimates: estimatesOf(study, [{ term }], [[solution]]),
      diagnostics: {
        ...(arms.length > 0 && { arms: summarizeArms(sample, outcome, arms) }),
        localFits,
      },
      rows: [{ fold, plugIn, riesz, residual, neighbours, influence: solution.influence }],
      scores: [scores],
    };
    const learner = forest({ honest: true, minLeaf: options.minLeaf });
    return conclude(modifiers, {
      findings,
      arms,
      support,
      covered,
      model: { type: "terms", surfaces: [fit.surface] },
      fits: [fit],
      refit: refitting(modifiers, learner, [trainingTarget]),
    });
  },
});

/** Undefined for the derivative, which the local models give exactly. */
function movesOf({ sample, options }: DrForestStudy, treatment: Variable, arms: Arm[]): Moves {
  const { functional, degree } = options;
  const refuse = (option: string, message: string) =>
    new InputError("bad-option", `${show(treatment.name)} ${message}`, {
      option: [option, "treatment"],
    });
  if (arms.length > 0 && degree > 1)
    throw refuse("degree", 'has two values, so its powers are all alike. Remove "degree".');
  if (functional === undefined)
    return arms.length > 0 ? contrastOf(sample.size, 0, 1) : filled(sample.size, 1);
  if (movesDose(functional))
    return doseMoves(sample, functional, readDose(sample, options.treatment));
  if (arms.length === 0)
    throw refuse(
      "functional",
      "is a dose, and levels and policies need two arms. Use a shift or the derivative.",
    );
  return armPoints(sample, functional, arms);
}

async function growSubforests(
  { options, runner, sample }: DrForestStudy,
  forestData: ForestData,
  local: LocalModel,
  fold: Int32Array,
) {
  const { trees, minLeaf, balance, seed } = options;
  const { math } = runner.numerics;
  const columns = forestData.binned.edgeCounts.length;
  const mtry = Math.min(columns, Math.ceil(Math.sqrt(columns)) + 1);
  const plan = { trees, minLeaf, bagSize: Math.ceil(Math.sqrt(trees)) };
  const specifications = [0, 1].map((half) => {
    const rows = indicesWhere(sample.size, (i) => fold[i] === half);
    const stream = [seed, STREAMS.effects, PURPOSES.effect, half];
    return new ForestSpecification(
      forestData,
      rows,
      plan,
      stream,
      (units) => units * math.exp((SAMPLE_POWER - 1) * math.log(rows.length)),
    );
  });
  const work = specifications.map((specification) => {
    const { training, subforest } = specification;
    const drawn = Math.floor((subforest.sampleSize * training.rows.length) / training.units);
    if (drawn < 4 * minLeaf) {
      const message = `Each tree would get ${counted(drawn, "row")}, and one split needs 4 × minLeaf, or ${4 * minLeaf}. Add data, lower minLeaf, or use causalForest.`;
      throw new InputError("too-few-rows", message, { option: "minLeaf" });
    }
    const dictionary = local.ordered(training.rows);
    return specification.work(local.cost / 2, local.bytes, (call, firstTree, count) => {
      const shape = call.shape(
        mtry,
        minLeaf,
        UNLIMITED_DEPTH,
        balance,
        columns > 1 ? LONE_CHANCE : 0,
      );
      return call.localLassoForest(
        training.bins(call),
        training.sampler(call, subforest),
        training.weights,
        dictionary(call),
        shape,
        firstTree,
        count,
      );
    });
  });
  const outputs = await runner.runEach({ name: "fitting", until: 0.5 }, work);
  return {
    groves: specifications.map((specification, half) => specification.harvest(outputs[half])),
    gains: joinOutputs(outputs.flat().map(({ importance }) => ({ importance }))),
  };
}

function describeFits(
  { sample, options }: DrForestStudy,
  { status, neighbours, support }: LocalFitColumns,
  covered: Float64Array,
) {
  const [unconvergedRows, rowsWithoutOverlap] = [1, 2].map(
    (code) => status.filter((value) => value === code).length,
  );
  if (!covered.includes(1)) {
    const message = `${show(options.treatment)} is constant near every row, so the modifiers determine it. Remove the modifiers that encode it.`;
    throw new InputError("no-variation", message, { option: ["modifiers", "treatment"] });
  }
  if (unconvergedRows > 0) {
    sample.warn(
      "not-converged",
      `The local lassos of ${counted(unconvergedRows, "row")} did not converge. Raise lambda or minLeaf.`,
    );
  }
  return {
    medianNeighbours: median(neighbours),
    meanSupport: mean(support),
    unconvergedRows,
    rowsWithoutOverlap,
  };
}

export type DrForestOptions = OptionsOf<typeof drForestOptions>;
export type DrForestResult = ResultOf<
  typeof drForestMethod,
  | "plugIn"
  | "riesz"
  | "residual"
  | "neighbours"
  | "influence"
  | "score"
  | "effect"
  | "heldOutEffect"
>;

/** E[m(Z; g) | modifiers] for a linear functional m of the outcome's regression g, with both nuisances fitted locally. */
export const drForest: Estimator<DrForestOptions, DrForestResult> = (data, options) =>
  runMethod(drForestMethod, data, options);
