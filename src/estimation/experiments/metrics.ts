// A metric, as users write it and as it is used.

import * as v from "valibot";
import { InputError, show } from "../../base/errors.js";
import {
  anyNumber,
  choice,
  column,
  columns,
  defaulted,
  firstRepeated,
  fraction,
  type Kind,
  type OptionsOf,
  optional,
  parseOptions,
  type Resolved,
  required,
  text,
} from "../../base/options.js";

const metricOptions = {
  outcome: required(column, "The column to compare."),
  per: optional(column, "A denominator."),
  quantile: optional(fraction, "A quantile, in place of the mean."),
  covariates: optional(columns, "In place of the experiment's."),
  name: optional(text, "Its label."),
  cap: optional(anyNumber, "Winsorises: larger values count as this."),
  capQuantile: optional(fraction, "Winsorises at this quantile of all arms together."),
  direction: defaulted(choice("higher", "lower"), "higher", "Which is better."),
  margin: optional(
    fraction,
    "For a guardrail, the non-inferiority margin: the relative harm that can be borne.",
  ),
};

/** A column, or a metric made from columns. */
export type MetricSpec = string | OptionsOf<typeof metricOptions>;

export type Metric = Resolved<typeof metricOptions> & { name: string; covariates: string[] };

export const metricKind: Kind<MetricSpec> = {
  schema: v.union([v.string(), v.looseObject({ outcome: v.string() })]),
  input: "json",
  expects: "a column, or an object such as { outcome, per }",
};

export const metricsKind: Kind<MetricSpec | readonly MetricSpec[], MetricSpec[]> = {
  schema: v.pipe(
    v.union([v.pipe(v.array(metricKind.schema), v.minLength(1)), metricKind.schema]),
    v.transform((given) => [given].flat() as MetricSpec[]),
  ),
  input: "columns",
  expects:
    "an array of columns, or of objects such as { outcome, per, quantile, covariates, name }",
};

export const isCapped = ({ cap, capQuantile }: Partial<Metric>): boolean =>
  (cap ?? capQuantile) !== undefined;

export function resolveMetrics(specs: MetricSpec[], shared: string[] = []): Metric[] {
  const metrics = specs.map((spec): Metric => {
    const given = parseOptions(
      "a metric",
      metricOptions,
      typeof spec === "string" ? { outcome: spec } : spec,
    );
    const { outcome, per, quantile, cap, capQuantile } = given;
    const covariates = given.covariates ?? (quantile ? [] : shared);
    const base = isCapped(given) ? `${outcome}_capped` : outcome;
    const name =
      given.name ??
      (per ? `${base} per ${per}` : quantile ? `${base} at quantile ${quantile}` : base);
    const conflicts = {
      'A quantile takes no "per", "covariates" or cap.':
        quantile && (per || covariates.length > 0 || isCapped(given)),
      'Give "cap" or "capQuantile", and not both.': cap !== undefined && capQuantile,
      "It is divided by itself.": per === outcome,
      "It has its own column as a covariate, which would leave no effect to find. Covariates must date from before the experiment.":
        covariates.some((each) => each === outcome || each === per),
    };
    const [conflict] = Object.entries(conflicts).find(([, holds]) => holds) ?? [];
    if (conflict)
      throw new InputError("bad-option", `Metric ${show(name)} cannot be made. ${conflict}`, {
        option: "metrics",
      });
    return { ...given, name, covariates };
  });
  const twice = firstRepeated(metrics.map(({ name }) => name));
  if (twice !== undefined)
    throw new InputError(
      "bad-option",
      `Two metrics are called ${show(twice)}. Give one a "name".`,
      { option: "metrics" },
    );
  return metrics;
}
