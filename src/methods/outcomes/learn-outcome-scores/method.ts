import { counted, InputError, list } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import { combine, filled, mean, sum, tabulate } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Estimate } from "../../../stats/estimate.js";
import { readMarks } from "../shared/common.js";
import { ascend, signOf } from "./ascent.js";
import { effectsOn } from "./effects.js";
import { type ScoreStudy, scoreOptions } from "./options.js";
import type { LearnedScore, LearnOutcomeScoresDiagnostics, ScoresReport } from "./result.js";
import { status } from "./status.js";
import { correlation, type Moments, Subjects, similarity } from "./subjects.js";

const USUAL_SCORES = 3;
const HELD_OUT = -1;
/** Keeps the logarithm of a p-value finite. */
const LEAST_P_VALUE = 1e-10;

export const learnOutcomeScoresMethod = defineMethod({
  name: "learnOutcomeScores",
  family: "outcomes",
  status,
  summary:
    "Exploratory: learns composite outcomes from a scale's items that respond to treatment and seem unconfounded.",
  citation:
    "Strobl (2025), Learning causally predictable outcomes from psychiatric longitudinal data",
  options: scoreOptions,
  roles: {
    id: "needed",
    time: "needed",
    testSet: "needed",
    treatment: "optional",
    earlier: "optional",
    outcomes: "optional",
  },

  async estimate(study): Promise<Findings<LearnOutcomeScoresDiagnostics>> {
    const { options } = study;
    const count = countScores(study);
    const subjects = new Subjects(study);
    const folds = dealUnits(study, subjects);
    const [learning, heldOut] = [false, true].map((isHeld) =>
      folds.map((fold) => Number((fold === HELD_OUT) === isHeld)),
    );
    const moments = subjects.moments(learning);
    const judged = heldOut.includes(1) ? subjects.moments(heldOut) : moments;

    const penalties = await crossValidate(study, subjects, folds, count);
    const { status, lambda } = choosePenalty(study, penalties);
    const ascents =
      lambda === undefined ? [] : (await ascend(study, [moments], [lambda], count, 1))[0][0];
    const found = ascents.map((ascent) =>
      options.prune && lambda
        ? { ...ascent, weights: pruned(study, subjects, moments, ascent.weights) }
        : ascent,
    );
    const scores = found.map(
      ({ weights, iterations, converged }, k): LearnedScore => ({
        items: options.outcomes.map((item, j) => ({
          item,
          weight: weights[j],
          coefficient: weights[j] / subjects.scales[j],
        })),
        times: judged.map(({ main, earlier }, t) => ({
          time: subjects.panel.periods[t],
          correlation: correlation(main, weights),
          earlier: earlier.map((term, j) => ({
            treatment: options.earlier[j],
            ...subjects.test(term, weights),
          })),
        })),
        similarities: found
          .slice(0, k)
          .map((other) =>
            mean(judged.map((moments) => similarity(moments, weights, other.weights))),
          ),
        iterations,
        converged,
      }),
    );
    const effects =
      judged !== moments && found.length > 0
        ? effectsOn(
            study,
            subjects,
            heldOut,
            found.map(({ weights }) => weights),
          )
        : undefined;
    warnOfScores(study, scores, effects?.estimates ?? []);
    return {
      estimates: effects?.estimates ?? [],
      diagnostics: {
        scoring: {
          status,
          ...(lambda !== undefined && { lambda }),
          penalties,
          scores,
          learningUnits: sum(learning),
          heldOutUnits: sum(heldOut),
        },
        ...(effects && { covariance: effects.covariance }),
      },
      rows: [{ heldOut: subjects.panel.spread(heldOut) }],
      settings: { scores: count },
    };
  },
});

function countScores({ options: { outcomes, earlier, scores } }: ScoreStudy): number {
  if (earlier.length === 0)
    throw new InputError(
      "bad-option",
      'Confounding shows only against an earlier treatment, so name at least one in "earlier".',
      { option: "earlier" },
    );
  if (outcomes.length >= (scores ?? 1)) return scores ?? Math.min(USUAL_SCORES, outcomes.length);
  throw new InputError(
    "bad-option",
    `${counted(outcomes.length, "item")} cannot give ${counted(scores ?? 1, "score")}. Name more "outcomes", or ask for fewer.`,
    { option: ["scores", "outcomes"] },
  );
}

/** Each unit's fold, or HELD_OUT. */
function dealUnits({ sample, options, runner }: ScoreStudy, { panel }: Subjects): Float64Array {
  const { testSet, holdOut = 0.5 } = options;
  if (testSet !== undefined && options.holdOut !== undefined)
    throw new InputError("unused-option", 'Give "holdOut" or "testSet", and not both.', {
      option: ["holdOut", "testSet"],
    });
  const marks =
    testSet === undefined
      ? undefined
      : panel.constant(testSet, readMarks(sample, testSet, "Test set"));
  const order = runner.numerics.permutation([options.seed, STREAMS.halves], panel.size);
  const learning = marks
    ? order.filter((unit) => !marks[unit])
    : order.slice(Math.round(holdOut * panel.size));
  const folds = filled(panel.size, HELD_OUT);
  for (const [place, unit] of learning.entries()) folds[unit] = place % options.folds;
  return folds;
}

