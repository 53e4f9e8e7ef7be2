export interface NetworkBound {
  term: string;
  /** The ratio, or the error in the mapping, that is allowed. */
  size: number;
  /** With the mapping taken to be right. */
  estimate: number;
  lower: number;
  upper: number;
  /** Of the lower bound and the upper: allowing for shared neighbours, and as if nodes were independent. */
  stdErrors: number[];
  independentStdErrors: number[];
  confLow: number;
  confHigh: number;
}

export interface NetworkCell {
  treatment: string | number;
  exposure: number;
  nodes: number;
  effectiveSampleSize: number;
  flooredNodes: number;
  /** At the largest size: the least b⁻, the greatest finite b⁺, and the share of nodes at which the bounds are not sharp. */
  leastLimit: number;
  greatestLimit?: number;
  unsharpShare?: number;
}

export interface NetworkReport {
  nodes: number;
  edges: number;
  /** Nodes that have an outcome and an exposure. */
  analysed: number;
  /** The option that sets the sizes. */
  sensitivity: string;
  contrasts: { term: string; firstSizeWithZero?: number }[];
  bounds: NetworkBound[];
  cells: NetworkCell[];
}

export interface NetworkBoundsDiagnostics {
  interference: NetworkReport;
}
