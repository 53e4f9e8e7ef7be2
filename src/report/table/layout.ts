// Several results as one grid of cells, before it is set in any format.

import { conjoined, grouped, InputError, show, suggest } from "../../base/errors.js";
import { warningOf } from "../../base/warnings.js";
import type { Result } from "../../engine/result.js";
import type { Estimate } from "../../stats/estimate.js";
import { fixedEffectsIn } from "../../view/fixed-effects.js";
import { formatNumber, formatPercent, INTERVAL_SOURCES } from "../../view/format.js";
import type { TableOptions } from "./options.js";

const STARS = [0.1, 0.05, 0.01];

/** A bare string may be a user's text. A figure is the table's own. */
export type Cell = string | { figure: string; stars?: string };

export interface Layout {
  caption?: string;
  /** The headings, the estimates, and the facts of each model. A rule follows each. */
  sections: Cell[][][];
  notes: string[];
}

type Label = (name: string) => string;

export function layoutOf(results: Result[], options: TableOptions): Layout {
  const { titles = results.map((_, k) => `(${k + 1})`), labels = {}, caption } = options;
  if (titles.length !== results.length)
    throw new InputError(
      "bad-option",
      `There are ${results.length} results and ${titles.length} "titles". Give one for each.`,
    );
  const known = new Set<string>();
  const own = (name: string) => {
    known.add(name);
    return Object.hasOwn(labels, name) ? labels[name] : undefined;
  };
  const label: Label = (name) =>
    own(name) ??
    name
      .split(" × ")
      .map((part) => own(part) ?? part)
      .join(" × ");
  const outcomes = results.map(({ settings }) =>
    namesOf(settings.outcome ?? settings.outcomes ?? settings.time, label),
  );
  const header = [["", ...titles], ...(outcomes.some(Boolean) ? [["", ...outcomes]] : [])];
  const sections = [header, estimateRows(results, options, label), factRows(results, label)];
  for (const { term } of results.flatMap(({ estimates }) => estimates)) label(term);
  const idle = Object.keys(labels).find((name) => !known.has(name));
  if (idle !== undefined)
    throw new InputError(
      "unknown-term",
      `"labels" names ${show(idle)}, which is not in this table. ${suggest(idle, [...known])}`,
    );
  return { caption, sections, notes: notesOf(results, titles, options) };
}

function namesOf(names: unknown, label: Label): string {
  return ([names ?? []].flat() as string[]).map(label).join(", ");
}

function termsOf(results: Result[], wanted?: string[]): string[] {
  const headlines = results.flatMap(({ estimates }) => estimates.slice(0, 1));
  const all = [
    ...new Set(
      [...headlines, ...results.flatMap(({ estimates }) => estimates)].map(({ term }) => term),
    ),
  ];
  if (!wanted)
    return all.toSorted((a, b) => Number(a === "(Intercept)") - Number(b === "(Intercept)"));
  return wanted.flatMap((name) => {
    const levels = all.filter((term) => term.startsWith(`${name}=`) && !term.includes(" × "));
    if (all.includes(name) || levels.length > 0) return all.includes(name) ? name : levels;
    throw new InputError(
      "unknown-term",
      `No result has the term ${show(name)}. ${suggest(name, all)}`,
    );
  });
}

function estimateRows(results: Result[], options: TableOptions, label: Label): Cell[][] {
  const { digits, stars, uncertainty, format } = options;
  const terms = termsOf(results, options.terms);
  return [...new Set(terms.map(label))].flatMap((title) => {
    const found = results.map(({ estimates }) => {
      const [first, second] = estimates.filter(
        ({ term }) => terms.includes(term) && label(term) === title,
      );
      if (!second) return first as Partial<Estimate> | undefined;
      throw new InputError(
        "bad-option",
        `The terms ${show(first.term)} and ${show(second.term)} of one result would share the row ${show(title)}. Label them apart.`,
      );
    });
    const scale = Math.min(
      ...found.map((each) => each?.stdError || Math.abs(each?.estimate ?? 0) || Infinity),
    );
    const number = (value: number) => {
      const text =
        digits === undefined
          ? formatNumber(value, Number.isFinite(scale) ? scale : 1)
          : grouped(value.toFixed(digits).replace(/^-(?=[0.]+$)/, ""));
      return format === "csv" ? text.replaceAll(",", "") : text;
    };
    const above = found.map((each): Cell => {
      if (each?.estimate === undefined) return "";
      const count = stars ? STARS.filter((limit) => (each.pValue ?? 1) < limit).length : 0;
      return { figure: number(each.estimate), stars: "*".repeat(count) };
    });
    const below = found.map((each): Cell => {
      if (each?.stdError === undefined) return "";
      const ends = [each.confLow, each.confHigh].map((end) =>
        end === undefined ? "no limit" : number(end),
      );
      if (uncertainty === "interval") return { figure: `[${ends.join(", ")}]` };
      // A spreadsheet reads a number in parentheses as negative.
      return { figure: format === "csv" ? number(each.stdError) : `(${number(each.stdError)})` };
    });
    const side =
      format === "csv" ? `${title}, ${uncertainty === "interval" ? "interval" : "std. error"}` : "";
    return [
      [title, ...above],
      [side, ...below],
    ];
  });
}

