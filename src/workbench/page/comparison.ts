// The runs so far, side by side.

import { figureOf } from "../../report/article.js";
import { element } from "../../report/markup.js";
import { intervalsFigure } from "../../view/figures/estimates.js";
import { formatInterval, formatNumber, formatPercent } from "../../view/format.js";
import type { Run } from "../messages.js";
import { button } from "./controls.js";

/** Of a run's settings, those in which the runs differ. */
function differences(run: Run, runs: Run[]): string {
  const keys = [...new Set(runs.flatMap(({ settings }) => Object.keys(settings)))].filter((key) =>
    runs.some(({ settings }) => settings[key] !== run.settings[key]),
  );
  const names = keys.flatMap((key) =>
    key in run.settings ? `${key}: ${run.settings[key].replaceAll(",", ", ") || "none"}` : [],
  );
  const others = (["method", "data"] as const).filter((key) =>
    runs.some((other) => other[key] !== run[key]),
  );
  return [...others.map((key) => `${key}: ${run[key]}`), ...names].join("; ");
}

export function comparisonOf(
  runs: Run[],
  current: Run,
  width: number,
  actions: { show(run: Run): void; remove(run: Run): void },
): HTMLElement {
  const isOneLevel = runs.every(({ level }) => level === current.level);
  const rows = runs.map((run) => {
    const { headline } = run;
    return element(
      "tr",
      { "aria-current": run === current && "true" },
      element(
        "th",
        { scope: "row" },
        button(`Run ${run.id}`, () => actions.show(run), { class: "small" }),
      ),
      element(
        "td",
        { class: "words" },
        headline?.term ?? "No estimate",
        element("small", {}, differences(run, runs)),
      ),
      element("td", {}, headline ? formatNumber(headline.estimate, headline.stdError) : ""),
      element(
        "td",
        {},
        headline?.stdError !== undefined
          ? formatInterval(headline.confLow, headline.confHigh, headline.stdError)
          : "",
        !isOneLevel && element("small", {}, formatPercent(run.level)),
      ),
      element(
        "td",
        {},
        button("Remove", () => actions.remove(run), {
          class: "small",
          "aria-label": `Remove run ${run.id}`,
        }),
      ),
    );
  });
  const heads = [
    "Run",
    "What",
    "Estimate",
    isOneLevel ? `${formatPercent(current.level)} interval` : "Interval",
    "",
  ].map((text) => (text ? element("th", { scope: "col" }, text) : element("td")));
  const scale = current.headline?.scale;
  // Only those in the same units can share an axis.
  const alike = runs.filter(
    ({ outcome, headline, level }) =>
      outcome === current.outcome && headline?.scale === scale && level === current.level,
  );
  const lines = alike.flatMap(({ id, headline }) =>
    headline ? { ...headline, term: `${headline.term}, run ${id}` } : [],
  );
  const figure = intervalsFigure(
    "runs",
    `The runs on ${current.outcome}`,
    lines,
    current.level,
    { label: `Estimate for ${current.outcome}`, log: scale === "log" },
    scale ? 1 : 0,
  );
  return element(
    "div",
    {},
    element(
      "div",
      { class: "scrolls", tabindex: 0, role: "group", "aria-label": "Runs" },
      element(
        "table",
        { class: "runs" },
        element("thead", {}, element("tr", {}, heads)),
        element("tbody", {}, rows),
      ),
    ),
    alike.length > 1 && figureOf(figure, width),
  );
}
