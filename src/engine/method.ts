import { faultOf, InputError, type Warning } from "../base/errors.js";
import { MemoryBudget } from "../base/memory.js";
import {
  type Fields,
  isRecord,
  type OptionsOf,
  parseOptions,
  type Resolved,
  refuseUnused,
} from "../base/options.js";
import { pick } from "../base/vectors.js";
import { VERSION } from "../base/version.js";
import { collectInto, gravestFirst, UNIDENTIFIED } from "../base/warnings.js";
import type { Grouping } from "../data/clusters.js";
import type { ForTable } from "../data/column-names.js";
import { Sample } from "../data/sample.js";
import { copyOptions, snapshot } from "../data/snapshot.js";
import { asTable, type Data, type NamedTable } from "../data/table.js";
import { asData } from "../learners/specs.js";
import type { LearnerSpec } from "../learners/types.js";
import type { Estimate, PointEstimate } from "../stats/estimate.js";
import { withNumerics } from "../wasm/load.js";
import { requireClustersInArms } from "./checks/clusters.js";
import { namesIn, requireFilledRoles, requireSeparateDesign } from "./checks/roles.js";
import { type Checks, checkStudy } from "./checks/study.js";
import { foldsIfWide } from "./crossfit/screening.js";
import { describeRows } from "./description.js";
import { usualContrasts } from "./events/contrasts.js";
import { allowForFewEvents } from "./events/few-events.js";
import { withFaults } from "./faults.js";
import type { Findings } from "./findings.js";
import type { Role } from "./learner-roles.js";
import { countRepeats, type ImputationOptions, type StudyOptions } from "./options.js";
import { type AnyResult, type Result, type RowColumns, repeatSuffix } from "./result.js";
import { runOptions } from "./run-options.js";
import { Runner } from "./runner.js";
import { checkSeeds } from "./seed-check.js";
import { warnOfSetup } from "./setup.js";
import { furtherModifiers, type Roles, Study } from "./study.js";

/** Each further repeat keeps its own folds, stacked predictions and scores. */
const REPEAT_BYTES_PER_ROW = 150;

type RoleKinds = Record<string, "needed" | "optional">;

/** A method as the catalog lists it. `Extra` is the diagnostics that it adds to the shared ones. */
export interface Method<Options extends Fields = Fields, Extra = unknown> {
  name: string;
  family: string;
  status: "stable" | "experimental";
  summary: string;
  citation: string;
  options: Options;
  /** Further options that give columns a role, or changes to the usual ones. Rows that lack a needed role are dropped. */
  roles?: RoleKinds | ((options: Resolved<Options>) => RoleKinds);
  checks?: Checks<Resolved<Options>>;
  /** Defaults that depend on the data, and that choosing the rows needs. */
  defaults?(options: Resolved<Options>, table: NamedTable): Partial<StudyOptions & Roles>;
  /** Whether `compareEffects` fits it when no methods are named. */
  isComparedByDefault?: boolean;
  /** Set if `outcome` only names a node of the diagram, and its column must not be read. */
  isBlind?: boolean;
  /** What its working columns take, if less than a cross-fitted method's. */
  bytesPerRow?: number;
  estimate?(study: Study<Resolved<Options>>): Promise<Findings<Extra>>;
  /** In its place, for a method that reads its own data and assembles its own result. */
  run?(data: unknown, options: unknown): Promise<Result>;
  /** Whether it needs columns that its options do not name. */
  readsAllColumns?(options: Record<string, unknown>): boolean;
  /** For a method that can take its rows in batches, and so a file of any size. */
  stream?(batches: AsyncIterable<Data>, options: unknown): Promise<Result>;
}

export function defineMethod<Options extends Fields, Extra>(
  method: Method<Options, Extra>,
): Method<Options, Extra> {
  return method;
}

