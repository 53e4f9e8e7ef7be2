import type { DebiasedDiagnostics } from "../shared/result.js";

export interface DemandElasticityDiagnostics extends DebiasedDiagnostics {
  markets: { count: number; illConditioned: string[] };
}
