// How treatment was given out over clusters and periods.

import { counted, InputError, list, rowName, show } from "../../../base/errors.js";
import { clip, distinct, dot, filled, product, sum, tabulate } from "../../../base/vectors.js";
import { withLeading } from "../../../data/selection.js";
import { type Arm, armName, type Variable } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import type { TargetedOptions } from "../../../estimation/targeting/options.js";
import type { Censoring } from "./result.js";

const MOST_PERIODS = 100;
/** A period's count of treated clusters is a surprise this many standard deviations from the design's. */
const SURPRISE = 3.5;

interface RolloutOptions extends TargetedOptions {
  time?: string;
  steppedWedge?: boolean;
  window: "overlap" | "all";
}

export class Rollout {
  readonly isWedge: boolean;
  /** The period as a number, and as indicators of all but the first two. */
  readonly periodColumns: Variable[];
  /** The chance of treatment, unless the design gives it. */
  readonly nuisances: Nuisance[];
  private readonly periods: number[];
  private readonly periodOfRow: Float64Array;

  constructor(
    private readonly study: Study<RolloutOptions>,
    private readonly arms: Arm[],
  ) {
    const { sample, options } = study;
    const { time: name = "", learners } = options;
    const time =
      options.time === undefined ? filled(sample.size, 0) : sample.numbersOrDates(name, "Time");
    const periods = distinct(time, MOST_PERIODS);
    if (!periods)
      throw new InputError(
        "too-many-periods",
        `Time ${show(name)} has over ${MOST_PERIODS} values. Round it to periods.`,
        { option: "time" },
      );
    this.periods = periods;
    this.periodOfRow = time.map((value) => periods.indexOf(value));
    const indicators = periods.slice(2).map((period) => ({
      name: `${name}=${period}`,
      values: time.map((value) => Number(value === period)),
    }));
    this.periodColumns = periods.length > 1 ? [{ name, values: time }, ...indicators] : [];

    const couldBeWedge = periods.length > 1 && sample.groupings.length > 0;
    this.isWedge = options.steppedWedge ?? (couldBeWedge && !learners?.treatment);
    if (this.isWedge && !couldBeWedge)
      throw new InputError(
        "missing-option",
        'A stepped wedge needs "cluster", and several periods in "time". Name them, or set steppedWedge to false.',
        { option: ["cluster", "time", "steppedWedge"] },
      );
    if (this.isWedge) this.checkWedge();
    const features = withLeading(this.periodColumns, study.features);
    this.nuisances = this.isWedge
      ? []
      : [{ ...study.regress("treatment", arms[1]), features, bounded: true }];
  }

  /** Each arm's chance, and the rows that the effect is about. A chance that is known is not trimmed. */
  assignment(repeat: Repeat): { chances: Float64Array[]; inWindow: Float64Array } {
    const { sample, options } = this.study;
    const given = this.isWedge
      ? this.periodOfRow.map((value) => value / (this.periods.length - 1))
      : repeat.predictions(this.nuisances[0]);
    const treated = this.isKnown ? given : clip(given, options.trim, 1 - options.trim);
    const chances = [treated.map((value) => 1 - value), treated];
    for (const [a, arm] of this.arms.entries()) {
      const row = chances[a].findIndex((value, i) => value === 0 && arm.values[i] === 1);
      if (row < 0) continue;
      const remedy = this.isWedge
        ? "A stepped wedge starts with nobody treated and ends with everybody; otherwise set steppedWedge to false"
        : "Correct the probabilities, or set trim above 0";
      throw new InputError(
        "zero-propensity",
        `There is zero probability of ${armName(arm)} in ${rowName(sample.rows[row])}, which has it. ${remedy}.`,
        { option: ["treatment", "trim"] },
      );
    }
    const inWindow = treated.map((value) =>
      Number(options.window === "all" || (value > 0 && value < 1)),
    );
    if (this.arms.every(({ values }) => dot(values, inWindow) > 0)) return { chances, inWindow };
    throw new InputError(
      "no-overlap",
      "Among the rows that could be in either arm, an arm is empty. A stepped wedge needs three periods or more; add data.",
      { option: ["time", "treatment"] },
    );
  }

  isClipped(chance: number): boolean {
    return !this.isKnown && chance <= this.study.options.trim;
  }

  /** Censoring by period and arm, with a warning of cells that have no outcome. */
  describe(isSeen: Float64Array, inWindow: Float64Array): Censoring["cells"] {
    const { sample, options } = this.study;
    const cells = this.periods.map((period, position) => {
      const members = this.periodOfRow.map((value) => Number(value === position));
      const byArm = this.arms.map(({ values }) => product(values, members));
      return {
        ...(options.time !== undefined && { period }),
        inWindow: dot(members, inWindow) > 0,
        rows: byArm.map(sum),
        censored: byArm.map((values) => sum(values) - dot(values, isSeen)),
      };
    });
    const empty = cells.flatMap(({ period, inWindow: isUsed, rows, censored }) =>
      this.arms.flatMap((arm, a) =>
        isUsed && rows[a] === censored[a] && (rows[a] > 0 || options.window === "overlap")
          ? `${armName(arm)} at ${options.time} = ${period}`
          : [],
      ),
    );
    if (empty.length > 0)
      sample.warn(
        "empty-cell",
        `No outcome is observed for ${list(empty)}, so the effect there rests on the outcome model.`,
      );
    return cells;
  }

  private get isKnown(): boolean {
    return this.isWedge || this.nuisances[0].learner.type === "precomputed";
  }

  private checkWedge(): void {
    const { sample, options } = this.study;
    const [{ ofRow, count }] = sample.groupings;
    const { periodOfRow, periods } = this;
    const treated = this.arms[1].values;
    const start = filled(count, periods.length);
    for (const [i, cluster] of ofRow.entries())
      if (treated[i]) start[cluster] = Math.min(start[cluster], periodOfRow[i]);
    const row = treated.findIndex((value, i) => !value && periodOfRow[i] >= start[ofRow[i]]);
    if (row >= 0) {
      throw new InputError(
        "not-stepped-wedge",
        `Treatment is off in ${rowName(sample.rows[row])}, though its cluster of ${show(options.cluster)} was treated by ${options.time} = ${periods[start[ofRow[row]]]}. ` +
          "In a stepped wedge a whole cluster crosses over once. Correct the row, or set steppedWedge to false.",
        { option: ["treatment", "steppedWedge"] },
      );
    }
    const crossed = tabulate(
      periods.length,
      (position) => start.filter((value) => value <= position).length,
    );
    const odd = crossed.findIndex((value, position) => {
      const chance = position / (periods.length - 1);
      return (
        chance > 0 &&
        chance < 1 &&
        Math.abs(value - count * chance) > SURPRISE * Math.sqrt(count * chance * (1 - chance))
      );
    });
    if (odd < 0) return;
    sample.warn(
      "uneven-rollout",
      `By ${options.time} = ${periods[odd]}, ${crossed[odd]} of ${counted(count, "cluster")} are treated, which even crossovers would hardly give. Give the design's probabilities as learners.treatment, with precomputed.`,
    );
  }
}
