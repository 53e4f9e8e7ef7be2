// Trains a network for the stabilised weight π(t, x) = f(t) / f(t | x), on the mean of π² over the
// rows less twice the mean of π over pairs of rows (Wu, Wang, Huang and Zhang 2025, section 3.1).
// The program's loss must be target·π² − 2(1 − target)·π, and its first features the treatment.

import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job } from "../job";
import { dot, total } from "../linalg/vector";
import { emitNumber, Floats, floats, gather, Ints, ints } from "../span";
import { Program } from "./tape";
import { NetworkLearner, PATIENT_EPOCHS, Training } from "./training";

/** Each row of a batch meets this many other rows' doses. */
const SHIFTS = 2;
const LEAST_EPOCHS = 20;

/** A batch is laid out several times over: with each arm in turn, or with its own doses and then with shifted ones. */
class RatioTraining extends Training {
  private readonly shares: Floats;
  private readonly repeated: Ints;

  /** `learner.rawColumns` counts the arms' indicators, and is zero for a dose. */
  constructor(learner: NetworkLearner, split: Split) {
    super(learner, split, learner.rawColumns > 0 ? learner.rawColumns : 1 + SHIFTS);
    const count = split.trainCount;
    const shares = floats(learner.rawColumns);
    for (let arm = 0; arm < learner.rawColumns; arm++) {
      const members = gather(split.problem.features.column(arm), split.train, count);
      shares[arm] = dot(members, split.weights, count) / total(split.weights, count);
    }
    this.shares = shares;
    this.repeated = ints(min(learner.batchSize, count), max(learner.rawColumns, 1 + SHIFTS));
    // Neighbours make the pairs, and in the data's own order they might be alike.
    this.stream.shuffle(
      this.rows.from(this.stepCount),
      count - this.stepCount,
      count - this.stepCount,
    );
  }

  protected loadBatch(start: i32, count: i32, share: f64): void {
    const network = this.network;
    const tape = network.tape;
    const problem = this.split.problem;
    const arms = this.learner.rawColumns;
    const rows = this.rows.from(start);
    for (let copy = 0; copy < this.copies; copy++)
      this.repeated.from(copy * count).copy(rows, count);
    tape.load(problem.features, this.repeated, this.copies * count, network.shifts, network.scales);
    tape.weights.clear(tape.rows);
    for (let copy = 0; copy < this.copies; copy++) {
      for (let i = 0, at = copy * count; i < count; i++, at++) {
        let observed = f64(copy === 0);
        let paired = 0.0;
        if (arms > 0) {
          observed = problem.features.column(copy)[rows[i]];
          paired = this.shares[copy];
          for (let arm = 0; arm < arms; arm++) tape.features.column(arm)[at] = f64(arm === copy);
        } else if (copy > 0) {
          const partner = (i + copy) % count;
          paired = problem.weights[rows[partner]] / this.meanWeight / SHIFTS;
          tape.features.values[at] = tape.features.values[partner];
        }
        tape.target[at] = observed > 0 ? observed / (observed + paired) : 0;
        tape.weights[at] =
          ((observed + paired) * share * problem.weights[rows[i]]) / this.meanWeight;
      }
    }
  }

  protected isPatient(_batch: i32, idleEpochs: i32): bool {
    return this.trainer.epoch < LEAST_EPOCHS || idleEpochs < PATIENT_EPOCHS;
  }

  protected finish(): void {
    super.finish();
    emitNumber("loss", this.trainer.bestLoss / max(this.split.trainCount - this.stepCount, 1));
    emitNumber("epochs", this.trainer.bestEpoch);
  }
}

class RatioLearner extends NetworkLearner {
  begin(split: Split): Job {
    return new RatioTraining(this, split);
  }

  reproducesConstants(): bool {
    return false;
  }
}

export function densityRatioLearner(
  program: Program,
  arms: i32,
  epochs: i32,
  batchSize: i32,
  learningRate: f64,
): Learner {
  return new RatioLearner(program, arms, epochs, batchSize, learningRate, 0, true);
}
