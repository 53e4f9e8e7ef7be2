// What every model of conditional effects adds to a result.

import { counted, grouped, show } from "../../base/errors.js";
import { STREAMS } from "../../base/streams.js";
import { indicesWhere, pick, quantile, scatter, sum } from "../../base/vectors.js";
import { pickRows } from "../../data/selection.js";
import type { Arm } from "../../data/variables.js";
import { randomFolds, StratifiedSplitter } from "../../engine/crossfit/folds.js";
import type { Findings } from "../../engine/findings.js";
import { type RowColumns, termSuffix } from "../../engine/result.js";
import { calibrationOf } from "./calibration.js";
import type { ConditionalDiagnostics, Heterogeneity } from "./diagnostics.js";
import type { TrainingTarget } from "./forest.js";
import type { Modifiers, Support } from "./modifiers.js";
import type { Curve, EffectModel } from "./state.js";
import { type EffectLearner, evaluate, type Learned } from "./surfaces.js";

const STAGES = 5;
/** Below this, a first stage would be too small to learn from. */
const FEWEST_UNITS = 10 * STAGES;
/** A ranking needs fewer trees than an interval does. */
const VALIDATION_TREES = 100;

export interface Conclusion<Extra> {
  findings: Findings<Extra> & { scores: Float64Array[] };
  /** Of a two-valued treatment; none for a dose. */
  arms: Arm[];
  support: Support;
  model: EffectModel;
  /** The model at the study's rows, for the first terms. */
  fits: (Curve & Pick<Learned, "importance">)[];
  /** How the headline's model was learned. */
  learner: EffectLearner;
  trainingTarget: TrainingTarget;
  /** If set, 0 for the rows that the average leaves out. */
  covered?: Float64Array;
}

export async function conclude<Extra>(
  modifiers: Modifiers,
  conclusion: Conclusion<Extra>,
): Promise<Findings<ConditionalDiagnostics & Extra>> {
  const { runner, sample, options } = modifiers.study;
  const { findings, support, model, fits } = conclusion;
  const covered = conclusion.covered?.includes(0) ? conclusion.covered : undefined;
  const { scores, estimates, diagnostics } = findings;
  const validation = await validate(modifiers, conclusion);
  const [headline] = fits;
  warnOfBlanks(modifiers, headline);
  if (covered) {
    const message = `The average covers the ${counted(sum(covered), "row")} where ${show(options.treatment)} varies, and says nothing of the other ${grouped(String(sample.size - sum(covered)))}.`;
    sample.warn("limited-variation", message);
  }

  const byTerm = estimates.flatMap(({ term }, k) => {
    const { estimate, variance } = fits[k] ?? {};
    return Object.entries({
      score: scores[k],
      effect: estimate,
      effectStdError: variance?.map(Math.sqrt),
    })
      .filter(([, column]) => column)
      .map(([name, column]) => [name + termSuffix(term, k), column]);
  });
  const rowColumns: RowColumns = {
    ...Object.fromEntries(byTerm),
    ...validation,
    ...(covered && { covered }),
    unidentified: support.unidentified,
  };
  const weights = covered ? sample.weights.map((weight, i) => weight * covered[i]) : sample.weights;
  const sampling = { weights, groupings: sample.groupings };
  const heterogeneity = {
    percentiles: percentilesOf(headline.estimate),
    unidentifiedRows: sum(support.unidentified),
    ...(headline.importance && { splitImportance: headline.importance }),
    ...(validation && {
      calibration: calibrationOf(
        runner.numerics,
        { sampling, scores: scores[0], level: options.level },
        validation,
      ),
    }),
  };
  return {
    ...findings,
    diagnostics: { heterogeneity, ...diagnostics },
    rows: findings.rows.with(0, { ...findings.rows[0], ...rowColumns, ...modifiers.columns }),
    fitted: {
      state: { ...modifiers.layout, ...(support.surface && { support: support.surface }), model },
    },
  };
}

export function percentilesOf(effects: Float64Array): Heterogeneity["percentiles"] {
  return [5, 25, 50, 75, 95].map((percent) => ({
    percent,
    effect: quantile(effects, percent / 100),
  }));
}

/** The rows before each later stage, and those in it. */
export function stageSplits(stage: Int32Array): { earlier: Int32Array; current: Int32Array }[] {
  return Array.from({ length: STAGES - 1 }, (_, k) => ({
    earlier: indicesWhere(stage.length, (i) => stage[i] <= k),
    current: indicesWhere(stage.length, (i) => stage[i] === k + 1),
  }));
}

/**
 * Deals the rows into stages, and predicts each from a model of the earlier ones. Out-of-bag or
 * cross-fitted predictions would count each pair of rows twice, and tests on them reject too often.
 */
async function validate(
  modifiers: Modifiers,
  { arms, learner, trainingTarget }: Conclusion<unknown>,
) {
  const { runner, sample, options } = modifiers.study;
  const splitter = new StratifiedSplitter(sample, arms);
  if (splitter.size < FEWEST_UNITS) return undefined;
  const stage = randomFolds(
    splitter,
    splitter.shuffled(runner.numerics, [options.seed, STREAMS.stages]),
    STAGES,
  ).ofRow;
  const splits = stageSplits(stage);
  if (!pick(trainingTarget.a, splits[0].earlier).some(Boolean)) return undefined;
  const lighter =
    learner.type === "forest"
      ? { ...learner, trees: Math.min(learner.trees, VALIDATION_TREES), bagSize: 1 }
      : learner;
  const trainingTargets = splits.map(({ earlier }) => ({ ...trainingTarget, rows: earlier }));
  const learned = await modifiers.learn(
    lighter,
    trainingTargets,
    "validation",
    runner.partWay(1, 0.9),
  );
  const heldOutEffect = new Float64Array(sample.size);
  for (const [k, { current: indices }] of splits.entries()) {
    const until = runner.partWay(1, 1 / (splits.length - k));
    const { estimate } = await evaluate(
      runner,
      learned[k].surface,
      pickRows(modifiers.features, indices),
      { name: "effects", until },
    );
    scatter(estimate, indices, heldOutEffect);
  }
  return { stage, heldOutEffect };
}

function warnOfBlanks({ study: { sample } }: Modifiers, { blank, variance }: Curve): void {
  if (!blank) return;
  if (blank.includes(1)) {
    const message = `No tree that left them out has anything to say about ${counted(sum(blank), "row")}, so they got the overall effect. Grow more trees.`;
    sample.warn("never-out-of-bag", message);
  }
  if (!variance)
    sample.warn(
      "few-trees",
      "This forest has too few trees for intervals on its effects. Grow at least 100, and 2,000 for steady ones.",
    );
}
