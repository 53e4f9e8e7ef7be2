// Covariates that copy or determine a treatment or an outcome. Adjusting for them leaves nothing to compare.

import { conjoined, show } from "../../base/errors.js";
import {
  distinct,
  dot,
  indicesWhere,
  pick,
  product,
  range,
  sequence,
  sum,
} from "../../base/vectors.js";
import type { Column } from "../../data/column.js";
import type { Sample } from "../../data/sample.js";
import type { Variable } from "../../data/variables.js";
import type { Numerics } from "../../wasm/numerics.js";
import type { Nuisance } from "../crossfit/nuisance.js";
import type { LearnerReport } from "../result.js";
import {
  assignmentsOf,
  confoundersOf,
  namesIn,
  outcomesOf,
  type Part,
  variablesOf,
} from "./roles.js";
import {
  logisticUnexplained,
  pickColumn,
  regress,
  type Screening,
  screenedRows,
  standardized,
  termsOf,
} from "./screen.js";

const COPY_CORRELATION = 0.99999;
const FIRST_ROWS = 32;
const FEWEST_ROWS = 20;
/** Shares of a column's variance that the covariates leave. */
const DETERMINED = 0.002;
const NO_OVERLAP = 0.05;
const WORTH_CURVES = 0.2;
const WORTH_LOGISTIC = 0.7;
/** Learners blur a sharp rule, so their errors are judged more loosely. */
const LEARNED = { arms: 0.1, dose: 0.01 };
const ROWS_PER_BIN = 4;
/** Of many outcomes or instruments, only copies are looked for. */
const MOST_SCREENED = 4;

const AFTER_TREATMENT = (count: number) =>
  count === 1
    ? "Was it measured after treatment? If so, remove it from the covariates."
    : "Were they measured after treatment? Remove those that were from the covariates.";

/** `findsRules` is false for a method whose outcome or treatment may rightly follow from the covariates. */
export function checkDetermination(sample: Sample, numerics: Numerics, findsRules: boolean): void {
  const options = sample.selection;
  const covariates = confoundersOf(options).map((name) => sample.column(name));
  const mediators = namesIn(options, "mediators").map((name) => sample.column(name));
  const [outcomes, assignments] = [outcomesOf(options), assignmentsOf(options)];
  for (const part of variablesOf(options)) {
    const { values } = sample.column(part.name);
    const rivals = part.option === "mediators" ? covariates : [...covariates, ...mediators];
    const copies = rivals.filter((rival) => isCopy(rival.values, values));
    for (const { name } of copies) {
      sample.warn(
        "covariate-copies-role",
        `Covariate ${show(name)} is a copy of the ${part.noun} ${show(part.name)}, and ` +
          "adjusting for it leaves no effect to find. Remove it from the covariates.",
      );
    }
    const isAmong = (parts: Part[]) =>
      parts.length <= MOST_SCREENED && parts.some(({ name }) => name === part.name);
    if (copies.length > 0 || covariates.length === 0 || !findsRules) continue;
    if (isAmong(outcomes) || isAmong(assignments))
      screen(sample, numerics, covariates, part, isAmong(outcomes));
  }
}

/** The same up to a shift and a scale, wherever both are known. */
function isCopy(left: Float64Array, right: Float64Array): boolean {
  const correlation = (count: number) => {
    const rows = indicesWhere(count, (i) => !Number.isNaN(left[i] + right[i]));
    const [first, second] = [left, right].map((values) => standardized(pick(values, rows)));
    return {
      rows: rows.length,
      size: Math.abs(dot(first, second)),
      varies: [first, second].map((values) => values.some(Boolean)),
    };
  };
  const start = correlation(Math.min(FIRST_ROWS, left.length));
  if (start.size < 0.99 && start.varies.includes(true)) return false;
  const { rows, size } = correlation(left.length);
  return size > COPY_CORRELATION && rows >= Math.min(FEWEST_ROWS, left.length);
}

