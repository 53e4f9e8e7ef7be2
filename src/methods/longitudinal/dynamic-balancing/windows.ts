// The stretches of a panel over which treatment is set, and what is known at each of their stages.

import { counted, InputError, show } from "../../../base/errors.js";
import {
  concatenate,
  filled,
  indicesWhere,
  pick,
  product,
  sequence,
  tile,
} from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { historyOf, type Lagged, type Panel } from "../../../data/panel.js";
import type { Sample } from "../../../data/sample.js";
import type { Variable } from "../../../data/variables.js";
import { inPeriod } from "../shared/common.js";
import type { BalancingStudy } from "./options.js";

export interface Columns {
  outcome: Variable;
  treatment: Variable;
  covariates: Lagged[];
}

/** One period of a window. Columns have an entry for each window. */
export interface Stage {
  /** 1 where the history and the treatment are known; and where the next stage's are too, or after the last stage the outcome. */
  open: Float64Array;
  seen: Float64Array;
  /** The window's treatments so far, this stage's last, and then the rest of the history. */
  features: Features;
}

export class Windows {
  /** Of the windows, with a unit's own in one cluster. */
  readonly sample: Sample;
  readonly stages: Stage[];
  readonly outcome: Float64Array;
  /** Each window's unit, and its last period by position. */
  readonly units: Int32Array;
  readonly ends: Int32Array;

  constructor(
    { options }: BalancingStudy,
    panel: Panel,
    columns: Columns,
    length: number,
    last: number,
  ) {
    if (length > last + 1) {
      throw new InputError(
        "bad-regime",
        `A history of ${length} periods needs as many, and ${show(options.time)} has ${last + 1} up to the end. Set fewer "periods".`,
        { option: ["periods", "regime"] },
      );
    }
    const { pooled, lags = pooled ? length : last } = options;
    const ends = pooled ? [...sequence(last + 1)].slice(length - 1) : [last];
    const everywhere = (values: Float64Array, stage: number) =>
      concatenate(ends.map((end) => panel.at(values, end - length + 1 + stage)));
    const first = everywhere(columns.treatment.values, 0);
    const kept = indicesWhere(first.length, (i) => !Number.isNaN(first[i]));
    if (kept.length === 0)
      throw new InputError(
        "no-rows",
        `No unit has ${show(options.treatment)} in the first of the ${counted(length, "period")}. Set fewer "periods".`,
        { option: "periods" },
      );
    const at = (values: Float64Array, stage: number) => pick(everywhere(values, stage), kept);
    const lagged = (variable: Variable, stage: number) =>
      inPeriod(
        variable,
        pooled
          ? `end${stage < length - 1 ? stage - length + 1 : ""}`
          : panel.periods[last - length + 1 + stage],
        at(variable.values, stage),
      );
    const known = (values: Float64Array) => values.map((value) => Number(!Number.isNaN(value)));

    const units = tile(sequence(panel.size), ends.length);
    this.units = kept.map((i) => units[i]);
    this.ends = kept.map((i) => ends[Math.floor(i / panel.size)]);
    this.sample = panel.unitsAsSample(this.units);
    const outcome = at(columns.outcome.values, length - 1);
    this.outcome = outcome.map((value) => value || 0);
    const dummies = ends.slice(1).map((end) => ({
      name: `end = ${panel.periods[end]}`,
      source: options.time,
      values: Float64Array.from(this.ends, (value) => Number(value === end)),
    }));

    // The treatments that are set get a source of their own, by which the lasso leaves them unpenalised.
    const treatments = Array.from({ length }, (_, stage) => ({
      ...lagged(columns.treatment, stage),
      source: SET,
    }));
    const open = [filled(kept.length, 1)];
    for (const column of [...treatments.slice(1).map(({ values }) => values), outcome])
      open.push(product(open[open.length - 1], known(column)));
    this.stages = treatments.map((_, stage) => {
      const history = columns.covariates.map((covariate) => lagged(covariate, stage));
      // A period's outcome comes after its treatment, and so enters only later histories.
      for (
        let earlier = stage - 1;
        earlier >= Math.max(stage - lags, length - 1 - last);
        earlier--
      ) {
        history.push(
          ...[
            ...columns.covariates,
            columns.outcome,
            ...(earlier < 0 ? [columns.treatment] : []),
          ].map((variable) => lagged(variable, earlier)),
        );
      }
      const features = historyOf(
        [...treatments.slice(0, stage + 1), ...history, ...dummies],
        open[stage],
        stage + 1,
      );
      return { open: open[stage], seen: open[stage + 1], features };
    });
  }

  /** At each stage, those who have kept to a history and are seen after it. */
  followersOf(history: number[]): Float64Array[] {
    return this.stages.map(({ seen, features }, stage) =>
      seen.map(
        (entry, i) =>
          entry *
          Number(history.slice(0, stage + 1).every((value, j) => features.columns[j][i] === value)),
      ),
    );
  }
}

export const SET = " treatment";
