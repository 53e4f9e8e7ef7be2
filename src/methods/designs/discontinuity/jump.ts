// The jump at the cutoff, with the robust bias correction of Calonico, Cattaneo and Titiunik (2014).
// Both estimates are weighted sums of the outcomes, so one set of weights serves every column.

import { counted, InputError } from "../../../base/errors.js";
import { dot, sum } from "../../../base/vectors.js";
import { unitTotals } from "../../../stats/variance.js";
import { type Bandwidths, powerOf } from "./bandwidth.js";
import { countInWindow, LocalPolynomial, type Smoother } from "./local-polynomial.js";
import type { Side } from "./sides.js";
import { countClusters, errorParts } from "./variance.js";

/** With more effective rows or clusters, the interval is the normal one that other software gives. */
const FEW_UNITS = 20;

export type Kind = "robust" | "conventional";

/** An estimate, and independent parts of its error on each side. */
export interface Measurement {
  estimate: number;
  parts: Float64Array[];
  /** With few clusters, the same from residuals that leave each cluster out (CR3). */
  heldOut?: Float64Array[];
}

export class Jump {
  /** Each side's polynomial at the main bandwidth. */
  readonly fits: LocalPolynomial[];
  private readonly bySide: Record<Kind, { fit: LocalPolynomial; loadings: Float64Array }>[];

  constructor(
    smoother: Smoother,
    private readonly sides: Side[],
    degree: number,
    { bandwidth, biasBandwidth }: Bandwidths,
  ) {
    this.bySide = sides.map((side) => {
      const main = new LocalPolynomial(smoother, side, bandwidth, degree);
      const curved = new LocalPolynomial(smoother, side, biasBandwidth, degree + 1);
      for (const fit of [main, curved]) requireSupport(smoother, side, fit);
      const plain = new Float64Array(Math.max(main.size, curved.size));
      plain.set(main.loadings(0));
      const bias = main.biasOf(0) * powerOf(bandwidth / biasBandwidth, degree + 1);
      const [corrected, curvature] = [plain.slice(), curved.loadings(degree + 1)];
      for (let i = 0; i < curvature.length; i++) corrected[i] -= bias * curvature[i];
      return {
        conventional: { fit: main, loadings: plain },
        robust: { fit: curved, loadings: corrected },
      };
    });
    this.fits = this.bySide.map(({ conventional }) => conventional.fit);
  }

  /** How many rows of each side have weight in either estimate. */
  get sizes(): number[] {
    return this.bySide.map(({ robust }) => robust.loadings.length);
  }

  /** `values` has a column for each side. */
  estimate(kind: Kind, values: Float64Array[]): number {
    return sum(
      this.sides.map(({ sign }, s) => sign * dot(this.bySide[s][kind].loadings, values[s])),
    );
  }

  measure(kind: Kind, values: Float64Array[]): Measurement {
    const parts = this.sides.map((side, s) => {
      const { fit, loadings } = this.bySide[s][kind];
      return errorParts(side, fit, loadings, values[s]);
    });
    const heldOut = this.sides.flatMap(({ clusters }, s) => {
      if (!clusters || !this.degreesOfFreedom(kind)) return [];
      const { fit, loadings } = this.bySide[s][kind];
      return unitTotals(
        loadings,
        fit.heldOutResiduals(values[s], clusters.ofRow, loadings.length),
        clusters,
      );
    });
    return {
      estimate: this.estimate(kind, values),
      parts,
      ...(heldOut.length > 0 && { heldOut }),
    };
  }

  /** Satterthwaite's count of the rows or clusters that the variance rests on, under equal noise. Absent if they are many. */
  degreesOfFreedom(kind: Kind): number | undefined {
    let [total, squares] = [0, 0];
    for (const [s, { clusters }] of this.sides.entries()) {
      const { loadings } = this.bySide[s][kind];
      const shares = clusters && unitTotals(loadings, loadings, clusters);
      for (let k = 0; k < (shares ?? loadings).length; k++) {
        const share = shares ? shares[k] : loadings[k] * loadings[k];
        total += share;
        squares += share * share;
      }
    }
    const units = (total * total) / squares;
    return units < FEW_UNITS ? Math.round(100 * units) / 100 : undefined;
  }
}

function requireSupport({ kernel }: Smoother, side: Side, fit: LocalPolynomial): void {
  const where = `Within ${Number(fit.bandwidth.toPrecision(4))} ${side.name} the cutoff`;
  const values = countInWindow(side.distinct, fit.bandwidth, kernel);
  if (!fit.isDetermined || values <= fit.degree || fit.size <= fit.degree + 1)
    throw new InputError(
      "too-few-values",
      `${where} there are ${counted(fit.size, "row")} at ${counted(values, "different value")}, which is too few to fit a polynomial of degree ${fit.degree}. Widen "bandwidth", or lower "degree".`,
      { option: ["bandwidth", "degree"] },
    );
  if (countClusters(side, fit.size) < 2)
    throw new InputError(
      "too-few-clusters",
      `${where} all rows lie in one cluster, so a jump is confounded with that cluster's own noise. Each side needs at least two.`,
      { option: "cluster" },
    );
}
