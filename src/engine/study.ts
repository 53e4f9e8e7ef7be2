import { collectInto, counted, InputError, type Warning } from "../base/errors.js";
import { type Fields, parseOptions, type Resolved } from "../base/options.js";
import { product } from "../base/vectors.js";
import { VERSION } from "../base/version.js";
import { encode, type Features, planEncoding } from "../data/features.js";
import { requireDistinctRoles, Sample } from "../data/sample.js";
import { type Arm, armName, type Variable } from "../data/variables.js";
import { asData } from "../learners/specs.js";
import { crossFit, type Nuisance } from "./crossfit.js";
import { Deck, type Folds, foldsFromColumn, randomFolds, requireArmsInTraining } from "./folds.js";
import { type Role, runOptions, type StudyOptions } from "./options.js";
import { codeTarget } from "./regression.js";
import type { Diagnostics, Estimate, Result, RowColumns } from "./result.js";
import { Runner } from "./runner.js";
import type { LearnerReport } from "./stacking.js";
import { STREAMS } from "./streams.js";

/** Below this many, cluster-robust errors run small. */
const FEW_CLUSTERS = 30;

/** The options that name columns of which every row used must have a value. */
const NEEDED_ROLES = ["outcome", "treatment", "instrument"] as const;

type Roles = { [Name in Role]?: string | string[] } & { covariates?: string[] };

/** A method as the registry lists it. */
export interface Method<Options extends Fields = Fields> {
  name: string;
  family: string;
  status: "stable" | "experimental";
  summary: string;
  citation: string;
  options: Options;
  estimate(study: Study<Resolved<Options>>): Promise<Findings>;
}

export function defineMethod<Options extends Fields>(method: Method<Options>): Method<Options> {
  return method;
}

/** What a method finds; the engine adds the rest of the result. */
export interface Findings {
  estimates: Estimate[];
  diagnostics: Omit<Diagnostics, "inputRows">;
  /** The per-row columns of each repeat. */
  rows: RowColumns[];
  /** Defaults that depended on the data. */
  settings?: Record<string, unknown>;
}

/** One split of the rows, and the cross-fitted nuisances on it. */
export interface Repeat {
  folds: Folds;
  predictions(nuisance: Nuisance): Float64Array;
  reports: LearnerReport[];
}

/** One call of a method: its rows, options and means of computing. */
export class Study<Options = unknown> {
  private covariates?: Features;
  private readonly learnedRoles = new Set<string>();

  constructor(
    readonly options: Options & StudyOptions & Roles,
    readonly sample: Sample,
    readonly runner: Runner,
  ) {}

  get features(): Features {
    const { sample } = this;
    const encodings = () =>
      (this.options.covariates ?? []).map((name) => planEncoding(sample, name));
    this.covariates ??= encode(sample, encodings());
    return this.covariates;
  }

  /** The regression of a variable on the covariates, by its role's learner, within an arm if given. */
  regress(role: Role, variable: Variable, within?: Arm): Nuisance {
    const { weights } = this.sample;
    this.learnedRoles.add(role);
    return {
      name: within ? `${variable.name} | ${armName(within)}` : variable.name,
      learner: this.options.learners?.[role] ?? this.options.learner,
      features: this.features,
      ...codeTarget(variable.values),
      weights: within ? product(weights, within.values) : weights,
      arm: within?.level,
    };
  }

  /**
   * Cross-fits the nuisances once for each repeat, on folds that are stratified by `arms`.
   * `until` is the share of the call's progress that this completes.
   */
  async crossFit(nuisances: Nuisance[], arms: Arm[], until = 1): Promise<Repeat[]> {
    const { options, sample, runner } = this;
    for (const role of Object.keys(options.learners ?? {})) {
      if (this.learnedRoles.has(role)) continue;
      const message = `This method learns no ${role}, so learners.${role} would be ignored. Remove it.`;
      throw new InputError("unused-option", message);
    }
    const splits = this.split(new Deck(sample, arms));
    const requests = splits.flatMap((folds, repeat) =>
      nuisances.map((nuisance, position) => {
        return { nuisance, folds, stream: [options.seed, STREAMS.learners, repeat, position] };
      }),
    );
    const stacks = await crossFit(runner, sample, requests, { name: "fitting", until });
    return splits.map((folds) => {
      const own = stacks.splice(0, nuisances.length);
      return {
        folds,
        predictions: (nuisance) => own[nuisances.indexOf(nuisance)].predictions,
        reports: own.map((stack) => stack.report),
      };
    });
  }