/** The result of a method. `Column` names the numeric columns that its `rows` always have. */
export type ResultOf<
  Definition,
  Column extends string = never,
  Entry extends PointEstimate = Estimate,
> =
  Definition extends Method<infer Options, infer Extra>
    ? AnyResult<Entry> & {
        diagnostics: Extra;
        settings: OptionsOf<Options>;
        rows: { index: Int32Array } & Record<Column, Float64Array>;
      }
    : never;

/** A method as users call it. Where the table's type names its columns, the roles are checked against them. */
export type Estimator<Options, Typed> = <
  Table extends Data,
  Name extends string,
  Derived extends string = never,
  Graph extends string = never,
>(
  data: Table,
  options: ForTable<Loosened<Options>, Table, Name, Derived> & Adjusting<Options, Graph>,
) => Promise<Typed>;

// A union of options would stop the compiler inferring the columns' names, and overloads would
// stop it calling a union of methods. So the covariates are optional, and required again if no diagram is given.
type Loosened<Options> = "graph" extends keyof Options
  ? Omit<Options, "covariates"> & Partial<Pick<Options, keyof Options & "covariates">>
  : Options;
type Adjusting<Options, Graph> = "graph" extends keyof Options
  ? { graph?: Graph } & ([Graph] extends [never]
      ? Pick<Options, keyof Options & "covariates">
      : unknown)
  : unknown;

/** Covariates that are left to a diagram count as none, until it has chosen them. */
export function parseMethodOptions<Options extends Fields>(
  { name, options }: Pick<Method<Options>, "name" | "options">,
  given: unknown,
): Resolved<Options> {
  const isLeft = isRecord(given) && given.graph !== undefined && given.covariates === undefined;
  return parseOptions(
    name,
    options,
    isLeft && options.covariates ? { ...given, covariates: [] } : given,
  );
}

/** Checks the options, chooses the rows, runs the method, and assembles its result. */
export async function runMethod<Options extends Fields, Typed = Result>(
  method: Method<Options>,
  data: unknown,
  given: unknown,
): Promise<Typed> {
  const copied = copyOptions(given) as object;
  return withFaults(method.options, copied, () => runSteps<Options, Typed>(method, data, copied));
}

