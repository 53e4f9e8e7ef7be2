// The same functions as networks, with a critic that grows by best responses.

import { factorize, solveFactored } from "../linalg/cholesky";
import { crossProduct } from "../linalg/dense";
import { Matrix } from "../linalg/matrix";
import { weightedMean, weightedSpread } from "../linalg/vector";
import { expit } from "../math/special";
import { Program, Tape } from "../neural/tape";
import { Trainer } from "../neural/trainer";
import { Stream } from "../random/stream";
import { Floats, floats, Ints, ints, sequence } from "../span";
import { Approximator, Transitions } from "./fitted-q";

const BATCH = 128;
/** Moments are averages, so their gradient needs a larger batch. */
const MOMENT_BATCH = 512;
const STEPS = 40;
const ROUNDS = 10;
const ROUND_STEPS = 100;
const RATE = 0.003;

/** A network whose loss is given by its slope in each row's output. */
class Network extends Trainer {
  readonly batch: Ints;
  private readonly zeros: Floats;
  private readonly ones: Floats;

  constructor(
    program: Program,
    readonly points: Matrix,
    size: i32,
    stream: Stream,
  ) {
    super(new Tape(program, size, points.columns), stream, RATE);
    this.batch = ints(size);
    this.zeros = floats(points.columns);
    this.ones = floats(points.columns).fill(1, points.columns);
  }

  /** The outputs at the points that `batch` lists. */
  outputs(count: i32): Floats {
    this.tape.load(this.points, this.batch, count, this.zeros, this.ones);
    this.tape.weights.clear(this.tape.rows);
    return this.tape.predictions();
  }

  /** At the points from `first` on that have any `share`. */
  evaluate(first: i32, count: i32, shares: Floats, out: Floats): void {
    out.clear(count);
    for (let i = 0; i < count; ) {
      let size = 0;
      for (; i < count && size < BATCH; i++) if (shares[i] > 0) this.batch[size++] = first + i;
      if (size === 0) return;
      const outputs = this.outputs(size);
      for (let k = 0; k < size; k++) out[this.batch[k] - first] = outputs[k];
    }
  }
}

/** The points are the rows, then the next states under each action in turn, and then the initial states likewise. */
class Networks extends Approximator {
  private readonly stream: Stream;
  private readonly quantileNetwork: Network;
  private readonly valueNetwork: Network;
  private readonly weightNetwork: Network;
  private readonly training: Ints;
  private trainingCount: i32 = 0;
  private readonly everywhere: Floats;
  /** Δf for each critic so far, and (1 − γ) times its mean at the initial states. */
  private readonly differences: Matrix;
  private readonly sources: Floats;
  private critics: i32 = 1;

  constructor(
    data: Transitions,
    readonly points: Matrix,
    /** The policy's chance of each point's action. */
    readonly chances: Floats,
    readonly actions: i32,
    program: Program,
    readonly critic: Program,
    key: f64,
  ) {
    super(data);
    const stream = new Stream(key);
    this.stream = stream;
    this.quantileNetwork = new Network(program, points, BATCH, stream);
    this.valueNetwork = new Network(program, points, BATCH, stream);
    this.weightNetwork = new Network(program, points, MOMENT_BATCH, stream);
    this.training = sequence(data.count);
    this.everywhere = floats(data.count).fill(1, data.count);
    this.differences = Matrix.zeros(data.count, ROUNDS + 1);
    this.sources = floats(ROUNDS + 1);
    for (let i = 0; i < data.count; i++)
      if (data.weights[i] > 0) this.training[this.trainingCount++] = i;
  }

  private draw(batch: Ints, count: i32): void {
    for (let k = 0; k < count; k++) batch[k] = this.training[this.stream.below(this.trainingCount)];
  }

  /** A row's weight in a batch of `count`. */
  private share(row: i32, count: i32): f64 {
    return (this.data.weights[row] * this.trainingCount) / count;
  }

