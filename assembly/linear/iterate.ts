import { dot } from "../linalg/vector";
import { Likelihood, link } from "../math/family";
import { Floats, floats, Span } from "../span";
import { Design, sharesOf } from "./design";

/** Coefficients on a design, with the likelihood that goes with them. */
export class Iterate {
  readonly coefficients: Floats;
  readonly weights: Floats;
  readonly likelihood: Likelihood;
  /** The mean loss at the coefficients, as of the last `evaluate`. */
  loss: f64 = 0;

  /** Starts at the intercept that fits the mean. Rows of weight zero are predicted, not fitted. */
  constructor(
    readonly design: Design,
    weights: Floats,
  ) {
    const rows = design.rows;
    this.coefficients = floats(design.columns);
    this.weights = sharesOf(weights, rows);
    this.likelihood = new Likelihood(design.family, design.target, rows);
    const level = link(design.family, dot(design.target, this.weights, rows));
    this.coefficients[0] = level - dot(design.offset, this.weights, rows);
    this.evaluate();
  }

  evaluate(): void {
    const design = this.design;
    const mark = arenaMark();
    const predictor = Span.take<f64>(design.rows).copy(design.offset, design.rows);
    design.addTimes(this.coefficients, predictor);
    this.likelihood.evaluate(predictor);
    arenaRelease(mark);
    this.loss = this.likelihood.loss(this.weights);
  }

  /** Minus the loss's gradient in the coefficients; `residuals` gets its per-row factors. */
  score(residuals: Floats, out: Floats): void {
    this.likelihood.residuals(this.weights, residuals);
    this.design.transposeTimes(residuals, out);
  }

  /** Moves halfway back to `previous`. */
  retreat(previous: Floats): void {
    const coefficients = this.coefficients;
    for (let j = 0; j < this.design.columns; j++) {
      coefficients[j] = 0.5 * (coefficients[j] + previous[j]);
    }
    this.evaluate();
  }
}
