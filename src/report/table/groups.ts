// One analysis in each of several groups, as one grid of cells.

import { counted, grouped } from "../../base/errors.js";
import type { Level } from "../../data/column.js";
import { armName } from "../../data/variables.js";
import type { Result } from "../../engine/result.js";
import { equalityTest, type WaldTest } from "../../stats/contrasts.js";
import { toLogScale } from "../../stats/inference.js";
import { squareMatrix } from "../../stats/variance.js";
import { estimateCells, estimateHeader, formatPValue } from "../../view/format.js";
import { comparisonOf, headlinesOf } from "../../view/headlines.js";
import { withNumerics } from "../../wasm/load.js";
import { hasAnswer, warningLines } from "../caveats.js";
import { questionOf, viewOf } from "../summary.js";
import type { Cell, Layout } from "./layout.js";

/** It has a result, or else the reason that it has none. */
export interface Group {
  group: Record<string, Level>;
  result?: Result;
  error?: { code: string; message: string };
}

const nameOf = ({ group }: Group) =>
  Object.entries(group)
    .map(([name, level]) => armName({ name, level }))
    .join(", ");

function shownIn(result?: Result): Result["estimates"] {
  if (!result || !hasAnswer(result.warnings)) return [];
  return (viewOf(result).headlines ?? headlinesOf)(result).flatMap(({ estimates }) =>
    estimates.slice(0, 1),
  );
}

/** Groups are independent only where no cluster, unit or stratum spans them, and comparable only with one term and control. */
export function testOfGroups(groups: Group[]): WaldTest | undefined {
  const results = groups.flatMap(({ result }) =>
    result && shownIn(result).length > 0 ? result : [],
  );
  const kinds = new Set(
    results.map((result) =>
      JSON.stringify([result.estimates[0].term, comparisonOf(result), result.settings.horizon]),
    ),
  );
  const isUsable = ({ settings, estimates: [{ stdError, interval }] }: Result) =>
    stdError > 0 &&
    !interval &&
    !(settings.cluster ?? settings.id ?? settings.strata ?? settings.edges);
  if (results.length < 2 || kinds.size > 1 || !results.every(isUsable)) return undefined;
  return withNumerics((numerics) => {
    const each = results.map(({ estimates: [first] }) =>
      first.scale ? toLogScale(numerics, first) : first,
    );
    const covariance = squareMatrix(each.length, (j, k) =>
      j === k ? each[j].stdError * each[j].stdError : 0,
    );
    return equalityTest(
      numerics,
      each.map(({ estimate }) => estimate),
      covariance,
    );
  });
}

export function groupsLayout(groups: Group[], unassigned: number): Layout {
  const results = groups.flatMap(({ result }) => result ?? []);
  const scale = Math.min(...results.flatMap(shownIn).map(({ stdError }) => stdError || Infinity));
  const figure = (text: string): Cell => (/^[\d-]/.test(text) ? { figure: text } : text);
  const body = groups.flatMap((entry) => {
    const estimates = shownIn(entry.result);
    if (estimates.length === 0) return [[nameOf(entry), "no estimate", "", "", "", "", ""]];
    return estimates.map((estimate) => {
      const [term, ...cells] = estimateCells(
        estimate.term,
        estimate,
        Number.isFinite(scale) ? scale : undefined,
      );
      return [nameOf(entry), term, ...[grouped(String(entry.result?.n)), ...cells].map(figure)];
    });
  });
  const test = testOfGroups(groups);
  const differs = (fact: (result: Result) => unknown) =>
    new Set(results.map((result) => JSON.stringify(fact(result)))).size > 1;
  const comparison = comparisonOf(results[0]);
  const doubts = groups.flatMap((entry) => {
    const warnings = warningLines(
      (entry.result?.warnings ?? []).filter(({ code }) => code !== "rows-filtered"),
    );
    return [...(entry.error ? [entry.error] : []), ...warnings].map(({ message }) => ({
      name: nameOf(entry),
      message,
    }));
  });
  const said = [...new Set(doubts.map(({ message }) => message))].map((message) => {
    const names = doubts.filter((doubt) => doubt.message === message).map(({ name }) => name);
    return `${names.length === groups.length ? "In every group" : `With ${names.join("; ")}`}: ${message}`;
  });
  return {
    caption: questionOf(results[0]),
    sections: [[["", "term", "n", ...estimateHeader(results[0].level).slice(1)]], body],
    notes: [
      differs((result) => comparisonOf(result)?.control)
        ? 'The groups have different controls, so their estimates are not comparable. Set "control".'
        : comparison
          ? `The reference is ${armName({ name: comparison.treatment, level: comparison.control })}.`
          : "",
      differs(({ settings }) => settings.horizon)
        ? 'The groups have different horizons, so their estimates are not comparable. Set "horizon".'
        : "",
      test
        ? `Test of interaction, against one effect in all groups: p ${formatPValue(test.pValue).replace(/^<?/, (sign) => `${sign || "="} `)}.`
        : "",
      unassigned > 0 ? `Left out ${counted(unassigned, "row")} with no group.` : "",
      ...said,
    ].filter(Boolean),
  };
}