/** Scores are learned outside each fold, and judged by regressions within it. */
async function crossValidate(
  study: ScoreStudy,
  subjects: Subjects,
  folds: Float64Array,
  count: number,
): Promise<ScoresReport["penalties"]> {
  const { options, runner } = study;
  const { exp, log } = runner.numerics.math;
  const lambdas = [...new Set([options.lambda].flat())].sort((a, b) => a - b);
  const [training, validation] = [false, true].map((isWithin) =>
    Array.from({ length: options.folds }, (_, fold) =>
      subjects.moments(
        tabulate(folds.length, (unit) =>
          Number(folds[unit] !== HELD_OUT && (folds[unit] === fold) === isWithin),
        ),
      ),
    ),
  );
  const fits = await ascend(study, training, lambdas, count, 0.9);
  return lambdas.map((lambda, l) => {
    const trials = validation.flatMap((byTime, fold) =>
      fits[fold][l].map(({ weights }) => ({
        correlation: mean(byTime.map(({ main }) => correlation(main, weights))),
        least: Math.min(
          ...byTime.flatMap(({ earlier }) =>
            earlier.map((term) => subjects.test(term, weights).pValue),
          ),
        ),
      })),
    );
    return {
      lambda,
      correlation: mean(trials.map((trial) => trial.correlation)),
      pValue: Math.min(exp(mean(trials.map(({ least }) => log(least + LEAST_P_VALUE)))), 1),
    };
  });
}

/**
 * A smooth penalty leaves a little weight on confounded items, and the bias from it does not shrink
 * as fast as the error. Items whose confounding cancels are kept, since without them the score would fail.
 */
function pruned(
  { options }: ScoreStudy,
  subjects: Subjects,
  moments: Moments[],
  weights: Float64Array,
): Float64Array {
  const terms = moments.flatMap(({ earlier }) => earlier);
  const passes = (candidate: Float64Array, tests: number) =>
    terms.every((term) => subjects.test(term, candidate).pValue * tests > options.threshold);
  const alone = (item: number) => weights.map((_, j) => Number(j === item));
  const kept = weights.map((weight, j) =>
    weight > 0 && passes(alone(j), terms.length * weights.length) ? weight : 0,
  );
  const isBetter = sum(kept) > 0 && passes(kept, terms.length * weights.length);
  return isBetter ? combine([kept], [sum(weights) / sum(kept)]) : weights;
}

function choosePenalty(
  study: ScoreStudy,
  penalties: ScoresReport["penalties"],
): Pick<ScoresReport, "status" | "lambda"> {
  const { sample, options } = study;
  const [best] = penalties
    .filter(({ pValue }) => pValue > options.threshold)
    .sort((a, b) => signOf(study) * (b.correlation - a.correlation));
  const [cleanest] = penalties.toSorted((a, b) => b.pValue - a.pValue);
  const { lambda } = best ?? cleanest;
  if (penalties.length > 1 && lambda === penalties[penalties.length - 1].lambda)
    sample.warn(
      "penalty-at-edge",
      `The best penalty, ${lambda}, is the largest that was tried. Give "lambda" larger values too.`,
    );
  if (best) return { status: "accepted", lambda };
  const found = `At every penalty the scores follow an earlier treatment: the largest p-value is ${cleanest.pValue.toPrecision(2)}.`;
  if (options.force) {
    sample.warn(
      "confounded-score",
      `${found} These are the least confounded, and their effects should not be read as causal.`,
    );
    return { status: "forced", lambda };
  }
  sample.warn("abstained", `${found} Add covariates, or set "force" to see the least confounded.`);
  return { status: "abstained" };
}

function warnOfScores(study: ScoreStudy, scores: LearnedScore[], estimates: Estimate[]): void {
  const { sample, options } = study;
  const warnWhere = (
    code: string,
    holds: (score: LearnedScore, k: number) => boolean,
    message: (names: string) => string,
  ) => {
    const names = scores.flatMap((score, k) => (holds(score, k) ? `score ${k + 1}` : []));
    if (names.length > 0) sample.warn(code, message(list(names)));
  };
  warnWhere(
    "wrong-direction",
    ({ times }, k) => k === 0 && times.every((time) => signOf(study) * time.correlation <= 0),
    (names) =>
      `At no time is there a sign that treatment ${options.direction} ${names}. Try the other "direction".`,
  );
  warnWhere(
    "not-converged",
    ({ converged }) => !converged,
    (names) => `The weights were still moving for ${names}. Raise "maxIterations".`,
  );
  if (estimates.length === 0) return;
  warnWhere(
    "null-score",
    (_, k) => estimates[k].confLow <= 0 && estimates[k].confHigh >= 0,
    (names) =>
      `The held-out effect is not significantly different from zero for ${names}, which may be noise.`,
  );
  warnWhere(
    "confounded-score",
    ({ times }) =>
      times.some(({ earlier }) =>
        earlier.some(({ pValue }) => pValue * times.length * earlier.length < options.threshold),
      ),
    (names) =>
      `Among the held-out units an earlier treatment still predicts ${names}, so that effect is probably biased. Try a larger "lambda".`,
  );
}

export type LearnOutcomeScoresOptions = OptionsOf<typeof scoreOptions>;
export type LearnOutcomeScoresResult = ResultOf<typeof learnOutcomeScoresMethod, "heldOut">;

/** Learns non-negative item weights whose score follows the treatment and no earlier one, or abstains. */
export const learnOutcomeScores: Estimator<LearnOutcomeScoresOptions, LearnOutcomeScoresResult> = (
  data,
  options,
) => runMethod(learnOutcomeScoresMethod, data, options);
