import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";

export interface LocalFits {
  medianNeighbours: number;
  /** The penalised terms in a local regression of the outcome. */
  meanSupport: number;
  /** Rows whose fit did not converge, and those whose neighbours all had one treatment. */
  unconvergedRows: number;
  rowsWithoutOverlap: number;
}

export interface DrForestDiagnostics extends ConditionalDiagnostics {
  localFits: LocalFits;
}
