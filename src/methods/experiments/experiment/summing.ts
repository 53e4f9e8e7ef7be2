import { InputError, show } from "../../../base/errors.js";
import { type OptionsOf, parseOptions } from "../../../base/options.js";
import { intersection } from "../../../data/clusters.js";
import type { Level } from "../../../data/column.js";
import { prepare } from "../../../data/prepare.js";
import { Sample } from "../../../data/sample.js";
import { asTable, type Data } from "../../../data/table.js";
import { resolveMetrics } from "../../../estimation/experiments/metrics.js";
import { Rows } from "../../../estimation/experiments/rows.js";
import { withBasic, withBasicMath } from "../../../wasm/basic.js";
import { experimentOptions } from "./options.js";
import { sumName, variablesOf } from "./sums.js";

/** One group's labels, its count `n`, and its sums. */
export type ExperimentSums = Record<string, Level>;

/**
 * The sums that `experiment` needs for these options, with a row for each arm and each of its segments, strata and
 * times. Any `earlier` sums are added in, so batches may come one at a time. Each row of `data` must be a new unit.
 */
export function experimentSums(
  data: Data,
  given: OptionsOf<typeof experimentOptions>,
  earlier: readonly ExperimentSums[] = [],
): ExperimentSums[] {
  const options = parseOptions("experimentSums", experimentOptions, given);
  const { treatment, postStratify, segments = [], time } = options;
  const metrics = resolveMetrics(options.metrics, options.covariates);
  if (
    (options.cluster ??
      options.weights ??
      options.learner ??
      metrics.find(({ capQuantile }) => capQuantile)) !== undefined
  )
    throw new InputError(
      "bad-option",
      'Sums that merge cannot have "cluster", "weights", a learner or "capQuantile". Give a row for each unit, and a fixed "cap".',
      { option: ["cluster", "weights", "learner", "metrics"] },
    );
  const keys = [...new Set([treatment, postStratify ?? [], segments, time ?? []].flat())];
  const keyOf = (row: ExperimentSums) => JSON.stringify(keys.map((key) => String(row[key])));
  const merged = new Map<string, ExperimentSums>();
  const add = (row: ExperimentSums) => {
    const known = merged.get(keyOf(row));
    const [first = row] = merged.values();
    const other = [...Object.keys(row), ...Object.keys(first)].find(
      (name) => !(name in row && name in first),
    );
    if (other !== undefined)
      throw new InputError(
        "bad-sums",
        `Only some of these sums have ${show(other)}. Make them all with the same options.`,
        {},
      );
    if (!known) merged.set(keyOf(row), { ...row });
    else
      for (const name of Object.keys(row))
        if (!keys.includes(name)) known[name] = Number(known[name]) + Number(row[name]);
  };
  for (const row of earlier) add(row);
  if (asTable(data).rowCount === 0) return [...merged.values()];

  const table = prepare(data, { ...options, isPart: true }, withBasicMath, () => {});
  const sample = new Sample(
    table,
    { ...options, needed: [treatment], missing: "error", mayBeEmpty: true },
    () => {},
  );
  if (sample.size === 0) return [...merged.values()];
  const rows = new Rows(sample, options, true);
  const labels = keys.map((key) => rows.labels(key));
  const { ofRow, count } = labels.reduce((joined, each) => ({
    ...each,
    ...intersection(joined, each),
  }));
  const batch = Array.from({ length: count }, (): ExperimentSums => ({}));
  for (const [i, group] of ofRow.entries())
    if (!(treatment in batch[group]))
      for (const [k, key] of keys.entries())
        batch[group][key] = labels[k].levels[labels[k].ofRow[i]];
  const cells = { ofRow, count };
  withBasic((basic) => {
    for (const metric of metrics) {
      const variables = variablesOf(metric);
      for (const name of [metric.outcome, ...variables.slice(1)])
        sample.requireComplete(name, rows.values(name), "Column");
      const columns = [
        ...rows.responses(metric),
        ...metric.covariates.map((name) => sample.numbers(name, "Covariate")),
      ];
      for (const [group, { count: n, means, products, cubes, fourths }] of rows
        .use(basic)
        .momentsOf(columns, cells, false)
        .entries()) {
        const [row, [y], [mean], [[squares]]] = [batch[group], variables, means, products];
        row.n = n;
        for (const [j, name] of variables.entries()) {
          row[sumName(name)] = n * means[j];
          for (let k = 0; k <= j; k++)
            row[sumName(variables[k], name)] = products[j][k] + n * means[j] * means[k];
        }
        row[sumName(y, y, y)] = cubes + mean * (3 * squares + n * mean * mean);
        row[sumName(y, y, y, y)] =
          fourths + mean * (4 * cubes + mean * (6 * squares + n * mean * mean));
      }
    }
  });
  for (const row of batch) add(row);
  return [...merged.values()];
}
