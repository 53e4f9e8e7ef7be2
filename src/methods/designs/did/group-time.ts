// The effect in each cell, by cluster.

import { conjoined, counted, InputError, wholePercent } from "../../../base/errors.js";
import { centred, combine, filled, pick, product, sum } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import type { Study } from "../../../engine/study.js";
import { type Effect, Support } from "./averages.js";
import type { Cell } from "./cells.js";
import type { Cohort } from "./cohorts.js";
import { DoublyRobust, type Residuals } from "./doubly-robust.js";
import type { Learned } from "./learned.js";
import type { Options } from "./options.js";
import type { Units } from "./units.js";

/** From this share of the treated without overlap, the ATT is too much an extrapolation. */
const POOR_OVERLAP = 0.1;

export class GroupTimeEffects {
  learned?: Learned;
  private readonly byRow: Features;
  private readonly features: Features[] = [];
  private readonly featuresChange: boolean;
  private readonly sizes = new Map<Cohort, Float64Array>();
  private readonly unsupported = new Map<Cohort, number>();
  /** Neighbouring cells often have the same members and covariates, and so the same weights and factorisations. */
  private last?: { cell: Cell; estimator: DoublyRobust; support: Support };

  constructor(
    private readonly study: Study<Options>,
    private readonly units: Units,
  ) {
    this.byRow = units.carriedForward(study.features);
    this.featuresChange = this.byRow.columns.some((values) => units.changesOverTime(values));
  }

  featuresOf({ period, base }: Cell): Features {
    const earlier = this.featuresChange ? Math.min(period, base) : 0;
    this.features[earlier] ??= this.units.featuresAt(this.byRow, earlier);
    return this.features[earlier];
  }

  effectIn(cell: Cell): Effect {
    const { period, base, members } = cell;
    const learned = this.learned?.at(cell);
    if (
      this.last?.cell.members !== members ||
      this.featuresOf(this.last.cell) !== this.featuresOf(cell)
    )
      this.last = this.prepare(cell, learned?.propensities);
    const { estimator, support } = this.last;
    const response = this.units.response(members.units, period, base);
    const { estimate, influence, residuals } = estimator.effect(response, learned?.regressions);
    const noise =
      members.treatedClusters === 1 ? this.noiseOf(residuals, members.units) : undefined;
    return {
      estimate,
      influence: this.byCluster(influence, members.units),
      supports: [support],
      noise,
    };
  }

  /** The weight of a cohort's units in each cluster. */
  sizeOf(cohort: Cohort): Float64Array {
    const { weights } = this.units;
    if (!this.sizes.has(cohort))
      this.sizes.set(
        cohort,
        this.byCluster(weights.map((weight, unit) => weight * cohort.isMember[unit])),
      );
    return this.sizes.get(cohort) as Float64Array;
  }

  warnOfOverlap(cohorts: Cohort[]): void {
    const lacking = cohorts.filter((cohort) => this.unsupported.get(cohort));
    if (lacking.length === 0) return;
    const weightOf = (cohort: Cohort) => sum(this.sizeOf(cohort));
    const share =
      sum(lacking.map((cohort) => weightOf(cohort) * (this.unsupported.get(cohort) as number))) /
      sum(cohorts.map(weightOf));
    this.study.sample.warn(
      share >= POOR_OVERLAP ? "poor-overlap" : "extrapolated-trend",
      `No comparison unit has covariates like those of ${share < 0.01 ? "a few" : wholePercent(share)} of the treated (cohort ${conjoined(
        lacking.map(({ label }) => String(label)),
        4,
      )}), ` +
        "so their trend is extrapolated by the outcome regression. Use fewer or coarser covariates, or leave those units out.",
    );
  }

  private prepare(cell: Cell, propensities?: Float64Array) {
    const { units, study } = this;
    const { members, period, cohort } = cell;
    const covariates = this.featuresOf(cell).columns.map((values) =>
      centred(pick(values, members.units)),
    );
    const estimator = new DoublyRobust({
      numerics: study.runner.numerics,
      members,
      terms: [filled(members.units.length, 1), ...covariates],
      isCurrent: units.panel ? undefined : units.inPeriod(members.units, period),
      propensities,
    });
    if (!this.learned && !estimator.hasRoomForRegressions()) {
      const time = units.calendar.label(units.calendar.periods[period]);
      const message = `For cohort ${cohort.label} in ${time}, a group has too few ${units.panel ? "units" : "rows"} for a regression on ${counted(covariates.length, "covariate column")}. Use fewer covariates.`;
      throw new InputError("too-few-rows", message, { option: "covariates" });
    }
    this.unsupported.set(
      cohort,
      Math.max(this.unsupported.get(cohort) ?? 0, estimator.unsupported),
    );
    // Cross-sections see a cohort's size only through their own sample sizes, so all periods are pooled.
    const treated = units.panel
      ? this.byCluster(product(members.weights, members.treated), members.units)
      : this.sizeOf(cohort);
    study.sample.selection.budget?.claim(2 * treated.byteLength);
    return {
      cell,
      estimator,
      support: new Support(treated, this.byCluster(estimator.comparisonShares, members.units)),
    };
  }

  /** Each comparison cluster's mean residual. All count alike, since the treated cluster may be of any size. */
  private noiseOf(residuals: Residuals[], chosen: Int32Array): Float64Array {
    const means = residuals.map(({ weights, values }) => {
      const [sizes, totals] = [weights, product(weights, centred(values, weights))].map((each) =>
        this.byCluster(each, chosen),
      );
      const free = sizes.filter(Boolean).length - 1;
      return totals.map((total, c) => total / (sizes[c] || 1) / Math.sqrt(free));
    });
    return combine(
      means,
      residuals.map(({ sign }) => sign),
    );
  }

  private byCluster(values: Float64Array, chosen?: Int32Array): Float64Array {
    const { ofRow, count } = this.units.clusters;
    const totals = new Float64Array(count);
    for (let k = 0; k < values.length; k++) totals[ofRow[chosen ? chosen[k] : k]] += values[k];
    return totals;
  }
}
