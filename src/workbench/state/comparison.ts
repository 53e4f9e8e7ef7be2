// Runs side by side, with only what differs between them.

import { list } from "../../base/errors.js";
import { labelOf } from "../../project/codebook.js";
import { codebookOf, type Project, type Run, type Value } from "../../project/project.js";
import { intervalsFigure } from "../../view/figures/estimates.js";
import type { Figure } from "../../view/figures/figure.js";
import { formatInterval, formatNumber, formatPercent } from "../../view/format.js";
import { offerNamed } from "./draft.js";
import { isObjectText, titleOf, valueFrom, valueText } from "./values.js";

export function isDoubtful({ report }: Run): boolean {
  return report.digest.warnings.some(({ severity }) => severity === "critical");
}

/** "spend per visit", for a metric that is made from columns. */
function metricText(text: string): string {
  return isObjectText(text) ? Object.entries(JSON.parse(text)).flat().slice(1).join(" ") : text;
}

/** A run's data, method and options, by their titles. A list of columns stays a list. */
export function settingsOf({
  analysis: { source, method, options, tables },
}: Run): Map<string, string | string[]> {
  const dialect = source && "dialect" in source ? Object.entries(source.dialect) : [];
  const given = offerNamed(method).entries.flatMap((entry): [string, string | string[]][] => {
    const value: Value = tables[entry.name]?.name ?? valueFrom(entry, options[entry.name]);
    if (value === "") return [];
    return [
      [
        titleOf(entry.name),
        entry.input === "columns" ? ([value].flat() as string[]).map(metricText) : valueText(value),
      ],
    ];
  });
  return new Map([
    ["Data", source?.name ?? "not in this project"],
    ...dialect.map(([name, value]): [string, string] => [
      titleOf(name),
      typeof value === "object" ? JSON.stringify(value) : String(value),
    ]),
    ["Method", method],
    ...given,
  ]);
}

/** For each run, the settings in which the runs differ. A list gives only what is not in every run's. */
export function differences(runs: Run[]): { titles: string[]; cells: string[][] } {
  const all = runs.map(settingsOf);
  // An edited file keeps its name.
  if (
    new Set(runs.map(({ dataset }) => dataset)).size >
    new Set(all.map((each) => each.get("Data"))).size
  )
    for (const [k, each] of all.entries())
      each.set("Data", `${each.get("Data")} (data ${runs[k].dataset})`);
  const titles = [...new Set(all.flatMap((each) => [...each.keys()]))].filter(
    (title) => new Set(all.map((each) => String(each.get(title) ?? ""))).size > 1,
  );
  const columns = titles.map((title) => {
    const values = all.map((each) => each.get(title));
    const lists = values.filter((value) => Array.isArray(value)).filter(({ length }) => length > 0);
    const common = (lists[0] ?? []).filter((name) => lists.every((names) => names.includes(name)));
    return values.map((value) => {
      if (!Array.isArray(value)) return value ?? "–";
      if (value.length === 0) return "none";
      const own = list(
        value.filter((name) => !common.includes(name)),
        6,
      );
      return common.length < 3 ? list(value, 6) : `${common.length} shared${own && `, ${own}`}`;
    });
  });
  return { titles, cells: runs.map((_, k) => columns.map((column) => column[k])) };
}

/** The headline's term, estimate and interval. */
export function headlineCells({
  report: {
    estimates: [first],
    level,
  },
}: Run): [string, string, string] {
  if (!first) return ["No estimate", "", ""];
  const interval =
    first.stdError === undefined
      ? ""
      : formatInterval(first.confLow, first.confHigh, first.stdError);
  return [
    first.term,
    formatNumber(first.estimate, first.stdError),
    interval && level !== 0.95 ? `${interval} (${formatPercent(level)})` : interval,
  ];
}

export const COMPARISON_HEADS = ["Term", "Estimate", "95% interval"];

/** One for each set of runs that share their units, and so an axis. */
export function comparisonFigures(project: Project, runs: Run[]): Figure[] {
  const outcomeOf = (run: Run) => {
    const { outcome, event } = run.analysis.options;
    return outcome || event
      ? labelOf(codebookOf(project, run), String(outcome ?? event))
      : undefined;
  };
  const kindOf = (run: Run) =>
    JSON.stringify([outcomeOf(run), run.report.estimates[0].scale, run.report.level]);
  const usable = runs.filter((run) => run.report.estimates.length > 0 && outcomeOf(run));
  return [...new Set(usable.map(kindOf))].flatMap((kind) => {
    const alike = usable.filter((run) => kindOf(run) === kind);
    const [
      {
        report: {
          level,
          estimates: [{ scale }],
        },
      },
    ] = alike;
    const lines = alike.map((run) => ({
      ...run.report.estimates[0],
      term: `${run.id}. ${run.report.estimates[0].term}`,
      muted: isDoubtful(run),
    }));
    const outcome = outcomeOf(alike[0]);
    const figure = intervalsFigure(
      "comparison",
      `The analyses of ${outcome}`,
      lines,
      level,
      { label: `Estimate for ${outcome}`, log: scale === "log" },
      scale ? 1 : 0,
    );
    const grey = lines.some(({ muted }) => muted) ? " Those in grey cannot be relied on." : "";
    return alike.length > 1
      ? {
          ...figure,
          description: `Each analysis's first estimate, with its ${formatPercent(level)} interval.${grey}${lines.length > 40 ? " The first 40 are shown." : ""}`,
        }
      : [];
  });
}
