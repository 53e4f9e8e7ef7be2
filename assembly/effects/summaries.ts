// Statistics of one weighted sample after another.
import { dot, weightedSpread } from "../linalg/vector";
import { Floats, floats } from "../span";
import { ChiSquareRisk, EntropicRisk, Risk } from "./risk";

enum SummaryKind {
  Tail = 0,
  Quantile = 1,
  Entropic = 2,
  ChiSquare = 3,
}

/** A sum of weights that should just reach a level may fall this short. */
const SHORTFALL = 1e-10;
const CELLS_PER_LEVEL = 4;

/**
 * Fills a table with a row for each query: the mean, Σw², and four cells for each level. For tails
 * those are the quantile q, E(y − q)₊, the density at q, and nothing; for risks, see `Risk.solve`.
 */
export class Summarizer {
  private readonly table: Floats;
  private readonly width: i32;
  private readonly risk: Risk | null;

  constructor(
    readonly queries: i32,
    readonly kind: SummaryKind,
    /** Ascending. For risks they are divergences. */
    readonly levels: Floats,
    readonly levelCount: i32,
    /** Stands in for the spread of a sample that has none. */
    readonly usualSpread: f64,
  ) {
    const width = 2 + CELLS_PER_LEVEL * levelCount;
    this.width = width;
    this.table = floats(queries, width);
    this.risk = null;
    if (kind === SummaryKind.Entropic) this.risk = new EntropicRisk();
    if (kind === SummaryKind.ChiSquare) this.risk = new ChiSquareRisk();
  }

  /** The values ascend, and the weights are positive and sum to one. */
  add(query: i32, values: Floats, weights: Floats, count: i32): void {
    const row = this.table.from(query * this.width);
    const cells = row.from(2);
    row[0] = dot(values, weights, count);
    row[1] = dot(weights, weights, count);
    const risk = this.risk;
    if (risk === null) this.addTails(cells, values, weights, count, row[0]);
    if (this.kind === SummaryKind.Tail) return;
    const isConstant = values[0] === values[count - 1];
    const spread = isConstant ? this.usualSpread : weightedSpread(values, weights, count);
    if (risk === null) this.addDensities(cells, values, weights, count, spread, row[1]);
    for (let k = 0; risk !== null && k < this.levelCount; k++) {
      risk.solve(values, weights, count, spread, this.levels[k], cells.from(CELLS_PER_LEVEL * k));
    }
  }

  emit(): void {
    this.table.emit("table", this.queries * this.width);
  }

  /** One pass serves every level, as E(y − q)₊ = E y − q − E(y − q)₋. */
  private addTails(cells: Floats, values: Floats, weights: Floats, count: i32, mean: f64): void {
    let mass = 0.0;
    let moment = 0.0;
    for (let k = 0, next = 0; k < this.levelCount; k++) {
      for (; next === 0 || (next < count && mass < this.levels[k] - SHORTFALL); next++) {
        mass += weights[next];
        moment += weights[next] * values[next];
      }
      const quantile = values[next - 1];
      cells[CELLS_PER_LEVEL * k] = quantile;
      cells[CELLS_PER_LEVEL * k + 1] = max(mean - moment - (1 - mass) * quantile, 0);
    }
  }

  /** A normal kernel with Silverman's bandwidth, for the effective number of rows. */
  private addDensities(
    cells: Floats,
    values: Floats,
    weights: Floats,
    count: i32,
    spread: f64,
    squares: f64,
  ): void {
    const middle =
      quantileOf(values, weights, count, 0.75) - quantileOf(values, weights, count, 0.25);
    const bandwidth =
      0.9 * (middle > 0 ? middle / 1.34 : spread) * Math.exp(0.2 * Math.log(squares));
    for (let k = 0; k < this.levelCount; k++) {
      let sum = 0.0;
      for (let i = 0; i < count; i++) {
        const distance = (values[i] - cells[CELLS_PER_LEVEL * k]) / bandwidth;
        if (abs(distance) < 8) sum += weights[i] * Math.exp(-0.5 * distance * distance);
      }
      cells[CELLS_PER_LEVEL * k + 2] = sum / (bandwidth * sqrt(2 * Math.PI));
    }
  }
}

function quantileOf(values: Floats, weights: Floats, count: i32, level: f64): f64 {
  let k = 0;
  for (let mass = weights[0]; k + 1 < count && mass < level - SHORTFALL; ) mass += weights[++k];
  return values[k];
}

export function summarizer(
  queries: i32,
  kind: i32,
  levels: Floats,
  levelCount: i32,
  usualSpread: f64,
): Summarizer {
  return new Summarizer(queries, kind, levels, levelCount, usualSpread);
}