async function runSteps<Options extends Fields, Typed>(
  method: Method<Options>,
  data: unknown,
  copied: object,
): Promise<Typed> {
  const { estimate, run } = method;
  if (!estimate) return run?.(data, copied) as Typed;
  const options = parseMethodOptions(method, copied) as Study<Resolved<Options>>["options"];
  requireFilledRoles(method.name, method.options, options);
  const { imputations, imputationLearner } = options as ImputationOptions;
  const imputes = (options.missing as string) === "impute";
  refuseUnused({
    '"imputations" and "imputationLearner" need missing: "impute". Set it, or remove them.': [
      !imputes && (imputations ?? imputationLearner),
      "imputations",
      "imputationLearner",
      "missing",
    ],
  });
  const warnings: Warning[] = [];
  const warn = collectInto(warnings);
  const source = snapshot(data, options);
  // A page that has no expressions need not load their parser.
  const table =
    (options.where ?? options.derive) === undefined
      ? source
      : (await import("../data/prepare.js")).prepare(source, options, withNumerics, warn);
  const named = asTable(table);
  const { graph, outcome: unread } = options as { graph?: string; outcome?: string };
  const diagram =
    graph === undefined || !method.options.covariates
      ? undefined
      : (await import("./checks/diagram.js")).applyDiagram(options, copied, named, warn);
  if (method.isBlind) delete options.outcome;
  if (named.rowCount > 0) {
    Object.assign(options, method.defaults?.(options, named));
    requireSeparateDesign(named, options);
  }
  const modelsOutcome = (options.missing as string) === "model";
  const kinds = Object.entries({
    outcome: modelsOutcome ? "optional" : "needed",
    treatment: "needed",
    instrument: "needed",
    ...(typeof method.roles === "function" ? method.roles(options) : method.roles),
  });
  const namesOf = (role: string) => (options as Roles)[role as Role];
  const roles = {
    ...Object.fromEntries(kinds.map(([role]) => [role, namesOf(role)])),
    covariates: options.covariates,
    [options.subgroups ? "subgroups" : "modifiers"]: furtherModifiers(options),
  };
  const needed = kinds.flatMap(([role, kind]) => (kind === "needed" && namesOf(role)) || []);
  const budget = new MemoryBudget(options.memoryLimit);
  const selection = {
    ...options,
    bytesPerRow: method.bytesPerRow,
    roles,
    needed,
    budget,
    takesControl: "control" in method.options,
  };
  let sample = new Sample(table, selection, warn);
  const pooled = imputes && (await runImputed(method, named, sample, options, copied));
  if (pooled) return { ...pooled, warnings: withEarlier(pooled.warnings, warnings) } as Typed;
  if ("repeats" in method.options && (copied as StudyOptions).folds === undefined)
    options.folds = foldsIfWide(sample, options.learner) ?? options.folds;
  warnOfSetup(method, options, sample);
  budget.claim(((options.repeats ?? 1) - 1) * REPEAT_BYTES_PER_ROW * sample.size);

  const [findings, { store, balancingWeights }] = await Runner.with(
    options,
    async (runner) => {
      const { numerics } = runner;
      checkStudy(sample, options, numerics, method.checks);
      await runner.pauseIfDue();
      const study = new Study(options, sample, runner);
      const found = await estimate(study).catch((error) => {
        throw withCause(error, warnings);
      });
      await runner.pauseIfDue();
      sample = found.sample ?? sample;
      requireClustersInArms(sample);
      const [outcome] = namesIn(options, "outcome", "event");
      const context = { numerics, level: options.level, warn: sample.warn, outcome };
      const contrasts = found.riskContrasts ?? usualContrasts(sample, found);
      return [allowForFewEvents(context, found, contrasts), study] as const;
    },
    budget,
  );
  store.warnOfRefits();
  const clusterings = sample.groupings.slice(0, 2);
  const comparison = Array.isArray(options.treatment) ? undefined : sample.comparison;
  const repeated = findings.rows.flatMap((columns, repeat) =>
    Object.entries(columns).map(([name, values]) => [name + repeatSuffix(repeat), values]),
  );
  const result: Result = {
    method: method.name,
    n: sample.size,
    level: options.level,
    estimates: findings.estimates,
    diagnostics: {
      inputRows: sample.inputSize,
      ...(clusterings.length > 0 && { clusters: clusterings.map(({ count }) => count) }),
      ...(clusterings.some(({ correction }) => correction) && {
        effectiveClusters: clusterings.map(({ count, correction }) =>
          correction ? correction.degreesOfFreedom + 1 : count,
        ),
      }),
      ...(comparison && { comparison }),
      ...(diagram && { diagram }),
      ...describeRows(sample, options, findings.diagnostics, balancingWeights),
      ...findings.diagnostics,
      ...("reuse" in method.options && { fits: store.kept }),
    },
    warnings,
    settings: {
      ...recordOptions(method.options, options),
      ...(method.isBlind && unread && { outcome: unread }),
      ...findings.settings,
      version: VERSION,
    },
    rows: {
      index: sample.rows,
      ...(options.weights !== undefined && { weight: sample.weights }),
      ...clusterColumns(clusterings),
      ...strataColumns(sample),
      ...(balancingWeights?.length === sample.size && { balancingWeight: balancingWeights }),
      ...Object.fromEntries(repeated),
      ...store.rows,
    },
    ...findings.fitted,
  };
  const quiet = { ...copied, checkSeeds: false, onProgress: undefined };
  await checkSeeds(result, (seed) => runMethod(method, source, { ...quiet, seed }), sample.warn);
  return result as Typed;
}

