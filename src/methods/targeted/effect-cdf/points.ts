// Targets the distribution function at several points.

import { mean } from "../../../base/vectors.js";
import type { ArmTargeting } from "../../../estimation/targeting/arms.js";
import {
  type Layers,
  type Parameter,
  type Targeted,
  target,
} from "../../../estimation/targeting/engine.js";
import type { Initial } from "../../../estimation/targeting/parameters.js";

/**
 * Points within a bandwidth of each other have nearly collinear scores, and solving all of them fits
 * noise. So by default each has its own fluctuation, and the estimates are then put in order.
 * `outcomes` are the targeted fits by point; `fits` are the first point's.
 */
export function targetPoints(
  targeting: ArmTargeting,
  initial: Initial,
  isJoint: boolean,
  points: number[],
  parameterAt: (points: number[]) => Parameter,
): Targeted & { outcomes: Layers[] } {
  const { sample, runner } = targeting.study;
  const tolerance = 1 / (Math.sqrt(sample.size) * runner.numerics.math.log(sample.size));
  const run = (some: number[]) =>
    targeting.run(initial, parameterAt(some), { submodel: "canonical", tolerance });
  if (isJoint) {
    const whole = run(points);
    return { ...whole, outcomes: points.map(() => whole.fits[0]) };
  }
  const runs = points.map((point) => run([point]));
  const untargeted = target(
    targeting.core,
    initial.sampling,
    [initial.outcome],
    parameterAt(points),
    {
      submodel: "canonical",
      tolerance,
      maxIterations: 0,
    },
  );
  const falling = [...points.keys()].sort((j, k) => points[k] - points[j]);
  const ordered = nonIncreasing(falling.map((j) => runs[j].solutions[0].estimate));
  const solutions = runs.map(({ solutions: [solution] }, j) => {
    // The targeted fit's error moves with the estimate's own, and is smallest where that is too extreme.
    const before = untargeted.solutions[j];
    const wider = before.stdError > solution.stdError ? before : solution;
    return { ...wider, estimate: ordered[falling.indexOf(j)] };
  });
  const [{ report }] = runs.toSorted((a, b) => b.report.scoreRatio - a.report.scoreRatio);
  return { ...runs[0], solutions, report, outcomes: runs.map(({ fits }) => fits[0]) };
}

/** Isotonic regression of a few numbers, by its min-max formula. */
export function nonIncreasing(values: number[]): number[] {
  const largestFrom = (from: number, k: number) =>
    Math.max(...values.slice(k).map((_, more) => mean(values.slice(from, k + more + 1))));
  return values.map((_, k) =>
    Math.min(...values.slice(0, k + 1).map((_, from) => largestFrom(from, k))),
  );
}