function screen(sample: Sample, numerics: Numerics, all: Column[], part: Part, isOutcome: boolean) {
  const column = sample.column(part.name);
  const codes = distinct(column.values, column.levels ? 21 : 3)?.filter(Number.isFinite);
  const isTwoValued = codes?.length === 2;
  // Each of several labelled arms is set against the rest.
  const targets =
    codes && (isTwoValued || column.levels)
      ? codes
          .slice(Number(isTwoValued))
          .map((code) =>
            column.values.map((value) => (Number.isNaN(value) ? value : Number(value === code))),
          )
      : [column.values];
  const hasArms = targets[0] !== column.values;
  for (const whole of targets) {
    const rows = screenedRows(whole, hasArms);
    const target = pick(whole, rows);
    const [least, most] = range(target);
    const fewest = hasArms ? Math.min(sum(target), rows.length - sum(target)) : rows.length;
    if (rows.length < FEWEST_ROWS || fewest < 5 || least === most) continue;
    const covariates = all.map((column) => pickColumn(column, rows));
    const linear = covariates.flatMap(termsOf);
    // One number alone determines another only as a copy or by a monotone rule.
    const fit = regress(numerics, linear.length > 1 ? linear : [], target);
    const treatments = () =>
      (isOutcome ? assignmentsOf(sample.selection) : []).flatMap(({ name }) =>
        termsOf(pickColumn(sample.column(name), rows)),
      );
    const exact =
      fit.strong.length > 0 ? exactFit(numerics, covariates, fit, target, treatments()) : undefined;
    const names =
      exact ??
      singleRule(covariates, target, hasArms, isOutcome) ??
      (hasArms && !isOutcome && separates(numerics, fit, target)
        ? namesOf(covariates, fit.strong)
        : undefined);
    if (!names) continue;
    if (isOutcome) warnOfOutcome(sample, part, names);
    else warnOfAssignment(exact ? "covariates-determine-role" : "no-overlap", sample, part, names);
    return;
  }
}

/** The covariates whose sum, product or ratio is the target, if the `treatments` add nothing to them. */
function exactFit(
  numerics: Numerics,
  covariates: Column[],
  { terms: linear, unexplained, strong }: Screening,
  target: Float64Array,
  treatments: Variable[],
) {
  const leading = covariates.filter(({ name }) =>
    strong.slice(0, 4).some((entry) => entry.name === name),
  );
  const complete = indicesWhere(target.length, (i) =>
    leading.every(({ values }) => !Number.isNaN(values[i])),
  );
  const numbers = leading
    .filter(({ levels }) => !levels)
    .map((column) => pickColumn(column, complete));
  const known = pick(target, complete);
  const logs = (values: Float64Array) => values.map((value) => numerics.math.log(value));
  const isPositive = (values: Float64Array) => range(values)[0] > 0;
  const within = (terms: Variable[]) => terms.map((term) => pickColumn(term, complete));
  const fits: [terms: Variable[], target: Float64Array, treatments: Variable[]][] = [];
  if (unexplained < DETERMINED) fits.push([linear, target, treatments]);
  else if (complete.length >= FEWEST_ROWS) {
    if (complete.length < target.length) fits.push([within(linear), known, within(treatments)]);
    if (unexplained < WORTH_CURVES)
      fits.push([[...numbers, ...productsOf(numbers)], known, within(treatments)]);
    if (numbers.length > 1 && [known, ...numbers.map(({ values }) => values)].every(isPositive))
      fits.push([
        numbers.map(({ name, values }) => ({ name, values: logs(values) })),
        logs(known),
        within(treatments),
      ]);
  }
  for (const [terms, values, others] of fits) {
    const fit = regress(numerics, terms, values);
    if (!(fit.unexplained < DETERMINED) || fit.strong.length === 0) continue;
    const hasEffect =
      others.length > 0 &&
      regress(numerics, [...terms, ...others], values).strong.some(({ name }) =>
        others.some((other) => other.name === name),
      );
    if (!hasEffect) return namesOf(covariates, fit.strong);
  }
}

function productsOf(columns: Variable[]): Variable[] {
  const scaled = columns.map(({ values }) => standardized(values));
  return columns.flatMap(({ name }, j) =>
    scaled.slice(0, j + 1).map((other) => ({ name, values: product(scaled[j], other) })),
  );
}

function namesOf(covariates: Column[], terms: Variable[]): string[] {
  return covariates
    .map(({ name }) => name)
    .filter((name) => terms.some((term) => term.name === name));
}

