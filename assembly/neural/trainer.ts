// What every network's training shares: its start, its steps, and the best epoch so far.

import { dot, rescale } from "../linalg/vector";
import { Stream } from "../random/stream";
import { Floats, floats } from "../span";
import { Adam } from "./adam";
import { Tape } from "./tape";

export class Trainer extends Adam {
  /** The best epoch's parameters, and then its running statistics. */
  readonly best: Floats;
  bestLoss: f64 = Infinity;
  bestEpoch: i32 = 0;
  epoch: i32 = 0;

  constructor(tape: Tape, stream: Stream, learningRate: f64, weightDecay: f64 = 0) {
    super(tape, learningRate, weightDecay);
    this.best = floats(tape.size + tape.program.statisticCount);
    tape.randomize(stream);
  }

  /** One step on the tape's batch. Returns the loss, or the gradient's length if that is clipped and not finite. */
  descend(longestGradient: f64 = Infinity): f64 {
    const tape = this.tape;
    const loss = tape.differentiate();
    const length = isFinite(longestGradient)
      ? sqrt(dot(tape.gradient, tape.gradient, tape.size))
      : 0;
    if (length > longestGradient) rescale(tape.gradient, 0, longestGradient / length, tape.size);
    this.step();
    return isFinite(length) ? loss : length;
  }

  /** Returns how many epochs have passed since the best. */
  endEpoch(loss: f64, isBest: bool): i32 {
    const tape = this.tape;
    this.epoch++;
    if (isBest) {
      this.bestLoss = loss;
      this.bestEpoch = this.epoch;
      this.best.copy(tape.parameters, tape.size);
      this.best.from(tape.size).copy(tape.statistics.values, tape.program.statisticCount);
    }
    return this.epoch - this.bestEpoch;
  }
}
