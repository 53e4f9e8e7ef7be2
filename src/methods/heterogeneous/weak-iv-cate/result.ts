import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import type { WaldTest } from "../../../stats/contrasts.js";
import type { Estimate } from "../../../stats/estimate.js";

export interface BiasCorrection {
  observationalRows: number;
  experimentRows: number;
  /** The average effect that the observational rows alone suggest. */
  observational: Estimate;
  /** Errors and the test hold the nuisance fits fixed. A penalised fit has neither. */
  coefficients: (Pick<Estimate, "term" | "estimate"> & Partial<Estimate>)[];
  test?: WaldTest;
  lambda?: number;
  /** (Σw²)² / Σw⁴, for w = compliance × the instrument's variance. */
  effectiveSampleSize: number;
  conditionNumber?: number;
  /** In fifths by compliance. A mean residual far from zero means that the bias model does not fit. */
  byCompliance: { compliance: number; residual: number; stdError: number }[];
  extrapolatedRows: number;
}

export interface WeakIvCateDiagnostics extends ConditionalDiagnostics {
  correction: BiasCorrection;
}
