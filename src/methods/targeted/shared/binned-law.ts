// The chance of each ordered bin given features, as a chain of hazards (Díaz and van der Laan 2011).

import { averaged, clip, dot, filled, product } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import type { Sample } from "../../../data/sample.js";
import { withLeading } from "../../../data/selection.js";
import { type Nuisance, ofShares } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import { pooledOver } from "../../../estimation/person-time.js";

/** A bin that fewer rows or clusters reach has one hazard for all. */
const FEWEST_AT_RISK = 10;

export interface Binned {
  /** Gives the name, the learner, the features and the weights. */
  like: Nuisance;
  /** Each row's bin, in one draw or several. */
  draws: Float64Array[];
  count: number;
  /** Other features at which the chances are wanted. */
  elsewhere?: Features[];
  /** Whether one model with indicators of the bins stands for all the hazards. */
  pooled?: boolean;
}

export class BinnedLaw {
  readonly nuisances: Nuisance[];
  /** For each bin but the last, the chance of going past it once there. */
  private readonly passing: ((repeat: Repeat, point: number) => Float64Array)[];

  constructor(sample: Sample, { like, draws, count, elsewhere = [], pooled }: Binned) {
    const reaching = Array.from({ length: count }, (_, k) =>
      averaged(draws.map((bins) => bins.map((bin) => Number(bin >= k)))),
    );
    const steps = reaching.slice(1).map((past, k) => ({
      weights: product(like.weights, reaching[k]),
      target: past.map((value, i) => (value > 0 ? Math.min(value / reaching[k][i], 1) : 0)),
    }));
    const points = [like.features, ...elsewhere];

    if (pooled && steps.length > 1) {
      const marks = (k: number) =>
        steps.slice(1).map((_, j) => ({
          name: `bin ${j + 2}`,
          values: filled(sample.size, Number(j + 1 === k)),
        }));
      const copies = points.flatMap((features, point) =>
        steps.map((step, k) => ({
          features: withLeading(marks(k), features),
          ...(point === 0 && step),
        })),
      );
      const nuisance = pooledOver(like, `${like.name}, past each bin`, copies);
      this.nuisances = [nuisance];
      this.passing = steps.map(
        (_, k) => (repeat, point) => repeat.layers(nuisance)[point * steps.length + k],
      );
      return;
    }

    this.nuisances = [];
    this.passing = steps.map(({ weights, target }, k) => {
      const units = new Set(
        Array.from(weights, (weight, i) =>
          weight > 0 ? (sample.groupings[0]?.ofRow[i] ?? i) : -1,
        ).filter((unit) => unit >= 0),
      );
      if (k > 0 && units.size < FEWEST_AT_RISK) {
        const same = filled(
          sample.size,
          dot(weights, target) / (dot(like.weights, reaching[k]) || 1),
        );
        return () => same;
      }
      const nuisance = ofShares(
        {
          ...like,
          weights,
          ...(count > 2 && { name: `${like.name}, past bin ${k + 1}`, isOnlyOne: false }),
          ...(elsewhere.length > 0 && {
            counterfactuals: elsewhere.map((features) => ({ features })),
          }),
        },
        target,
      );
      this.nuisances.push(nuisance);
      return (repeat, point) => repeat.layers(nuisance)[point];
    });
  }

  /** By bin. Point 0 has the rows' own features, and the others those `elsewhere`. */
  masses(repeat: Repeat, point = 0): Float64Array[] {
    let reached = filled(repeat.folds.ofRow.length, 1);
    const masses = this.passing.map((passing) => {
      const [before, past] = [reached, clip(passing(repeat, point), 0, 1)];
      reached = product(before, past);
      return before.map((value, i) => value - reached[i]);
    });
    return [...masses, reached];
  }
}