  /** Trains on the standardised target, and returns its spread. */
  private train(network: Network, target: Floats, isQuantile: bool, progress: f64): f64 {
    const data = this.data;
    const centre = weightedMean(target, data.weights, data.count);
    const spread =
      weightedSpread(target, data.weights, data.count) + 1e-9 * (data.most - data.least);
    network.learningRate = RATE * (1.02 - progress);
    for (let step = 0; step < (progress < 1 ? STEPS : 5 * STEPS); step++) {
      this.draw(network.batch, BATCH);
      const outputs = network.outputs(BATCH);
      for (let k = 0; k < BATCH; k++) {
        const row = network.batch[k];
        const excess = outputs[k] - (target[row] - centre) / spread;
        network.tape.weights[k] =
          this.share(row, BATCH) * (isQuantile ? f64(excess > 0) - data.level(row) : excess);
      }
      network.descend();
    }
    return spread;
  }

  fitQuantile(progress: f64): void {
    const data = this.data;
    const values = this.nextValues;
    const spread = this.train(this.quantileNetwork, values, true, progress);
    const centre = weightedMean(values, data.weights, data.count);
    this.quantileNetwork.evaluate(
      0,
      data.count,
      progress < 1 ? data.weights : this.everywhere,
      this.quantiles,
    );
    for (let i = 0; i < data.count; i++) {
      this.quantiles[i] = centre + spread * this.quantiles[i];
      this.tilts[i] = data.tilt(i, f64(values[i] <= this.quantiles[i]));
    }
  }

  /** The network's mean under the policy, at the `count` states whose points start at `first`. */
  private underPolicy(network: Network, first: i32, count: i32, out: Floats): void {
    const mark = arenaMark();
    const outputs = floats(count);
    out.clear(count);
    for (let action = 0; action < this.actions; action++, first += count) {
      network.evaluate(first, count, this.chances.from(first), outputs);
      for (let i = 0; i < count; i++) out[i] += this.chances[first + i] * outputs[i];
    }
    arenaRelease(mark);
  }

  private get firstStart(): i32 {
    return this.data.count * (1 + this.actions);
  }

  fitValues(target: Floats, progress: f64): void {
    const data = this.data;
    const network = this.valueNetwork;
    const spread = this.train(network, target, false, progress);
    network.evaluate(0, data.count, this.everywhere, this.actionValues);
    this.underPolicy(network, data.count, data.count, this.nextValues);
    this.underPolicy(network, this.firstStart, data.starts, this.startValues);
    // An error in the level grows by 1/(1 − γ), so the level is set exactly.
    const level =
      weightedMean(target, data.weights, data.count) -
      spread * weightedMean(this.actionValues, data.weights, data.count);
    for (let i = 0; i < data.count; i++) {
      this.actionValues[i] = level + spread * this.actionValues[i];
      this.nextValues[i] = level + spread * this.nextValues[i];
    }
    for (let i = 0; i < data.starts; i++)
      this.startValues[i] = level + spread * this.startValues[i];
  }

  private carried(row: i32): f64 {
    return this.data.discount * this.tilts[row] * this.data.continues[row];
  }

  fitVisitation(): bool {
    const data = this.data;
    const mark = arenaMark();
    if (this.critics === 1) {
      for (let i = 0; i < data.count; i++) this.differences.values[i] = 1 - this.carried(i);
      this.sources[0] = 1 - data.discount;
      this.refitWeights();
    }
    this.addBestResponse();
    this.refitWeights();
    arenaRelease(mark);
    return this.critics > ROUNDS;
  }

