// A panel as the steps of a sequential regression. Within a period the order is covariates, treatment, outcome.

import { InputError, show } from "../../../base/errors.js";
import { filled, product, sum } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { historyOf, type Lagged, type Panel } from "../../../data/panel.js";
import { readIndicator, readVariable, type Variable } from "../../../data/variables.js";
import { Scale } from "../../../estimation/targeting/scale.js";
import { inPeriod, variablesOf } from "../shared/common.js";
import type { Step } from "./iterated-regression.js";
import type { Modifier } from "./modifier.js";
import type { MsmStudy } from "./options.js";

const known = (values: Float64Array) => values.map((value) => Number(!Number.isNaN(value)));

/** The columns of the panel, read once for all the modifiers. */
export class Course {
  readonly scale: Scale;
  /** By unit. */
  readonly baseline: Lagged[];
  private readonly outcome: Variable;
  private readonly treatment: Variable;
  private readonly covariates: Lagged[];

  constructor(
    private readonly study: MsmStudy,
    private readonly panel: Panel,
    private readonly last: number,
  ) {
    const { sample, options } = study;
    this.outcome = options.absorbing
      ? readIndicator(panel.sample, options.outcome, "An absorbing outcome")
      : readVariable(sample, options.outcome, "Outcome");
    this.treatment = readIndicator(panel.sample, options.treatment, "Treatment");
    this.scale = new Scale(sample, this.outcome, options.bounds);
    this.covariates = variablesOf(panel.encoded(options.covariates));
    // A baseline column may be filled in on just one of a unit's rows, so its gaps are found unit by unit.
    this.baseline = (options.baseline ?? []).flatMap((name) => {
      const { values, levels } = sample.column(name);
      const column = panel.earliest(values);
      if (options.missing === "error") sample.requireComplete(name, panel.spread(column), "Column");
      const indicator = (level: unknown, code: number) => ({
        name: `${name}=${level}`,
        source: name,
        values: column.map((value) => (Number.isNaN(value) ? value : Number(value === code))),
      });
      return levels?.map(indicator).slice(1) ?? { name, source: name, values: column };
    });
  }

  /** One learner serves every step, so it may name a column that a step lacks. */
  history(columns: Lagged[], present = filled(this.panel.size, 1), leading = 0): Features {
    const { covariates, baseline = [], modifiers = [], outcome } = this.study.options;
    return {
      ...historyOf(columns, present, leading),
      offered: [...covariates, ...baseline, ...modifiers, outcome],
    };
  }

  /** Each period has a step for its treatment, and one before it if some units are lost before their covariates are seen. */
  stepsFor(modifier: Modifier): { steps: Step[]; outcome: Float64Array } {
    const { panel, last, study } = this;
    const { absorbing, lags = last } = study.options;
    const lagged = (variable: Variable, period: number) =>
      inPeriod(variable, panel.periods[period], panel.at(variable.values, period));
    const fixed = [...this.baseline, ...modifier.columnsAt(modifier.values)];
    const [treatments, steps]: [Lagged[], Step[]] = [[], []];
    const outcome = filled(panel.size, 0);
    let open = modifier.entered;
    for (let period = 0; period <= last; period++) {
      const time = panel.periods[period];
      const earlier = Array.from({ length: Math.min(lags, period) }, (_, lag) =>
        [...this.covariates, this.outcome].map((variable) => lagged(variable, period - 1 - lag)),
      ).flat();
      const given = lagged(this.treatment, period);
      const present = product(open, known(given.values));
      if (sum(present) < sum(open)) {
        const features = this.history(
          [...treatments, ...fixed, ...earlier],
          open,
          treatments.length,
        );
        steps.push({
          period: time,
          name: `before period ${time}`,
          open,
          features,
          treats: false,
          seen: present,
        });
      }
      treatments.push(given);
      const values = this.scale.unit(panel.at(this.outcome.values, period));
      const counts = absorbing || period === last;
      const seen = counts ? product(present, known(values)) : present;
      const features = this.history(
        [
          ...treatments,
          ...fixed,
          ...this.covariates.map((covariate) => lagged(covariate, period)),
          ...earlier,
        ],
        present,
        treatments.length,
      );
      steps.push({
        period: time,
        name: `in period ${time}`,
        open: present,
        features,
        treats: true,
        seen,
      });
      for (let i = 0; i < panel.size && counts; i++) if (seen[i]) outcome[i] = values[i];
      open = absorbing ? seen.map((value, i) => value * (1 - outcome[i])) : seen;
    }
    if (!absorbing) this.requireNotAbsorbing(steps);
    return { steps, outcome };
  }

  /** Counting deaths as lost to follow-up would leave only survivors, and a wrong answer with no sign of it. */
  private requireNotAbsorbing(steps: Step[]): void {
    const { panel, last, outcome } = this;
    const ended = Array.from({ length: last }, (_, period) => {
      const [now, next] = [panel.at(outcome.values, period), panel.rows[period + 1]];
      return Array.from(now.keys())
        .filter((unit) => now[unit] === 1)
        .map((unit) => next[unit] < 0);
    }).flat();
    const isBinary = outcome.values.every((value) => !(value > 1 || value < 0) && !(value % 1));
    if (!isBinary || steps.length === last + 1 || ended.length < 5 || !ended.every(Boolean)) return;
    throw new InputError(
      "absorbing-outcome",
      `All ${ended.length} units stop as soon as ${show(outcome.name)} is 1, as they would after a death. Set "absorbing" to true.`,
      { option: "absorbing" },
    );
  }
}
