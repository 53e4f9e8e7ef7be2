// Trains any program as a learner, keeping the epoch that does best on held-out rows.

import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job, unfinished } from "../job";
import { Matrix } from "../linalg/matrix";
import { weightedMean, weightedSpread } from "../linalg/vector";
import { applyInverseLink, Family } from "../math/family";
import { Stream } from "../random/stream";
import { emitNumber, Floats, floats, gather, Ints, ints, sequence } from "../span";
import { Program, Tape } from "./tape";
import { Trainer } from "./trainer";

const BATCHES_PER_SLICE = 32;
/** Training ends after this many epochs without a new best, and at least this many steps. */
export const PATIENT_EPOCHS = 10;
const PATIENT_STEPS = 200;

/** A tape with the scaling of its inputs. The last shift and scale are the target's. */
class Network {
  constructor(
    readonly tape: Tape,
    readonly shifts: Floats,
    readonly scales: Floats,
    readonly family: Family,
  ) {}

  predict(source: Matrix, rows: Ints, count: i32, out: Floats): void {
    const tape = this.tape;
    const last = source.columns;
    for (let start = 0; start < count; start += tape.rows) {
      const size = min(tape.rows, count - start);
      tape.load(source, rows.from(start), size, this.shifts, this.scales);
      const values = tape.predictions();
      for (let i = 0; i < size; i++)
        out[start + i] = this.shifts[last] + values[i] / this.scales[last];
    }
    applyInverseLink(this.family, out, count);
  }
}

export class Training extends Job {
  protected readonly network: Network;
  protected readonly trainer: Trainer;
  protected readonly stream: Stream;
  /** The rows to step on, and then those held out. */
  protected readonly rows: Ints;
  protected stepCount: i32 = 0;
  protected readonly meanWeight: f64;
  private next: i32 = 0;

  constructor(
    readonly learner: NetworkLearner,
    readonly split: Split,
    /** The rows of the tape for each row of a batch. */
    readonly copies: i32 = 1,
  ) {
    super();
    const problem = split.problem;
    const columns = problem.features.columns;
    const count = split.trainCount;
    const shifts = floats(columns + 1);
    const scales = floats(columns + 1).fill(1, columns + 1);
    const standardized = problem.family === Family.Gaussian ? columns + 1 : columns;
    for (let j = learner.rawColumns; j < standardized; j++) {
      const mark = arenaMark();
      const values =
        j < columns ? gather(problem.features.column(j), split.train, count) : split.target;
      const spread = weightedSpread(values, split.weights, count);
      shifts[j] = weightedMean(values, split.weights, count);
      scales[j] = spread > 1e-12 * abs(shifts[j]) ? 1 / spread : f64(j === columns);
      arenaRelease(mark);
    }
    const rows = ints(count);
    let stepCount = 0;
    let weight = 0.0;
    for (let i = 0, back = count; i < count; i++) {
      const held = learner.stopsEarly && split.innerFoldOfCell(problem.cells[split.train[i]]) === 0;
      rows[held ? --back : stepCount++] = split.train[i];
      weight += split.weights[i];
    }
    if (stepCount === 0) stepCount = count;
    const tape = new Tape(learner.program, copies * min(learner.batchSize, stepCount), columns);
    this.network = new Network(tape, shifts, scales, problem.family);
    const stream = new Stream(split.key);
    this.stream = stream;
    this.trainer = new Trainer(tape, stream, learner.learningRate, learner.weightDecay);
    this.rows = rows;
    this.stepCount = stepCount;
    this.meanWeight = weight / count;
  }

  advance(): f64 {
    const batch = min(this.learner.batchSize, this.stepCount);
    if (this.next === 0) this.stream.shuffle(this.rows, this.stepCount, this.stepCount);
    for (let k = 0; k < BATCHES_PER_SLICE && this.next < this.stepCount; k++, this.next += batch) {
      this.loadBatch(this.next, min(batch, this.stepCount - this.next), 1.0 / batch);
      this.trainer.descend();
    }
    if (this.next >= this.stepCount && this.endEpoch(batch)) {
      this.finish();
      return 1;
    }
    return unfinished(f64(this.trainer.epoch) / this.learner.epochs);
  }

  protected loadBatch(start: i32, count: i32, share: f64): void {
    const network = this.network;
    const tape = network.tape;
    const problem = this.split.problem;
    const last = problem.features.columns;
    const rows = this.rows.from(start);
    tape.load(problem.features, rows, count, network.shifts, network.scales);
    tape.weights.clear(tape.rows);
    for (let i = 0; i < count; i++) {
      tape.target[i] = (problem.target[rows[i]] - network.shifts[last]) * network.scales[last];
      tape.weights[i] = (share * problem.weights[rows[i]]) / this.meanWeight;
    }
  }

  /** True if training is over. With no rows held out, the loss is 0 and the last epoch is the best. */
  private endEpoch(batch: i32): bool {
    const tape = this.network.tape;
    let loss = 0.0;
    for (let start = this.stepCount; start < this.split.trainCount; start += batch) {
      this.loadBatch(start, min(batch, this.split.trainCount - start), 1);
      loss += tape.loss();
    }
    this.next = 0;
    const idle = this.trainer.endEpoch(loss, loss <= this.trainer.bestLoss);
    return this.trainer.epoch === this.learner.epochs || !this.isPatient(batch, idle);
  }

  protected isPatient(batch: i32, idleEpochs: i32): bool {
    return idleEpochs < max(PATIENT_EPOCHS, (PATIENT_STEPS * batch) / this.stepCount);
  }

  protected finish(): void {
    const split = this.split;
    const network = this.network;
    const features = split.problem.features;
    network.tape.parameters.copy(this.trainer.best, network.tape.size);
    network.predict(features, split.test, split.testCount, split.predictions);
    if (!split.keepsModel) return;
    this.trainer.best.emit("parameters", network.tape.size);
    network.shifts.emit("shifts", features.columns + 1);
    network.scales.emit("scales", features.columns + 1);
    emitNumber("epochs", this.trainer.bestEpoch);
  }
}

export class NetworkLearner extends Learner {
  constructor(
    readonly program: Program,
    /** The first features are left unscaled, for a loss that reads them, as an arm's indicator. */
    readonly rawColumns: i32,
    readonly epochs: i32,
    readonly batchSize: i32,
    readonly learningRate: f64,
    readonly weightDecay: f64,
    readonly stopsEarly: bool,
  ) {
    super();
  }

  begin(split: Split): Job {
    return new Training(this, split);
  }
}

export function networkLearner(
  program: Program,
  rawColumns: i32,
  epochs: i32,
  batchSize: i32,
  learningRate: f64,
  weightDecay: f64,
  stopsEarly: bool,
): Learner {
  return new NetworkLearner(
    program,
    rawColumns,
    epochs,
    batchSize,
    learningRate,
    weightDecay,
    stopsEarly,
  );
}

export function predictNetwork(
  program: Program,
  features: Matrix,
  family: Family,
  parameters: Floats,
  shifts: Floats,
  scales: Floats,
): void {
  const rows = features.rows;
  const tape = new Tape(program, min(rows, 256), features.columns);
  const predictions = floats(rows);
  tape.parameters.copy(parameters, tape.size);
  new Network(tape, shifts, scales, family).predict(features, sequence(rows), rows, predictions);
  predictions.emit("predictions", rows);
}
