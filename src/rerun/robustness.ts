// The checks that readers ask for: placebo treatments, negative-control outcomes, and leaving things out.

import { counted, InputError, show, type Warning } from "../base/errors.js";
import {
  choice,
  defaulted,
  type OptionsOf,
  oneOrMoreColumns,
  optional,
  parseOptions,
  wholeNumber,
} from "../base/options.js";
import { STREAMS } from "../base/streams.js";
import { filled, sequence } from "../base/vectors.js";
import { collectInto, UNIDENTIFIED } from "../base/warnings.js";
import { methodNamed } from "../catalog/methods.js";
import { annotations } from "../data/annotations.js";
import { groupBy, isNested } from "../data/clusters.js";
import { prepare, withColumns } from "../data/prepare.js";
import { Sample } from "../data/sample.js";
import { copyOptions, snapshot } from "../data/snapshot.js";
import { asTable, type Data, type NamedTable } from "../data/table.js";
import { runMethod } from "../engine/method.js";
import { studyOptions } from "../engine/options.js";
import { positionOf, type Result, requireResult } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import { learnerKind } from "../learners/specs.js";
import type { Check, RobustnessChecks } from "../post/checks.js";
import { termOption } from "../post/sensitivity.js";
import { withNumerics } from "../wasm/load.js";
import { without } from "./settings.js";

/** So many significant placebos would come by chance less often than this. */
const UNLIKELY = 0.025;

export const robustnessOptions = {
  placebos: defaulted(
    wholeNumber(0, 1000),
    10,
    "Placebo test: how many times the treatment is shuffled, which should leave no effect.",
  ),
  placeboTreatment: optional(
    oneOrMoreColumns,
    "Negative-control exposures: columns that share the treatment's confounders, and cannot affect the outcome.",
  ),
  negativeControl: optional(
    oneOrMoreColumns,
    "Negative-control outcomes, which share the confounders, and which treatment cannot affect.",
  ),
  leaveOut: defaulted(
    choice("both", "covariates", "clusters", "none"),
    "both",
    "What is left out, one at a time.",
  ),
  most: defaulted(
    wholeNumber(1, 10_000),
    20,
    "The most covariates to leave out, and the most clusters: those that weigh most in the estimate.",
  ),
  term: termOption,
};

const allOptions = {
  ...robustnessOptions,
  learner: optional(learnerKind, "Needed only where the result used a learner of your own."),
  learners: studyOptions.learners,
  ...runOptions,
};

/** An analysis to run again with one thing changed. */
interface Variant extends Pick<Check, "check" | "name"> {
  table?: Data;
  settings?: Record<string, unknown>;
}

/** Runs the result's analysis again on `data`, once for each check. */
export async function robustnessChecks(
  result: Result,
  data: Data,
  options?: OptionsOf<typeof allOptions>,
): Promise<RobustnessChecks> {
  requireResult(result, "robustnessChecks");
  const {
    placebos,
    placeboTreatment = [],
    negativeControl = [],
    leaveOut,
    most,
    term,
    onProgress,
    ...changes
  } = parseOptions("robustnessChecks", allOptions, copyOptions(options));
  const method = methodNamed(result.method);
  const further = Object.keys(method.options).find((key) => method.options[key].input === "table");
  if (further)
    throw new InputError(
      "bad-result",
      `A result does not keep its ${show(further)}, so robustnessChecks cannot run ${method.name} again. Call the method yourself, with "where" or fewer covariates.`,
    );
  const position = positionOf(
    result.estimates.map((each) => each.term),
    term,
  );
  const original = result.estimates[position];
  const prepared = prepare(
    snapshot(data, [result, placeboTreatment, negativeControl]),
    result.settings,
    withNumerics,
    () => {},
  );
  const table = asTable(prepared);
  const rows = result.rows?.index as Int32Array | undefined;
  if (!rows || table.rowCount !== result.diagnostics.inputRows)
    throw new InputError(
      "bad-data",
      `robustnessChecks needs a result with its rows, and the ${counted(result.diagnostics.inputRows, "row")} that it came from; got ${counted(table.rowCount, "row")}. Pass the same data, unfiltered.`,
    );
  // The diagram has chosen the covariates already, and has no nodes for the placebos.
  const { where, derive, graph, ...rest } = result.settings as Record<string, unknown>;
  const settings = {
    ...rest,
    ...changes,
    ...("checkSeeds" in rest && { checkSeeds: false }),
  } as Record<string, unknown>;
  const warnings: Warning[] = [];
  const sample = new Sample(prepared, { needed: [], only: rows }, () => {});
  const context = { result, settings, table, sample, warn: collectInto(warnings) };

  const variants = [
    ...shuffled(context, placebos),
    ...[placeboTreatment]
      .flat()
      .map((name) => replacing(context, "placebo treatment", "treatment", name)),
    ...[negativeControl]
      .flat()
      .map((name) => replacing(context, "negative control", "outcome", name)),
    ...(leaveOut === "both" || leaveOut === "covariates" ? withoutCovariates(context, most) : []),
    ...(leaveOut === "both" || leaveOut === "clusters"
      ? withoutClusters(context, most, leaveOut === "clusters")
      : []),
  ];
  const checks: Check[] = [];
  for (const [done, make] of variants.entries()) {
    const { table: own = prepared, settings: changed = settings, ...about } = make();
    onProgress?.({ done, total: variants.length, stage: about.check });
    try {
      const { estimates, n, warnings: raised } = await runMethod(method, own, changed);
      const estimate = estimates.find((each) => each.term === original.term) ?? estimates[position];
      const cause = raised.find(({ code }) => UNIDENTIFIED.some((each) => each === code));
      checks.push(
        cause || !estimate
          ? { ...about, failure: cause?.message ?? "It gave no such term." }
          : { ...about, n, estimate },
      );
    } catch (error) {
      if (
        !(error instanceof InputError) ||
        /^(unknown-option|bad-learner|missing-option)$/.test(error.code)
      )
        throw error;
      checks.push({ ...about, failure: error.message });
    }
  }
  onProgress?.({ done: variants.length, total: variants.length, stage: "done" });
  const found = { level: result.level, original, checks, warnings };
  judge(found, context.warn);
  return found;
}

