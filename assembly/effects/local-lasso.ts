// The local fit of Chen, Duan, Chernozhukov and Syrgkanis (2024): on weighted rows, one lasso for
// the outcome's regression g and one for the Riesz representer α of a functional m.
import { Matrix } from "../linalg/matrix";
import { dot } from "../linalg/vector";
import { LazyGram } from "../linear/lazy-gram";
import { LazyLasso } from "../linear/lazy-lasso";
import { Floats, floats, Ints } from "../span";

/** The noise and the lasso are estimated from each other this many times. */
const ROUNDS = 3;

export class Dictionary {
  constructor(
    /**
     * A column for each row of the data, since fits gather whole rows; without the constant. The
     * first `free` terms are the treatment's own, and have no penalty.
     */
    readonly terms: Matrix,
    readonly free: i32,
    /** m of each of the first terms, and of the constant; it is zero for the later terms. */
    readonly applied: Matrix,
    readonly ofConstant: Floats,
    readonly outcome: Floats,
    /** The penalty in units of the noise; if negative, ½√(2 log q Σk²) for weights k. */
    readonly lambda: f64,
  ) {}
}

export function dictionary(
  terms: Matrix,
  free: i32,
  applied: Matrix,
  ofConstant: Floats,
  outcome: Floats,
  lambda: f64,
): Dictionary {
  return new Dictionary(terms, free, applied, ofConstant, outcome, lambda);
}

export class LocalFit {
  readonly gram: LazyGram;
  readonly regression: LazyLasso;
  readonly riesz: LazyLasso;
  /** The weighted means of the outcome and of m(1). */
  private meanOutcome: f64 = 0;
  private meanOfConstant: f64 = 0;
  private outcomeSquare: f64 = 0;
  private lambda: f64 = 0;

  constructor(
    readonly dictionary: Dictionary,
    precision: f64,
  ) {
    const gram = new LazyGram(dictionary.terms.rows);
    this.gram = gram;
    this.regression = new LazyLasso(gram, dictionary.free, precision);
    this.riesz = new LazyLasso(gram, dictionary.free, precision);
  }

  /**
   * Takes rows whose weights sum to one; false if the treatment is constant among them. Fits may
   * follow until the arena is wound back.
   */
  open(rows: Ints, weights: Floats, count: i32): bool {
    const dictionary = this.dictionary;
    const gram = this.gram;
    const size = gram.size;
    gram.load(dictionary.terms, rows, weights, count);
    const outcome = floats(count);
    this.meanOutcome = gram.centre(dictionary.outcome, outcome);
    this.outcomeSquare = dot(outcome, outcome, count);
    gram.covariances(outcome, this.regression.linear);

    this.meanOfConstant = meanOver(dictionary.ofConstant, rows, weights, count);
    this.riesz.linear.clear(size);
    for (let j = 0; j < dictionary.applied.columns; j++) {
      const applied = meanOver(dictionary.applied.column(j), rows, weights, count);
      this.riesz.linear[j] = (applied - this.meanOfConstant * gram.means[j]) * gram.scales[j];
    }
    const usual = 0.5 * sqrt(2 * Math.log(size + 1) * dot(weights, weights, count));
    this.lambda = dictionary.lambda < 0 ? usual : dictionary.lambda;
    return gram.scales[0] > 0;
  }

  /** `stretch` multiplies the penalty. */
  fitRegression(stretch: f64): void {
    const lasso = this.regression;
    lasso.start(sqrt(this.outcomeSquare));
    for (let round = 0; round < ROUNDS; round++) {
      const noise = sqrt(max(this.outcomeSquare + 2 * lasso.value(), 0));
      lasso.solve(stretch * this.lambda * noise);
    }
  }

  fitRepresenter(): void {
    const lasso = this.riesz;
    const constant = this.meanOfConstant * this.meanOfConstant;
    lasso.start(sqrt(dot(lasso.linear, lasso.linear, this.dictionary.applied.columns)));
    lasso.solveScaled(this.lambda, constant);
  }

  residual(row: i32): f64 {
    const fit = this.regression.at(this.dictionary.terms, row);
    return this.dictionary.outcome[row] - this.meanOutcome - fit;
  }

  representer(row: i32): f64 {
    return this.meanOfConstant + this.riesz.at(this.dictionary.terms, row);
  }

  /** m(g) at the row. */
  plugIn(row: i32): f64 {
    const applied = this.dictionary.applied;
    const ofConstant = this.dictionary.ofConstant[row];
    let sum = ofConstant * this.meanOutcome;
    for (let j = 0; j < applied.columns; j++) {
      const coefficient = this.regression.beta[j] * this.gram.scales[j];
      sum += coefficient * (applied.column(j)[row] - ofConstant * this.gram.means[j]);
    }
    return sum;
  }

  score(row: i32): f64 {
    return this.plugIn(row) + this.representer(row) * this.residual(row);
  }
}

function meanOver(values: Floats, rows: Ints, weights: Floats, count: i32): f64 {
  let mean = 0.0;
  for (let k = 0; k < count; k++) mean += weights[k] * values[rows[k]];
  return mean;
}