/** Each completed table is prepared already, and its analysis has nothing left to impute. */
async function runImputed<Options extends Fields>(
  method: Method<Options>,
  table: NamedTable,
  sample: Sample,
  options: StudyOptions,
  given: object,
): Promise<Result | undefined> {
  const done = {
    where: undefined,
    derive: undefined,
    imputations: undefined,
    imputationLearner: undefined,
  };
  const { imputeAndPool } = await import("./imputation/impute.js");
  const pooled = await imputeAndPool(table, sample, options, (completed, k, onProgress) =>
    runMethod(method, completed, {
      ...given,
      ...done,
      ...(k > 0 && "checkSeeds" in method.options && { checkSeeds: false }),
      missing: "drop",
      onProgress,
    }),
  );
  if (!pooled) return undefined;
  const { imputationLearner, ...found } = pooled.settings;
  const { where, derive, missing } = options;
  const own = Object.entries({ where, derive, missing, imputationLearner }).filter(
    ([, value]) => value !== undefined,
  );
  return {
    ...pooled,
    settings: {
      ...found,
      ...recordOptions(method.options, Object.fromEntries(own) as StudyOptions),
      ...("repeats" in found && { repeats: found.repeats }),
    },
  };
}

function withEarlier(warnings: Warning[], earlier: Warning[]): Warning[] {
  const lacking = earlier.filter(({ code }) => !warnings.some((warning) => warning.code === code));
  return gravestFirst([...warnings, ...lacking]);
}

/** The codes of refusals that are no symptom of anything else. */
const OWN_CAUSES = /-(option|column|learner|folds|cell)$|^(not-a-number|missing-values|too-large)$/;

/** A method that fails on data with no answer knows only the symptom, and the checks know the cause. */
function withCause(error: unknown, warnings: Warning[]): unknown {
  const gravest = warnings.find((warning) => UNIDENTIFIED.some((code) => code === warning.code));
  if (!gravest || !(error instanceof InputError) || OWN_CAUSES.test(error.code)) return error;
  return new InputError(
    error.code,
    `${gravest.message} (The estimate stopped with: ${error.message})`,
    faultOf(error),
  );
}

function clusterColumns(clusterings: Grouping[]): RowColumns {
  const columns = clusterings.flatMap(({ ofRow, correction }, k) => {
    const suffix = k ? "2" : "";
    const leverage = correction?.leverages && [
      `leverage${suffix}`,
      pick(correction.leverages, ofRow),
    ];
    return [[`cluster${suffix}`, ofRow], ...(leverage ? [leverage] : [])];
  });
  return Object.fromEntries(columns);
}

function strataColumns({ strata }: Sample): RowColumns {
  if (!strata) return {};
  return {
    stratum: strata.ofRow,
    stratumUnits: pick(Float64Array.from(strata.units), strata.ofRow),
  };
}

/** The options as plain data, without tables and those that change only how a call runs. */
export function recordOptions(fields: Fields, options: StudyOptions): Record<string, unknown> {
  const kept = Object.entries(options).filter(
    ([key]) => key !== "reuse" && fields[key].input !== "table" && !Object.hasOwn(runOptions, key),
  );
  const overrides = Object.entries(options.learners ?? {}).map(([role, learner]) => [
    role,
    learner && asData(learner),
  ]);
  return {
    ...Object.fromEntries(
      kept.map(([key, value]) => [
        key,
        fields[key].input === "learner" ? asData(value as LearnerSpec) : value,
      ]),
    ),
    // Code is not data. This stand-in is refused on a rerun, where leaving it out would change the question.
    ...Object.fromEntries(
      kept.flatMap(([key, value]) =>
        fields[key].input === "code" && typeof value !== "string" ? [[key, "your own"]] : [],
      ),
    ),
    ...(options.learners && { learners: Object.fromEntries(overrides) }),
    ...(fields.repeats && { repeats: countRepeats(options) }),
  };
}