interface Context {
  result: Result;
  settings: Record<string, unknown>;
  table: NamedTable;
  sample: Sample;
  warn: ReturnType<typeof collectInto>;
}

type Maker = () => Variant;

/** Whole clusters or units trade places if the treatment is theirs, and otherwise single rows do. */
function shuffled({ settings, table, sample, warn }: Context, count: number): Maker[] {
  if (count === 0) return [];
  const name = settings.firstTreated ?? settings.treatment;
  const skip = (reason: string) => {
    warn(
      "no-placebo",
      `The treatment was not shuffled, because ${reason}. Name a "placeboTreatment" or a "negativeControl".`,
    );
    return [];
  };
  if (typeof name !== "string" || settings.running) return skip("no single column assigns it");
  if (settings.instrument) return skip("that would leave the instrument with no first stage");
  const treatment = groupBy(sample.column(name).values);
  const groupings = [settings.cluster, settings.id]
    .flat()
    .flatMap((each) => (typeof each === "string" ? sample.groups(each) : []));
  const units = groupings.find((grouping) => isNested(grouping, treatment));
  if (!units && (settings.id || settings.fixedEffects || (settings.time && !settings.event)))
    return skip("it changes over time within units");
  const { ofRow, count: size } = units ?? { ofRow: sequence(sample.size), count: sample.size };
  const holder = new Int32Array(size);
  for (const [i, row] of sample.rows.entries()) holder[ofRow[i]] = row;
  const cells = table.cells(name);
  const { spellings, ...said } = annotations.get(cells) ?? {};
  return Array.from({ length: count }, (_, draw) => () => {
    const order = withNumerics((numerics) =>
      numerics.permutation([Number(settings.seed), STREAMS.placebo, draw], size),
    );
    const moved = Array.from(cells);
    for (const [i, row] of sample.rows.entries()) moved[row] = cells[holder[order[ofRow[i]]]];
    annotations.set(moved, said);
    return {
      check: "placebo",
      name: `shuffle ${draw + 1}`,
      table: withColumns(table, new Map([[name, moved]])),
    };
  });
}

/** A column that takes a role cannot stay among the covariates. */
function replacing(
  { result, settings, table }: Context,
  check: Check["check"],
  role: string,
  given: string,
): Maker {
  const name = table.find(given);
  const option = role === "treatment" ? "placeboTreatment" : "negativeControl";
  if (typeof settings[role] !== "string")
    throw new InputError(
      "bad-option",
      `A ${check} takes the place of the one column in "${role}", and this result of ${result.method} has no such column. Run the method on ${show(name)} itself.`,
      { option },
    );
  if (table.find(settings[role]) === name)
    throw new InputError(
      "role-conflict",
      `${show(name)} is the ${role} itself, so it cannot be a ${check}. Name another column.`,
      { option },
    );
  const { control, ...others } = without(settings, [name]) as Record<string, unknown>;
  return () => ({
    check,
    name,
    settings: {
      ...others,
      ...(role === "outcome" && control !== undefined && { control }),
      [role]: name,
    },
  });
}