function factRows(results: Result[], label: Label): Cell[][] {
  const row = (title: string, cellOf: (result: Result) => Cell | undefined): Cell[][] => {
    const cells = results.map((result) => cellOf(result) ?? "");
    return cells.some(Boolean) ? [[title, ...cells]] : [];
  };
  const named = (title: string, role: string) =>
    row(title, ({ settings }) => namesOf(settings[role], label));
  const share = (title: string, key: "r2" | "withinR2") =>
    row(title, ({ diagnostics }) => {
      const value = (diagnostics as Partial<Record<typeof key, number>>)[key];
      return value === undefined ? undefined : { figure: value.toFixed(3) };
    });
  const ifVaried = (title: string, textOf: (result: Result) => string) =>
    new Set(results.map(textOf)).size > 1 ? row(title, textOf) : [];
  const methodOf = ({ method, settings: { family } }: Result) =>
    typeof family === "string" && family !== "gaussian" ? family : method;
  return [
    ...ifVaried("Method", methodOf),
    ...ifVaried("Treatment", ({ settings }) => namesOf(settings.treatment, label)),
    ...row("Covariates", ({ settings: { covariates = [] } }) =>
      (covariates as string[]).length > 0
        ? { figure: String((covariates as string[]).length) }
        : undefined,
    ),
    ...named("Instruments", "instrument"),
    ...[...new Set(results.flatMap(fixedEffectsIn))].flatMap((name) =>
      row(`${label(name)} fixed effects`, (result) =>
        fixedEffectsIn(result).includes(name) ? "Yes" : "No",
      ),
    ),
    ...named("Weights", "weights"),
    ...named("Clustered by", "cluster"),
    ...row(
      "Clusters",
      ({ diagnostics: { clusters } }) => clusters && { figure: clusters.join(", ") },
    ),
    ...row("Observations", ({ n }) => ({ figure: grouped(String(n)) })),
    ...share("R²", "r2"),
    ...share("Within R²", "withinR2"),
    ...row(
      "First-stage F",
      ({ diagnostics: { firstStage } }) =>
        firstStage && {
          figure: firstStage.map(({ F }) => (F > 1e9 ? "perfect" : F.toFixed(1))).join(", "),
        },
    ),
  ];
}

/** A table is read apart from its results, so it repeats what must not be missed. */
function notesOf(
  results: Result[],
  titles: string[],
  { uncertainty, stars, format, terms }: TableOptions,
): string[] {
  const among = (holds: (result: Result) => unknown, sentence: string) => {
    const names = titles.filter((_, k) => holds(results[k]));
    return names.length > 0 ? [`In ${conjoined(names, 100)}, ${sentence}.`] : [];
  };
  const shown = termsOf(results, terms);
  const has =
    (holds: (estimate: Estimate) => unknown) =>
    ({ estimates }: Result) =>
      estimates.some((each) => shown.includes(each.term) && holds(each));
  const levels = conjoined([...new Set(results.map(({ level }) => formatPercent(level)))]);
  const isInferred = stars || uncertainty === "interval";
  return [
    ...(uncertainty === "interval"
      ? [`${levels} confidence intervals in brackets.`]
      : format === "csv"
        ? []
        : ["Standard errors in parentheses."]),
    ...(stars
      ? [`${STARS.map((limit, k) => `${"*".repeat(k + 1)} p < ${limit}`).join("; ")}.`]
      : []),
    ...among(
      has(({ scale }) => scale),
      "ratios are tested against 1",
    ),
    ...among(({ diagnostics }) => "ratios" in diagnostics, "coefficients are logs of ratios"),
    ...Object.entries(INTERVAL_SOURCES).flatMap(([kind, source]) =>
      among(
        has(({ interval }) => interval === kind),
        isInferred
          ? `some intervals and p-values come from ${source}`
          : `some standard errors understate the uncertainty, so use the intervals from ${source}`,
      ),
    ),
    ...results.flatMap(({ warnings }, k) => {
      const critical = warnings.find(
        ({ code, message }) => warningOf(code, message).severity === "critical",
      );
      return critical ? `Do not rely on ${titles[k]}: ${critical.message}` : [];
    }),
  ];
}
