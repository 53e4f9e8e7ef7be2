// Trains and reads programs whose examples are windows on one array, such as patches or runs of maps.

import { Job, unfinished } from "../job";
import { Matrix } from "../linalg/matrix";
import { dot } from "../linalg/vector";
import { normalQuantile } from "../math/special";
import { Stream } from "../random/stream";
import { emitNumber, Floats, floats, Ints } from "../span";
import { Program, Tape } from "./tape";
import { Trainer } from "./trainer";

/** Where a feature comes from. src/methods/spatial/shared/network/maps.ts has the same order. */
enum Origin {
  /** The source, at the example's start plus the offset. */
  Moving = 0,
  Fixed = 1,
  /** That row of the epoch's column in the schedule. */
  Scheduled = 2,
  Noise = 3,
}

export class BatchLoader {
  constructor(
    readonly source: Floats,
    readonly origins: Ints,
    readonly offsets: Ints,
    readonly width: i32,
    readonly batch: i32,
  ) {}

  /** Loads the examples from `first` on. Where they run out it starts over, with no weight. */
  load(tape: Tape, starts: Ints, first: i32, count: i32, scheduled: Floats, stream: Stream): i32 {
    const size = min(this.batch, count - first);
    for (let i = 0; i < tape.rows; i++) {
      const start = starts[(first + i) % count];
      const out = tape.features.values.from(i);
      tape.weights[i] = i < size ? 1.0 / this.batch : 0;
      for (let j = 0, rows = tape.rows; j < this.width; j++) {
        const origin = this.origins[j];
        const offset = this.offsets[j];
        if (origin <= Origin.Fixed)
          out[j * rows] = this.source[offset + (origin === Origin.Moving ? start : 0)];
        else
          out[j * rows] =
            origin === Origin.Scheduled ? scheduled[offset] : normalQuantile(stream.uniform());
      }
    }
    return size;
  }
}

export function batchLoader(
  source: Floats,
  origins: Ints,
  offsets: Ints,
  width: i32,
  batch: i32,
): BatchLoader {
  return new BatchLoader(source, origins, offsets, width, batch);
}

export class TrainingSchedule {
  constructor(
    /** A column for each epoch: its learning rate, and then whatever the program reads. */
    readonly schedule: Matrix,
    readonly weightDecay: f64,
    readonly longestGradient: f64,
    /** Validation counts from this epoch on. After so many with no gain the rate halves, or training ends. */
    readonly firstJudged: i32,
    readonly halveAfter: i32,
    readonly stopAfter: i32,
  ) {}
}

export function trainingSchedule(
  schedule: Matrix,
  weightDecay: f64,
  longestGradient: f64,
  firstJudged: i32,
  halveAfter: i32,
  stopAfter: i32,
): TrainingSchedule {
  return new TrainingSchedule(
    schedule,
    weightDecay,
    longestGradient,
    firstJudged,
    halveAfter,
    stopAfter,
  );
}

/** The program's output is the parts of its loss, whose means are emitted for each epoch. */
class NetworkTraining extends Job {
  private readonly trainer: Trainer;
  private readonly stream: Stream;
  private readonly parts: Floats;
  private rateFactor: f64 = 1;
  private next: i32 = 0;
  private loss: f64 = 0;

  constructor(
    program: Program,
    readonly batchLoader: BatchLoader,
    readonly trainingSchedule: TrainingSchedule,
    /** The examples to train on, and then those to validate on. */
    readonly starts: Ints,
    readonly training: i32,
    readonly validation: i32,
    key: f64,
  ) {
    super();
    const tape = new Tape(program, batchLoader.batch, batchLoader.width);
    const stream = new Stream(key);
    this.stream = stream;
    this.trainer = new Trainer(tape, stream, 0, trainingSchedule.weightDecay);
    this.parts = floats(tape.output.columns);
  }