/** Where there are too many, those that were least balanced. */
function withoutCovariates({ result, settings, warn }: Context, most: number): Maker[] {
  const names = (settings.covariates ?? []) as string[];
  const imbalance = (name: string) =>
    Math.max(
      0,
      ...(result.diagnostics.balance ?? [])
        .filter(({ covariate }) => covariate === name || covariate.startsWith(`${name}=`))
        .map(({ before }) => Math.abs(before)),
    );
  const chosen = names.toSorted((a, b) => imbalance(b) - imbalance(a)).slice(0, most);
  if (chosen.length < names.length)
    warn(
      "some-checked",
      `Left out ${most} of the ${names.length} covariates in turn, the least balanced first. Raise "most" for the others.`,
    );
  return names
    .filter((name) => chosen.includes(name))
    .map((name) => () => ({
      check: "without covariate",
      name,
      settings: without(settings, [name]) as Record<string, unknown>,
    }));
}

/** Where there are too many, those of the largest influence, or else of the most rows. */
function withoutClusters(
  { result, settings, table, sample, warn }: Context,
  most: number,
  isAsked: boolean,
): Maker[] {
  const [name] = [settings.cluster ?? settings.id ?? []].flat() as string[];
  if (name === undefined && isAsked)
    throw new InputError(
      "bad-option",
      'This result has no "cluster" to leave out. Run it with one, or set "leaveOut" to "covariates".',
      { option: "leaveOut" },
    );
  if (name === undefined) return [];
  const { ofRow, levels } = sample.groups(name);
  const strata =
    settings.strata === undefined ? undefined : sample.groups(settings.strata as string);
  const units = groupBy(Array.from(ofRow, (cluster, i) => `${strata?.ofRow[i]} ${cluster}`));
  const { influence = filled(sample.size, 1), weight } = result.rows as Record<
    string,
    Float64Array | undefined
  >;
  const totals = filled(units.count, 0);
  for (const [i, unit] of units.ofRow.entries()) totals[unit] += influence[i] * (weight?.[i] ?? 1);
  const chosen = [...totals.keys()]
    .sort((a, b) => Math.abs(totals[b]) - Math.abs(totals[a]))
    .slice(0, most);
  if (chosen.length < units.count)
    warn(
      "some-checked",
      `Left out ${most} of the ${counted(units.count, "cluster")} in turn, those that weigh most in the estimate. Raise "most" for the others.`,
    );
  return chosen.map((unit) => () => {
    const verdicts = table.filter?.verdicts.slice() ?? filled(table.rowCount, 1);
    for (const [i, row] of sample.rows.entries()) if (units.ofRow[i] === unit) verdicts[row] = 0;
    const first = units.ofRow.indexOf(unit);
    const label = `${name} = ${levels[ofRow[first]]}${strata ? `, ${settings.strata} = ${strata.levels[strata.ofRow[first]]}` : ""}`;
    return {
      check: "without cluster",
      name: label,
      table: withColumns({ ...table, filter: { text: `not (${label})`, verdicts } }, new Map()),
    };
  });
}

function judge({ level, original, checks }: RobustnessChecks, warn: Context["warn"]): void {
  const done = checks.flatMap(({ estimate, ...about }) =>
    estimate ? { ...about, ...estimate } : [],
  );
  const isSignificant = ({ pValue = 1 }) => pValue < 1 - level;
  const placebos = done.filter(({ check }) => check === "placebo");
  const found = placebos.filter(isSignificant).length;
  if (binomialTail(placebos.length, 1 - level, found) < UNLIKELY)
    warn(
      "placebo-effect",
      `${found} of ${counted(placebos.length, "shuffled treatment")} showed an effect, which is more than chance gives. The intervals may be too narrow: check "cluster".`,
    );
  for (const entry of done) {
    const { check, name, estimate } = entry;
    if ((check === "negative control" || check === "placebo treatment") && isSignificant(entry))
      warn(
        "control-effect",
        `The ${check} ${show(name)} shows an effect where there can be none. Confounding probably remains in the main estimate too.`,
      );
    const isOutside = estimate < original.confLow || estimate > original.confHigh;
    if (check === "without cluster" && isOutside)
      warn(
        "influential-cluster",
        `Without ${name}, the estimate leaves its own interval. The finding rests on that cluster.`,
      );
    if (check === "without covariate" && isOutside)
      warn(
        "influential-covariate",
        `Without ${show(name)}, the estimate leaves its own interval. An unmeasured confounder as strong would do the same.`,
      );
  }
}

/** The chance of at least `count` successes. */
function binomialTail(trials: number, chance: number, count: number): number {
  let masses = [1];
  for (let k = 0; k < trials; k++)
    masses = [...masses, 0].map((mass, j) => mass * (1 - chance) + (masses[j - 1] ?? 0) * chance);
  return masses.slice(count).reduce((total, mass) => total + mass, 0);
}
