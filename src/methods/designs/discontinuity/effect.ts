// The effect at the cutoff: the outcome's jump, or in a fuzzy design its ratio to the treatment's.

import { counted, InputError, show } from "../../../base/errors.js";
import { combine, range, sum } from "../../../base/vectors.js";
import type { Estimate } from "../../../stats/estimate.js";
import { infer } from "../../../stats/inference.js";
import { pivotBehind } from "../../../stats/pivots.js";
import { adjusted, type Observed } from "./adjustment.js";
import type { Bandwidths } from "./bandwidth.js";
import { Jump, type Kind, type Measurement } from "./jump.js";
import type { Smoother } from "./local-polynomial.js";
import type { Options } from "./options.js";
import { covarianceOfParts } from "./variance.js";

/** A first stage below this share of the treatment's range is rounding error. */
const LEAST_JUMP = 1e-9;
const ROWS_PER_COVARIATE = 2;

export class LocalEffect {
  readonly jump: Jump;
  /** The outcome and any treatment, less the covariates' part. Each has a column for each side. */
  readonly responses: Float64Array[][];
  /** The conventional ratio, and columns whose jump is the error of it. */
  private readonly origin: number = 0;
  private readonly linearised: Float64Array[];

  constructor(
    private readonly smoother: Smoother,
    sides: Observed[],
    private readonly options: Options,
    bandwidths: Bandwidths,
  ) {
    const jump = new Jump(smoother, sides, options.degree, bandwidths);
    const [rows, covariates] = [sum(jump.fits.map(({ size }) => size)), sides[0].covariates.length];
    if (rows < ROWS_PER_COVARIATE * covariates) {
      const message = `There are ${counted(covariates, "covariate column")} for ${counted(rows, "row")} within the bandwidth. Use fewer covariates, or a learner.`;
      throw new InputError("too-few-rows", message, { option: ["covariates", "bandwidth"] });
    }
    const near = sides.map((side, s) => {
      const cut = (columns: Float64Array[]) =>
        columns.map((values) => values.subarray(0, jump.sizes[s]));
      return { ...side, responses: cut(side.responses), covariates: cut(side.covariates) };
    });
    const bySide = adjusted(smoother.numerics, near, jump.fits);
    this.jump = jump;
    this.responses = bySide[0].map((_, r) => bySide.map((responses) => responses[r]));
    this.linearised = this.responses[0];
    if (this.responses.length === 1) return;

    const [top, bottom] = this.responses.map((values) => jump.estimate("conventional", values));
    const size = Math.max(...near.flatMap(({ responses }) => range(responses[1]).map(Math.abs)));
    if (!(Math.abs(bottom) > LEAST_JUMP * size))
      throw new InputError(
        "no-first-stage",
        `Treatment ${show(options.treatment)} does not jump at the cutoff of ${options.cutoff}, so no effect is identified. Check the cutoff.`,
        { option: ["cutoff", "treatment"] },
      );
    this.origin = top / bottom;
    this.linearised = bySide.map((responses) =>
      combine(responses, [1 / bottom, -this.origin / bottom]),
    );
  }

  estimate(term: string, kind: Kind): Estimate {
    const measured = this.jump.measure(kind, this.linearised);
    return this.inferred(term, kind, { ...measured, estimate: this.origin + measured.estimate });
  }

  inferred(term: string, kind: Kind, { estimate, parts, heldOut }: Measurement): Estimate {
    const pivot = pivotBehind(this.smoother.numerics, {
      degreesOfFreedom: this.jump.degreesOfFreedom(kind),
    });
    const [usual, widened] = [parts, heldOut ?? parts].map((each) =>
      Math.sqrt(covarianceOfParts(each)),
    );
    const entry = infer(
      term,
      { estimate, stdError: Math.max(usual, widened) },
      this.options.level,
      pivot,
    );
    return widened > usual ? { ...entry, stdError: usual, interval: "CR3" } : entry;
  }
}
