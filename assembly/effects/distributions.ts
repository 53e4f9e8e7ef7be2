// Three sources of a conditional distribution, each of which feeds a summarizer query by query.
import { Job } from "../job";
import { Matrix } from "../linalg/matrix";
import { rescale, total } from "../linalg/vector";
import { order } from "../math/sort";
import { Floats, floats, gather, Ints, ints } from "../span";
import { Bins } from "../trees/bins";
import { KeptForest, Reader, WeightStream } from "../trees/neighbours";
import { Summarizer } from "./summaries";

const QUERIES_PER_SLICE = 64;
/** A row this far below the nearest, in log weight, is left out. */
const NEGLIGIBLE = 36;

/** Labels are ranks of the outcome, so its values arrive sorted. */
class RankReader extends Reader {
  constructor(
    readonly sorted: Floats,
    readonly summarizer: Summarizer,
  ) {
    super();
  }

  read(query: i32, ranks: Ints, weights: Floats, count: i32): void {
    const mark = arenaMark();
    this.summarizer.add(query, gather(this.sorted, ranks, count), weights, count);
    arenaRelease(mark);
  }

  finish(): void {
    this.summarizer.emit();
  }
}

/** Under a forest's weights (Meinshausen 2006). */
export function forestSummaries(
  forest: KeptForest,
  outcome: Floats,
  queries: Bins,
  summarizer: Summarizer,
): Job {
  const rows = forest.bins.rows;
  const ascending = order(outcome, rows);
  const ranks = ints(rows);
  for (let rank = 0; rank < rows; rank++) ranks[ascending[rank]] = rank;
  const reader = new RankReader(gather(outcome, ascending, rows), summarizer);
  return new WeightStream(forest, queries, ranks, reader);
}

abstract class QueryLoop extends Job {
  private done: i32 = 0;

  constructor(readonly summarizer: Summarizer) {
    super();
  }

  protected abstract summarize(query: i32): void;

  advance(): f64 {
    const queries = this.summarizer.queries;
    for (const end = min(this.done + QUERIES_PER_SLICE, queries); this.done < end; this.done++) {
      const mark = arenaMark();
      this.summarize(this.done);
      arenaRelease(mark);
    }
    if (this.done === queries) this.summarizer.emit();
    return f64(this.done) / queries;
  }
}

class KernelLoop extends QueryLoop {
  private readonly ascending: Ints;

  constructor(
    summarizer: Summarizer,
    readonly training: Matrix,
    readonly outcome: Floats,
    readonly weights: Floats,
    readonly queries: Matrix,
  ) {
    super(summarizer);
    this.ascending = order(outcome, training.rows);
  }

  protected summarize(query: i32): void {
    const rows = this.training.rows;
    const distances = floats(rows);
    for (let j = 0; j < this.training.columns; j++) {
      const column = this.training.column(j);
      const values = this.queries.column(j)[query];
      for (let i = 0; i < rows; i++)
        distances[i] += 0.5 * (column[i] - values) * (column[i] - values);
    }
    let nearest = Infinity;
    for (let i = 0; i < rows; i++) nearest = min(nearest, distances[i]);
    const values = floats(rows);
    const weights = floats(rows);
    let count = 0;
    for (let rank = 0; rank < rows; rank++) {
      const row = this.ascending[rank];
      if (distances[row] - nearest > NEGLIGIBLE) continue;
      values[count] = this.outcome[row];
      weights[count++] = this.weights[row] * Math.exp(nearest - distances[row]);
    }
    rescale(weights, 0, 1 / total(weights, count), count);
    this.summarizer.add(query, values, weights, count);
  }
}

/** Under a normal kernel. Both matrices are in units of the bandwidth. */
export function kernelSummaries(
  training: Matrix,
  outcome: Floats,
  weights: Floats,
  queries: Matrix,
  summarizer: Summarizer,
): Job {
  return new KernelLoop(summarizer, training, outcome, weights, queries);
}

class DrawLoop extends QueryLoop {
  constructor(
    summarizer: Summarizer,
    readonly draws: Matrix,
  ) {
    super(summarizer);
  }

  protected summarize(query: i32): void {
    const count = this.draws.columns;
    const values = floats(count);
    for (let j = 0; j < count; j++) values[j] = this.draws.column(j)[query];
    const weights = floats(count).fill(1.0 / count, count);
    this.summarizer.add(query, gather(values, order(values, count), count), weights, count);
  }
}

/** Of equally weighted draws, with a row for each query. */
export function drawSummaries(draws: Matrix, summarizer: Summarizer): Job {
  return new DrawLoop(summarizer, draws);
}