/** The one covariate that fixes the target, or for arms all but fixes it. */
function singleRule(
  covariates: Column[],
  target: Float64Array,
  hasArms: boolean,
  isOutcome: boolean,
): string[] | undefined {
  const order = sequence(target.length).sort((i, j) => target[i] - target[j] || i - j);
  const single = covariates.find(
    (covariate) =>
      (!covariate.levels && isMonotone(covariate.values, target, order)) ||
      (hasArms && mixedShare(covariate, target) < (isOutcome ? DETERMINED : NO_OVERLAP)),
  );
  return single && [single.name];
}

/** Whether a sum of several terms separates the arms. */
function separates(
  numerics: Numerics,
  { unexplained, strong }: Screening,
  target: Float64Array,
): boolean {
  const fewest = Math.min(sum(target), target.length - sum(target));
  if (strong.length < 2 || unexplained > WORTH_LOGISTIC || fewest < 5 * (strong.length + 1))
    return false;
  return logisticUnexplained(numerics, strong, target) < NO_OVERLAP;
}

/** Whether the target is a rising or a falling function of the values, such as a threshold. `order` sorts the target. */
function isMonotone(values: Float64Array, target: Float64Array, order: Int32Array): boolean {
  return [1, -1].some((sign) => {
    let [below, largest] = [Number.NEGATIVE_INFINITY, Number.NEGATIVE_INFINITY];
    let [level, known] = [Number.NaN, 0];
    for (const row of order) {
      const value = sign * values[row];
      if (Number.isNaN(value)) continue;
      if (target[row] !== level) [level, below] = [target[row], largest];
      if (value <= below) return false;
      largest = Math.max(largest, value);
      known++;
    }
    return Number.isFinite(below) && known >= 0.9 * order.length;
  });
}

/** The share of a 0/1 target's variance that is left within a covariate's levels or bins. */
function mixedShare({ values, levels }: Column, target: Float64Array): number {
  const [least, most] = range(values);
  const bins = Math.floor(target.length / ROWS_PER_BIN);
  const count = levels?.length ?? bins + 1;
  const [rows, ones] = [new Float64Array(count + 1), new Float64Array(count + 1)];
  for (let i = 0; i < values.length; i++) {
    const bin = levels ? values[i] : Math.floor((bins * (values[i] - least)) / (most - least || 1));
    const value = Number.isNaN(bin) ? count : bin;
    rows[value]++;
    ones[value] += target[i];
  }
  const free = target.length - rows.filter(Boolean).length;
  if (free < Math.max(target.length / 2, FEWEST_ROWS)) return 1;
  const within = sum(rows.map((size, k) => (size > 0 ? ones[k] * (1 - ones[k] / size) : 0)));
  const share = sum(target) / target.length;
  return within / free / (share * (1 - share));
}

function subjectOf(names: string[]): string {
  if (names.length === 0) return "The covariates all but determine";
  return names.length === 1
    ? `Covariate ${show(names[0])} determines`
    : `Together, the covariates ${conjoined(names.map(show))} determine`;
}

function warnOfOutcome({ warn }: Sample, { noun, name }: Part, names: string[]): void {
  warn(
    "covariates-determine-role",
    `${subjectOf(names)} the ${noun} ${show(name)}, so adjusting leaves no effect to find. ${AFTER_TREATMENT(names.length)}`,
  );
}

function warnOfAssignment(
  code: string,
  sample: Sample,
  { noun, name }: Part,
  names: string[],
): void {
  const found = `${subjectOf(names)} the ${noun} ${show(name)}, so there is no overlap (positivity fails): rows that are alike never differ in it, and any estimate is extrapolated.`;
  sample.warn(
    code,
    `${found} ${AFTER_TREATMENT(names.length)} If the ${noun} was really assigned by such a rule, no method that adjusts for covariates can find its effect; if the rule is a threshold, use discontinuity.`,
    { isFallback: names.length === 0 },
  );
}

/** Flexible learners find rules that the screen cannot. */
export function warnIfPredictable(
  sample: Sample,
  { role, levels }: Nuisance,
  report: LearnerReport,
): void {
  const parts = assignmentsOf(sample.selection).filter(({ option }) => option === role);
  const share = report.rmse / report.baselineRmse;
  if (parts.length === 0 || !(share * share < (levels ? LEARNED.arms : LEARNED.dose))) return;
  const part = parts.find(({ name }) => report.nuisance.startsWith(name)) ?? parts[0];
  warnOfAssignment("no-overlap", sample, part, []);
}