  private split(deck: Deck): Folds[] {
    const { folds, seed } = this.options;
    return Array.from({ length: countRepeats(this.options) }, (_, repeat) => {
      const order = deck.shuffled(this.runner.numerics, [seed, STREAMS.folds, repeat]);
      const split =
        typeof folds === "number"
          ? randomFolds(deck, order, folds)
          : foldsFromColumn(deck, order, [folds].flat()[repeat]);
      requireArmsInTraining(deck, split);
      return split;
    });
  }
}

function countRepeats({ folds, repeats }: StudyOptions): number {
  if (typeof folds === "number") return repeats ?? 1;
  const given = [folds].flat().length;
  if (repeats === undefined || repeats === given) return given;
  throw new InputError(
    "bad-folds",
    `${counted(repeats, "repeat")} need as many fold columns, and "folds" names ${given}. ` +
      "Give an array with a column for each repeat, or a number of folds.",
  );
}

/** Checks the options, chooses the rows, runs the method, and assembles its result. */
export async function runMethod<Options extends Fields>(
  method: Method<Options>,
  data: unknown,
  given: unknown,
): Promise<Result> {
  const options = parseOptions(method.name, method.options, given) as Study<
    Resolved<Options>
  >["options"];
  const { outcome, treatment, instrument, covariates } = options;
  requireDistinctRoles({ outcome, treatment, instrument, covariates });
  const warnings: Warning[] = [];
  const needed = NEEDED_ROLES.flatMap((role) => options[role] ?? []);
  const sample = new Sample(data, { ...options, needed }, collectInto(warnings));
  warnOfSetup(method, options, sample);

  const findings = await Runner.with(options, (runner) =>
    method.estimate(new Study(options, sample, runner)),
  );
  const clusters = sample.clusters && { clusters: sample.clusters.levels.length };
  const repeated = findings.rows.flatMap((columns, repeat) =>
    Object.entries(columns).map(([name, values]) => [
      repeat === 0 ? name : `${name}@${repeat + 1}`,
      values,
    ]),
  );
  return {
    method: method.name,
    n: sample.size,
    level: options.level,
    estimates: findings.estimates,
    diagnostics: { inputRows: sample.inputSize, ...clusters, ...findings.diagnostics },
    warnings,
    settings: { ...recordOptions(options), ...findings.settings, version: VERSION },
    rows: { index: sample.rows, ...Object.fromEntries(repeated) },
  };
}

function warnOfSetup(
  method: Pick<Method, "name" | "status">,
  options: StudyOptions,
  sample: Sample,
): void {
  if (method.status === "experimental") {
    sample.warn("experimental", `${method.name} is experimental; its page says why.`);
  }
  if (options.version !== undefined && options.version !== VERSION) {
    const message = `These settings come from version ${options.version}, and this is ${VERSION}. Results may differ.`;
    sample.warn("other-version", message);
  }
  const clusters = sample.clusters?.levels.length ?? FEW_CLUSTERS;
  if (clusters < FEW_CLUSTERS) {
    sample.warn(
      "few-clusters",
      `With only ${counted(clusters, "cluster")}, the interval is probably too narrow. ` +
        `It needs about ${FEW_CLUSTERS} or more.`,
    );
  }
}

function recordOptions(options: StudyOptions): Record<string, unknown> {
  const kept = Object.entries(options).filter(([key]) => !Object.hasOwn(runOptions, key));
  const overrides = Object.entries(options.learners ?? {}).map(([role, learner]) => [
    role,
    learner && asData(learner),
  ]);
  return {
    ...Object.fromEntries(kept),
    learner: asData(options.learner),
    ...(options.learners && { learners: Object.fromEntries(overrides) }),
    repeats: countRepeats(options),
  };
}
