import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job } from "../job";
import { rescale } from "../linalg/vector";
import { Floats, gather } from "../span";
import { binAt, Steps } from "./steps";

class IsotonicFit extends Job {
  constructor(
    readonly split: Split,
    readonly minBlock: i32,
    readonly direction: f64,
  ) {
    super();
  }

  advance(): f64 {
    const split = this.split;
    const x = split.problem.features.column(0);
    const count = split.trainCount;
    const isWhole = count === split.problem.features.rows;
    const steps = new Steps(isWhole ? x : gather(x, split.train, count), count, this.minBlock);
    const direction = this.direction;
    const weights = split.weights;
    const target = split.target;
    const binOf = steps.binOf;
    for (let i = 0; i < count; i++)
      steps.add(binOf[i], direction * weights[i] * target[i], weights[i]);
    steps.fit();
    if (direction < 0) rescale(steps.values, 0, direction, steps.size);
    for (let i = 0; i < split.testCount; i++) {
      split.predictions[i] = steps.values[binAt(steps.edges, steps.size, x[split.test[i]])];
    }
    if (split.keepsModel) steps.emit("knots", "values");
    return 1;
  }
}

class Isotonic extends Learner {
  constructor(
    readonly minBlock: i32,
    readonly direction: f64,
  ) {
    super();
  }

  begin(split: Split): Job {
    return new IsotonicFit(split, this.minBlock, this.direction);
  }
}

export function isotonicLearner(minBlock: i32, increasing: bool): Learner {
  return new Isotonic(minBlock, increasing ? 1 : -1);
}

export function predictSteps(
  x: Floats,
  count: i32,
  knots: Floats,
  values: Floats,
  size: i32,
): void {
  for (let i = 0; i < count; i++) x[i] = values[binAt(knots, size, x[i])];
  x.emit("predictions", count);
}
