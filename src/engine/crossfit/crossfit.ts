import { STREAMS } from "../../base/streams.js";
import { product, tabulate } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { LearnerFailure } from "../../learners/custom.js";
import { membersOf } from "../../learners/specs.js";
import type { SquareMatrix } from "../../stats/variance.js";
import type { Runner, Stage } from "../runner.js";
import { isHeldOut, randomFolds, type StratifiedSplitter } from "./folds.js";
import { predictMembers } from "./members.js";
import { type Attempt, judgedRows, type Layers, type Request } from "./nuisance.js";
import { blend, momentsOf, type Stacked, type StackingOptions } from "./stacking.js";

const INNER_FOLDS = 5;

/** Everything that the learners gave for one request, before any mixing. */
export interface Fits {
  attempts: Attempt[];
  /** For each fold, the stacking moments of a cross-validation inside its training set. */
  inner?: SquareMatrix[];
}

export interface Setup {
  runner: Runner;
  sample: Sample;
  splitter: StratifiedSplitter;
  stackingOptions: StackingOptions;
}

/** Predicts every row from learners trained without its fold, and stacks them. Skips what is `known`. */
export async function crossFit(
  setup: Setup,
  requests: Request[],
  stage: Stage,
  known: (Fits | undefined)[] = [],
): Promise<(Stacked & Fits)[]> {
  const { runner, sample, stackingOptions } = setup;
  const outer = requests.map((request, k) => (known[k] ? [] : [request]));
  const nested = requests.map((request, k) => {
    const isMixed =
      stackingOptions.stacking !== "short" && membersOf(request.nuisance.learner).length > 1;
    return isMixed && !known[k]?.inner ? innerRequests(setup, request) : [];
  });
  const results = await predictMembers(runner, sample, [...outer.flat(), ...nested.flat()], stage);
  const outerAttempts = requests.map(
    (_, k) => known[k]?.attempts ?? (results.shift() as Attempt[]),
  );

  return requests.map((request, k) => {
    const innerAttempts = results.splice(0, nested[k].length);
    // A member that fails anywhere is left out everywhere.
    const attempts = outerAttempts[k].map((attempt, j) => {
      return (
        innerAttempts
          .map((innerAttempt) => innerAttempt[j])
          .find((attempt) => attempt instanceof LearnerFailure) ?? attempt
      );
    });
    const moments = nested[k].map(({ nuisance }, fold) => {
      const sound = innerAttempts[fold].filter((_, j) => Array.isArray(attempts[j])) as Layers[];
      const { target, weights, of } = judgedRows(nuisance);
      return momentsOf(runner.numerics, sound.map(of), target, weights);
    });
    const inner = moments.length > 0 ? moments : known[k]?.inner;
    const fits = { attempts, inner: stackingOptions.stacking === "short" ? undefined : inner };
    return { ...fits, ...blend(runner.numerics, sample, request, fits, stackingOptions) };
  });
}

/** For each fold, a cross-validation on fresh folds in which only its training rows have weight. */
function innerRequests(
  { runner, splitter }: Setup,
  { nuisance, folds, stream, targets }: Request,
): Request[] {
  return folds.labels.map((_, fold) => {
    const values = [...stream, STREAMS.innerFolds, fold];
    const training =
      folds.eligible?.(fold) ??
      tabulate(folds.ofRow.length, (i) => Number(!isHeldOut(folds, i, fold)));
    return {
      nuisance: {
        ...nuisance,
        target: targets?.[fold] ?? nuisance.target,
        weights: product(nuisance.weights, training),
        counterfactuals: nuisance.counterfactuals?.flatMap((copy) =>
          copy.weights ? { ...copy, weights: product(copy.weights, training) } : [],
        ),
      },
      folds: randomFolds(
        splitter,
        splitter.shuffled(runner.numerics, values),
        Math.min(INNER_FOLDS, splitter.size),
      ),
      stream: values,
    };
  });
}