  advance(): f64 {
    const trainer = this.trainer;
    const tape = trainer.tape;
    const scheduled = this.trainingSchedule.schedule.column(trainer.epoch);
    const isTraining = this.next < this.training;
    const skipped = isTraining ? 0 : this.training;
    const count = isTraining ? this.training : this.validation;
    if (this.next === 0) this.stream.shuffle(this.starts, count, count);
    this.next += this.batchLoader.load(
      tape,
      this.starts.from(skipped),
      this.next - skipped,
      count,
      scheduled,
      this.stream,
    );
    trainer.learningRate = scheduled[0] * this.rateFactor;
    const loss = isTraining ? trainer.descend(this.trainingSchedule.longestGradient) : tape.loss();
    if (!isFinite(loss)) {
      emitNumber("diverged", trainer.epoch + 1);
      return 1;
    }
    this.loss += loss;
    for (let k = 0; k < tape.output.columns; k++)
      this.parts[k] +=
        (dot(tape.output.column(k), tape.weights, tape.rows) * this.batchLoader.batch) / count;
    const total = this.training + this.validation;
    if (this.next === skipped + count) {
      this.parts.emit(isTraining ? "training" : "validation", tape.output.columns);
      this.parts.clear(tape.output.columns);
      if (this.next === total && this.endEpoch()) return 1;
      this.loss = 0;
    }
    return unfinished(
      (trainer.epoch + f64(this.next) / total) / this.trainingSchedule.schedule.columns,
    );
  }

  /** True if training is over. */
  private endEpoch(): bool {
    const trainer = this.trainer;
    const rules = this.trainingSchedule;
    this.next = 0;
    const isBest = trainer.epoch <= rules.firstJudged || this.loss < trainer.bestLoss;
    const idle = trainer.endEpoch(this.loss, isBest);
    if (idle > 0 && idle % rules.halveAfter === 0) this.rateFactor /= 2;
    if (trainer.epoch < rules.schedule.columns && idle < rules.stopAfter) return false;
    trainer.best.emit("parameters", trainer.tape.size + trainer.tape.program.statisticCount);
    emitNumber("bestEpoch", trainer.bestEpoch);
    return true;
  }
}

export function trainNetwork(
  program: Program,
  batchLoader: BatchLoader,
  trainingSchedule: TrainingSchedule,
  starts: Ints,
  training: i32,
  validation: i32,
  key: f64,
): Job {
  return new NetworkTraining(
    program,
    batchLoader,
    trainingSchedule,
    starts,
    training,
    validation,
    key,
  );
}

/** Emits each example's output in turn. */
class NetworkPrediction extends Job {
  private readonly tape: Tape;
  private readonly stream: Stream;
  private readonly outputs: Floats;
  private next: i32 = 0;

  constructor(
    program: Program,
    readonly batchLoader: BatchLoader,
    parameters: Floats,
    readonly starts: Ints,
    readonly count: i32,
    key: f64,
  ) {
    super();
    const tape = new Tape(program, batchLoader.batch, batchLoader.width);
    this.tape = tape;
    this.stream = new Stream(key);
    this.outputs = floats(tape.output.rows, tape.output.columns);
    tape.parameters.copy(parameters, tape.size);
    tape.statistics.values.copy(parameters.from(tape.size), program.statisticCount);
  }

  advance(): f64 {
    const tape = this.tape;
    const size = this.batchLoader.load(
      tape,
      this.starts,
      this.next,
      this.count,
      this.outputs,
      this.stream,
    );
    const values = tape.predictions();
    const width = (tape.output.rows / tape.rows) * tape.output.columns;
    for (let i = 0; i < size; i++)
      for (let j = 0; j < width; j++) this.outputs[i * width + j] = values[j * tape.rows + i];
    this.outputs.emit("outputs", size * width);
    this.next += size;
    return f64(this.next) / this.count;
  }
}

export function applyNetwork(
  program: Program,
  batchLoader: BatchLoader,
  parameters: Floats,
  starts: Ints,
  count: i32,
  key: f64,
): Job {
  return new NetworkPrediction(program, batchLoader, parameters, starts, count, key);
}
