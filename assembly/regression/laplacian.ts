// Once one fixed effect is eliminated, another's normal equations are a graph Laplacian, whose edges
// are the units that move between its levels. This is its approximate Cholesky factor (Kyng and
// Sachdeva 2016; Gao, Kyng and Spielman 2023), which is exact on a chain and stays sparse on any graph.

import { order } from "../math/sort";
import { Stream } from "../random/stream";
import { Floats, floats, Ints, ints, Span } from "../span";
import { Factor } from "./factor";

const NONE = -1;

/** Vertices are numbered in the order of their elimination, and an edge is listed at its earlier end. */
class Graph {
  readonly neighbours: Ints;
  readonly weights: Floats;
  private readonly heads: Ints;
  private readonly next: Ints;
  private readonly ends: Ints;
  private readonly edgeWeights: Floats;
  private readonly placeOf: Ints;
  private readonly stream: Stream = new Stream(0);
  private used: i32 = 0;
  private spare: i32 = NONE;

  constructor(vertices: i32, mostEdges: i32, mostDegree: i32) {
    this.neighbours = Span.take<i32>(mostDegree);
    this.weights = Span.take<f64>(mostDegree);
    this.heads = Span.take<i32>(vertices).fill(NONE, vertices);
    this.placeOf = Span.take<i32>(vertices).fill(NONE, vertices);
    this.next = Span.take<i32>(mostEdges);
    this.ends = Span.take<i32>(mostEdges);
    this.edgeWeights = Span.take<f64>(mostEdges);
  }

  connect(a: i32, b: i32, weight: f64): void {
    const from = min(a, b);
    const to = max(a, b);
    let edge = this.heads[from];
    if (edge !== NONE && this.ends[edge] === to) {
      this.edgeWeights[edge] += weight;
      return;
    }
    edge = this.spare;
    if (edge === NONE) edge = this.used++;
    else this.spare = this.next[edge];
    this.ends[edge] = to;
    this.edgeWeights[edge] = weight;
    this.next[edge] = this.heads[from];
    this.heads[from] = edge;
  }

  /** Moves a vertex's edges to `neighbours` and `weights`, and returns how many those are. */
  detach(vertex: i32): i32 {
    let degree = 0;
    for (let edge = this.heads[vertex]; edge !== NONE; ) {
      const to = this.ends[edge];
      if (this.placeOf[to] === NONE) {
        this.placeOf[to] = degree;
        this.neighbours[degree] = to;
        this.weights[degree++] = 0;
      }
      this.weights[this.placeOf[to]] += this.edgeWeights[edge];
      const following = this.next[edge];
      this.next[edge] = this.spare;
      this.spare = edge;
      edge = following;
    }
    for (let k = 0; k < degree; k++) this.placeOf[this.neighbours[k]] = NONE;
    return degree;
  }

  /** Exact elimination joins all the neighbours. A random tree with the same expectation stands in for that. */
  bridge(degree: i32): void {
    if (degree < 2) return;
    const weights = this.weights;
    if (degree === 2) {
      const series = weights[0] * (weights[1] / (weights[0] + weights[1]));
      this.connect(this.neighbours[0], this.neighbours[1], series);
      return;
    }
    const mark = arenaMark();
    const ascending = order(weights, degree);
    const remaining = floats(degree + 1);
    for (let k = degree - 1; k >= 0; k--) remaining[k] = remaining[k + 1] + weights[ascending[k]];
    for (let k = 0; k < degree - 1; k++) {
      const drawn = this.stream.uniform() * remaining[k + 1];
      let low = k + 1;
      for (let high = degree - 1; low < high; ) {
        const middle = (low + high + 1) >> 1;
        if (remaining[middle] >= drawn) low = middle;
        else high = middle - 1;
      }
      const weight = weights[ascending[k]] * (remaining[k + 1] / remaining[0]);
      this.connect(this.neighbours[ascending[k]], this.neighbours[ascending[low]], weight);
    }
    arenaRelease(mark);
  }
}

/** A level, and the shares of it that pass to the levels that are eliminated after it. */
class Pivot {
  readonly later: Ints;
  readonly shares: Floats;
  inverse: f64 = 0;

  constructor(
    readonly level: i32,
    readonly degree: i32,
  ) {
    this.later = Span.take<i32>(degree);
    this.shares = Span.take<f64>(degree);
  }
}

export class LaplacianFactor {
  private readonly pivots: Span<Pivot>;
  private readonly count: i32;

  constructor(eliminated: Factor, factor: Factor, weights: Floats, rows: i32) {
    const count = factor.count;
    this.count = count;
    this.pivots = Span.take<Pivot>(count);
    // Small levels go first, in a partly random order, which keeps the degrees low.
    const stream = new Stream(1);
    const sizes = Span.take<f64>(count);
    for (let g = 0; g < count; g++) sizes[g] = -(1 + stream.uniform()) * factor.inverseSquares[g];
    const levelAt = order(sizes, count);
    const first = eliminated.count;
    const vertexOf = ints(count);
    for (let k = 0; k < count; k++) vertexOf[levelAt[k]] = first + k;

    const graph = new Graph(first + count, rows, count);
    for (let i = 0; i < rows; i++)
      if (weights[i] > 0)
        graph.connect(eliminated.levels[i], vertexOf[factor.levels[i]], weights[i]);
    for (let vertex = 0; vertex < first; vertex++) graph.bridge(graph.detach(vertex));
    for (let k = 0; k < count; k++) {
      const pivot = new Pivot(levelAt[k], graph.detach(first + k));
      let total = 0.0;
      for (let j = 0; j < pivot.degree; j++) total += graph.weights[j];
      pivot.inverse = total > 0 ? 1 / total : 0;
      for (let j = 0; j < pivot.degree; j++) {
        pivot.later[j] = levelAt[graph.neighbours[j] - first];
        pivot.shares[j] = graph.weights[j] * pivot.inverse;
      }
      this.pivots[k] = pivot;
      graph.bridge(pivot.degree);
    }
  }

  /** Solves in place. The last level of each connected set gets zero. */
  solve(values: Floats): void {
    for (let k = 0; k < this.count; k++) {
      const pivot = this.pivots[k];
      const value = values[pivot.level];
      for (let j = 0; j < pivot.degree; j++) values[pivot.later[j]] += pivot.shares[j] * value;
    }
    for (let k = this.count - 1; k >= 0; k--) {
      const pivot = this.pivots[k];
      let value = values[pivot.level] * pivot.inverse;
      for (let j = 0; j < pivot.degree; j++) value += pivot.shares[j] * values[pivot.later[j]];
      values[pivot.level] = value;
    }
  }
}