  /** Maximises (1 − γ)·mean f(s₁, π) − mean(w·Δf) − ½·mean(Δf²). */
  private addBestResponse(): void {
    const data = this.data;
    const actions = this.actions;
    const size = BATCH * (1 + 2 * actions);
    const network = new Network(this.critic, this.points, size, this.stream);
    const batch = network.batch;
    const slopes = network.tape.weights;
    const drawn = ints(BATCH);
    network.learningRate = 0.01;
    for (let step = 0; step < ROUND_STEPS; step++) {
      this.draw(batch, BATCH);
      for (let k = 0; k < BATCH; k++) {
        drawn[k] = this.stream.below(data.starts);
        for (let action = 0; action < actions; action++) {
          batch[(1 + action) * BATCH + k] = (1 + action) * data.count + batch[k];
          batch[(1 + actions + action) * BATCH + k] =
            this.firstStart + action * data.starts + drawn[k];
        }
      }
      const outputs = network.outputs(size);
      for (let k = 0; k < BATCH; k++) {
        const carried = this.carried(batch[k]);
        let difference = outputs[k];
        for (let slot = BATCH + k; slot < (1 + actions) * BATCH; slot += BATCH) {
          difference -= carried * this.chances[batch[slot]] * outputs[slot];
        }
        slopes[k] = this.share(batch[k], BATCH) * (this.visitation[batch[k]] + difference);
        const source = ((1 - data.discount) * data.startWeights[drawn[k]] * data.starts) / BATCH;
        for (let slot = BATCH + k; slot < size; slot += BATCH) {
          slopes[slot] =
            -this.chances[batch[slot]] *
            (slot < (1 + actions) * BATCH ? carried * slopes[k] : source);
        }
      }
      network.descend();
    }
    const differences = this.differences.column(this.critics);
    const next = floats(data.count);
    const starts = floats(data.starts);
    network.evaluate(0, data.count, data.weights, differences);
    this.underPolicy(network, data.count, data.count, next);
    this.underPolicy(network, this.firstStart, data.starts, starts);
    for (let i = 0; i < data.count; i++) differences[i] -= this.carried(i) * next[i];
    this.sources[this.critics++] =
      (1 - data.discount) * weightedMean(starts, data.startWeights, data.starts);
  }

  /** w = π(a | s)·softplus(network), against the critics' moments weighted by their inverse covariance. */
  private refitWeights(): void {
    const data = this.data;
    const network = this.weightNetwork;
    const critics = this.critics;
    const differences = new Matrix(this.differences.values, data.count, critics);
    const spread = crossProduct(differences, differences, data.weights);
    for (let j = 0; j < critics; j++) spread.column(j)[j] *= 1.001;
    factorize(spread);
    const moments = floats(critics);
    for (let step = 0; step < ROUND_STEPS; step++) {
      network.learningRate = RATE * (1 - f64(step) / ROUND_STEPS);
      this.draw(network.batch, MOMENT_BATCH);
      const outputs = network.outputs(MOMENT_BATCH);
      moments.copy(this.sources, critics);
      for (let k = 0; k < MOMENT_BATCH; k++) {
        const row = network.batch[k];
        const weight = this.share(row, MOMENT_BATCH) * this.chances[row] * softplus(outputs[k]);
        for (let j = 0; j < critics; j++) moments[j] -= weight * differences.column(j)[row];
      }
      solveFactored(spread, moments);
      for (let k = 0; k < MOMENT_BATCH; k++) {
        const row = network.batch[k];
        let slope = 0.0;
        for (let j = 0; j < critics; j++) slope -= moments[j] * differences.column(j)[row];
        network.tape.weights[k] =
          this.share(row, MOMENT_BATCH) * this.chances[row] * expit(outputs[k]) * slope;
      }
      network.descend();
    }
    const weights = this.visitation;
    network.evaluate(0, data.count, this.chances, weights);
    let mass = 0.0;
    for (let i = 0; i < data.count; i++) {
      weights[i] = this.chances[i] * softplus(weights[i]);
      mass +=
        (data.weights[i] * weights[i] * (1 - data.discount * data.continues[i])) /
        (1 - data.discount);
    }
    // Minibatches shrink the weights a little, and their total is known.
    for (let i = 0; mass > 0 && i < data.count; i++) weights[i] /= mass;
  }
}

function softplus(x: f64): f64 {
  return max(x, 0) + Math.log1p(Math.exp(-abs(x)));
}

export function networks(
  data: Transitions,
  points: Matrix,
  chances: Floats,
  actions: i32,
  program: Program,
  critic: Program,
  key: f64,
): Approximator {
  return new Networks(data, points, chances, actions, program, critic, key);
}
