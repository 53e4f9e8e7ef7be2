// Follow-up in whole periods, and the hazards of failure and of censoring in each.

import { counted, InputError, show } from "../../../base/errors.js";
import {
  difference,
  dot,
  filled,
  product,
  range,
  sum,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import {
  type Cause,
  censoredAt,
  type FollowUp,
  requireEvents,
  usualHorizon,
} from "../../../data/follow-up.js";
import { withLeading } from "../../../data/selection.js";
import { type Arm, armName } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import { pooledOver } from "../../../estimation/person-time.js";
import type { CurveStudy } from "./options.js";

export const LEAST_HAZARD = 1e-6;
const USUAL_PERIODS = 20;
const MOST_WHOLE_PERIODS = 50;
const MOST_PERIODS = 500;
/** Keeps a time that is a whole number of periods, but for rounding, in that period. */
const ROUNDING = 1e-9;

export class Grid {
  readonly width: number;
  readonly horizon: number;
  readonly rounding: "nearest" | "up";
  /** The end of each period. */
  readonly times: number[];
  /** Each row's last period at risk, counted from 1, and whether it ended in the event. */
  readonly exits: Float64Array;
  readonly events: Float64Array;
  /** The same for each cause, the one of interest first. */
  readonly causes: Cause[];

  constructor(
    private readonly study: CurveStudy,
    private readonly followUp: FollowUp,
    private readonly arms: Arm[],
  ) {
    const { options } = study;
    const { times } = followUp;
    const reach = options.horizon ?? usualHorizon(followUp, arms);
    if (reach === 0)
      throw new InputError(
        "nobody-at-risk",
        `Nearly all of an arm has ${show(options.time)} = 0, so there is no follow-up. Check the column, or set "horizon".`,
        { option: ["time", "horizon"] },
      );
    const isWhole =
      reach <= MOST_WHOLE_PERIODS && Number.isInteger(reach) && times.every(Number.isInteger);
    this.width = options.width ?? (isWhole ? 1 : reach / USUAL_PERIODS);
    this.rounding =
      options.rounding ?? (options.width !== undefined && !followUp.causes ? "up" : "nearest");
    const periods = Math.max(Math.floor(reach / this.width + ROUNDING), 1);
    if (
      periods > MOST_PERIODS ||
      (options.horizon !== undefined && Math.abs(reach / this.width - periods) > ROUNDING * periods)
    ) {
      const message = `The horizon ${reach} must be a whole number of periods of width ${this.width}, and at most ${MOST_PERIODS}. Change "horizon" or "width".`;
      throw new InputError("bad-option", message, { option: ["horizon", "width"] });
    }
    this.times = Array.from({ length: periods }, (_, k) =>
      Number(((k + 1) * this.width).toPrecision(12)),
    );
    this.horizon = options.horizon ?? this.times[periods - 1];
    const ended = censoredAt({ ...followUp, times: this.inPeriods(periods) }, periods);
    [this.exits, this.events] = [ended.times, ended.events];
    this.causes = (followUp.causes ?? [{ level: 1, events: followUp.events }])
      .map(({ level, events }) => ({ level, events: product(events, this.events) }))
      .filter(({ events }, j) => j === 0 || sum(events) > 0);
    // An arm whose last rows all fail has a known curve from then on, while the other is followed.
    const empty = arms.filter((arm) => dot(arm.values, this.atRisk(periods - 1)) === 0);
    const gone = empty.find((arm) => empty.length === arms.length || !this.diesOut(arm));
    if (gone) {
      const last = range(product(times, gone.values))[1];
      throw new InputError(
        "nobody-at-risk",
        `None of the ${counted(gone.rows, "row")} with ${armName(gone)} is followed to ${this.horizon}; the last leaves at ${last}. Use an earlier "horizon".`,
        { option: "horizon" },
      );
    }
    requireEvents({ ...ended, events: this.causes[0].events }, arms, this.horizon);
  }

  /**
   * An event counts at the end of its period, and one at time 0 in the first. Censoring counts at the
   * nearer end, as in a life table: counting such rows for their whole period would lower every hazard.
   */
  private inPeriods(periods: number): Float64Array {
    const { times, events } = this.followUp;
    const latest = times.map((time) => Math.max(Math.ceil(time / this.width - ROUNDING), 1));
    if (this.rounding === "up") return latest;
    const exits = latest.map((exit, i) => (events[i] ? exit : Math.round(times[i] / this.width)));
    // An arm's last period keeps its rows, if it would otherwise have none.
    for (const { values } of this.arms) {
      const [last, kept] = [latest, exits].map((each) =>
        Math.min(range(product(each, values))[1], periods),
      );
      for (let i = 0; kept < last && i < exits.length; i++)
        if (values[i] && latest[i] === last) exits[i] = last;
    }
    return exits;
  }

  /** How long before the end of their period these events came, on average. */
  lead(events: Float64Array): number {
    const gaps = this.exits.map((exit, i) => exit * this.width - this.followUp.times[i]);
    const lead = weightedMean(gaps, product(events, this.study.sample.weights));
    return this.rounding === "nearest" && lead > ROUNDING * this.width ? lead : 0;
  }

  /** The rows that are followed at least to time 0, and to the end of each period. */
  numbersAtRisk({ values }: Arm): number[] {
    const times = this.followUp.times.filter((_, i) => values[i] === 1);
    return [0, ...this.times].map(
      (at) => times.filter((time) => time >= at - ROUNDING * this.width).length,
    );
  }

  private diesOut({ values }: Arm): boolean {
    const last = range(product(this.exits, values))[1];
    return this.events.every((event, i) => event === 1 || values[i] * this.exits[i] < last);
  }

  /** Periods are counted from 0 here. */
  atRisk(period: number): Float64Array {
    return this.exits.map((exit) => Number(exit > period));
  }

  failures(period: number, events = this.events): Float64Array {
    return events.map((event, i) => (this.exits[i] === period + 1 ? event : 0));
  }

  /** For each cause, among the rows that the earlier causes spare. Layer a·K + k is arm a's hazard in period k. */
  failureHazards(): Nuisance[] {
    const { event, cause } = this.study.options;
    let spared = this.times.map((_, k) => this.atRisk(k));
    return this.causes.map(({ level, events }) => {
      const risks = this.times.map((time, k) => ({
        time,
        atRisk: spared[k],
        target: this.failures(k, events),
      }));
      spared = risks.map(({ atRisk, target }) => difference(atRisk, target));
      return this.hazard(
        "outcome",
        `${cause === undefined ? event : armName({ name: event, level })} in each period`,
        risks,
      );
    });
  }

  /** The same at the start of each period, if anyone is censored; of the first, only if anyone is then. A tie counts as a failure, which leaves the risk set. */
  censoringHazard(): Nuisance | undefined {
    const risks = this.times
      .map((_, k) => ({
        time: this.times[k - 1] ?? 0,
        atRisk: tabulate(this.exits.length, (i) => Number(this.exits[i] >= k + this.events[i])),
        target: this.events.map((event, i) => Number(this.exits[i] === k && event === 0)),
      }))
      .slice(this.exits.includes(0) ? 0 : 1);
    return risks.some(({ target }) => sum(target) > 0)
      ? this.hazard("censoring", "censoring in each period", risks)
      : undefined;
  }

  /** Learners see the time, the arm, and the log odds of that arm's own hazard then, which gives a linear one any shape in time. */
  private hazard(
    role: "outcome" | "censoring",
    name: string,
    risks: { time: number; atRisk: Float64Array; target: Float64Array }[],
  ): Nuisance {
    const { sample, features, options, runner } = this.study;
    let baseline = 0;
    const copies = this.arms.flatMap((arm) =>
      risks.map(({ time, atRisk, target }) => {
        const weights = product(product(atRisk, arm.values), sample.weights);
        const [count, all] = [dot(weights, target), sum(weights)];
        // A period with nobody at risk keeps the log odds of the one before.
        if (all > 0) baseline = runner.numerics.math.log((count + 0.5) / (all - count + 0.5));
        const leading = {
          [options.time]: time,
          [arm.name]: arm.position,
          "(baseline)": baseline,
        };
        const constants = Object.entries(leading).map(([name, value]) => ({
          name: name,
          values: filled(sample.size, value),
        }));
        return { features: withLeading(constants, features), target, weights };
      }),
    );
    return pooledOver(this.study.regress(role, { name, values: this.events }), name, copies);
  }
}
