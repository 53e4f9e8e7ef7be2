// The highly adaptive lasso. Its terms are not standardised, so that the sum of the coefficients'
// sizes is the fit's sectional variation norm.

import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job } from "../job";
import { Matrix } from "../linalg/matrix";
import { Design } from "../linear/design";
import { LocalModel } from "../linear/local-model";
import { Penalty } from "../linear/penalty";
import { PenaltySearch, wholePath } from "../linear/tuning";
import { applyInverseLink, Family } from "../math/family";
import { emitNumber, Floats, floats, Ints, sequence } from "../span";
import { BitColumns } from "./bits";
import { addIndicators, Indicators } from "./indicators";
import { WorkingSetModel } from "./working-set";

const PENALTY_RANGE = 1e-4;

class IndicatorDesign extends Design {
  private readonly all: Ints;

  constructor(
    split: Split,
    offsets: Floats,
    readonly bits: BitColumns,
  ) {
    super(split, offsets, bits.columns);
    this.all = sequence(bits.columns);
    this.scaling.factors.fill(1, bits.columns);
  }

  addTimes(coefficients: Floats, out: Floats): void {
    for (let j = 0; j < this.columns; j++) {
      if (coefficients[j] !== 0) this.bits.addScaled(out, coefficients[j], j);
    }
  }

  transposeTimes(vector: Floats, out: Floats): void {
    this.bits.dotColumns(this.all, this.columns, vector, out);
  }

  localModel(): LocalModel {
    return new WorkingSetModel(this.bits);
  }
}

class HalFit extends PenaltySearch {
  constructor(
    readonly hal: Hal,
    readonly basis: Indicators,
    split: Split,
    design: Design,
  ) {
    const factors = floats(basis.size).fill(1, basis.size);
    factors[0] = 0;
    const penalty = new Penalty(1, factors, basis.size);
    super(split, penalty, wholePath(design, split), PENALTY_RANGE, hal.fixedLambda);
    this.addFoldsOn(design);
  }

  protected deliver(coefficients: Floats): void {
    const split = this.split;
    const basis = this.basis;
    const degree = basis.degree;
    const out = split.predictions;
    for (let i = 0; i < split.testCount; i++) out[i] = this.hal.offset[split.test[i]];
    addIndicators(
      split.problem.features,
      basis.features,
      basis.knots,
      degree,
      coefficients,
      basis.size,
      split.test,
      split.testCount,
      out,
    );
    applyInverseLink(split.problem.family, out, split.testCount);
    for (let term = 0; term < basis.size && split.keepsModel; term++) {
      if (term > 0 && coefficients[term] === 0) continue;
      emitNumber("coefficients", coefficients[term]);
      basis.features.from(term * degree).emit("termColumns", degree);
      basis.knots.from(term * degree).emit("termKnots", degree);
    }
  }
}

class Hal extends Learner {
  constructor(
    readonly offset: Floats,
    readonly degree: i32,
    readonly knotLimits: Ints,
    readonly mostTerms: i32,
    /** Zero to choose the penalty by cross-validation. */
    readonly fixedLambda: f64,
  ) {
    super();
  }

  begin(split: Split): Job {
    const basis = new Indicators(split, this.degree, this.knotLimits, this.mostTerms);
    return new HalFit(this, basis, split, new IndicatorDesign(split, this.offset, basis.bits));
  }
}

export function halLearner(
  offset: Floats,
  degree: i32,
  knotLimits: Ints,
  mostTerms: i32,
  fixedLambda: f64,
): Learner {
  return new Hal(offset, degree, knotLimits, mostTerms, fixedLambda);
}

export function predictHal(
  source: Matrix,
  offset: Floats,
  family: Family,
  features: Ints,
  knots: Floats,
  degree: i32,
  coefficients: Floats,
  size: i32,
): void {
  const rows = source.rows;
  addIndicators(source, features, knots, degree, coefficients, size, sequence(rows), rows, offset);
  applyInverseLink(family, offset, rows);
  offset.emit("predictions", rows);
}
