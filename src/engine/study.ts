import { InputError, type Warn } from "../base/errors.js";
import { STREAMS } from "../base/streams.js";
import { product, tabulate } from "../base/vectors.js";
import { type Encoding, encode, type Features, planEncoding } from "../data/features.js";
import { fold } from "../data/names.js";
import type { Sample } from "../data/sample.js";
import { type Arm, armName, type Variable } from "../data/variables.js";
import { warnIfPredictable } from "./checks/determination.js";
import { checkPooledLevels } from "./checks/levels.js";
import { crossFit, type Setup } from "./crossfit/crossfit.js";
import { makeFolds, StratifiedSplitter } from "./crossfit/folds.js";
import type { Nuisance, Request } from "./crossfit/nuisance.js";
import { codeTarget } from "./crossfit/regression.js";
import { FitStore } from "./crossfit/reuse.js";
import { learnerFor } from "./crossfit/screening.js";
import type { Stacked } from "./crossfit/stacking.js";
import type { Role } from "./learner-roles.js";
import { countRepeats, type StudyOptions } from "./options.js";
import { Repeat } from "./repeat.js";
import type { Runner } from "./runner.js";

export type Roles = { [Name in Role]?: string | string[] } & {
  covariates?: string[];
  modifiers?: string[];
  subgroups?: string[];
  mediators?: string[];
};

/** Modifiers and subgroups are adjusted for too, whether or not they are listed among the covariates. */
export function furtherModifiers({
  covariates = [],
  subgroups = [],
  modifiers = subgroups,
}: Roles): string[] {
  const listed = new Set(covariates.map(fold));
  return modifiers.filter((name) => !listed.has(fold(name)));
}

/** One call of a method: its rows, options and means of computing. */
export class Study<Options = unknown> {
  readonly store: FitStore;
  /** What each row counts for in its arm, once a method has measured balance. */
  balancingWeights?: Float64Array;
  private planned?: Encoding[];
  private covariates?: Features;
  private setup?: Setup;
  /** In the order that keys their random streams. */
  private readonly nuisances: Nuisance[] = [];

  constructor(
    readonly options: Options & StudyOptions & Roles,
    readonly sample: Sample,
    readonly runner: Runner,
  ) {
    this.store = new FitStore(sample, options.reuse);
  }

  get encodings(): Encoding[] {
    const { covariates = [], mediators = [] } = this.options;
    const names = [...covariates, ...furtherModifiers(this.options), ...mediators];
    if (!this.planned) {
      this.planned = names.map((name) => planEncoding(this.sample, name));
      checkPooledLevels(this.sample, this.planned);
    }
    return this.planned;
  }

  get features(): Features {
    this.covariates ??= encode(this.sample, this.encodings);
    return this.covariates;
  }

  /** The same study of some of the rows, whose covariates are encoded as they are here. */
  within(rows: Int32Array, warn?: Warn): Study<Options> {
    const part = new Study<Options>(this.options, this.sample.within(rows, warn), this.runner);
    part.planned = this.encodings;
    return part;
  }

  /** The regression of a variable on the covariates, by its role's learner. */
  regress(role: Role, variable: Variable): Nuisance {
    return {
      name: variable.name,
      role,
      ...learnerFor(this.sample, this.options.learners?.[role] ?? this.options.learner),
      features: this.features,
      ...codeTarget(variable.values),
      weights: this.sample.weights,
      isOnlyOne: [this.options[role]].flat().length === 1,
    };
  }

  /** The same, learned from one arm's rows and predicted for all. */
  regressWithin(arm: Arm, role: Role, variable: Variable): Nuisance {
    return {
      ...this.regress(role, variable),
      name: `${variable.name} | ${armName(arm)}`,
      weights: product(this.sample.weights, arm.values),
      bounded: true,
      arm: arm.level,
      isOnlyOne: false,
    };
  }

  /**
   * Cross-fits the nuisances once for each repeat, on folds that are stratified by `arms`.
   * `until` is the share of the call's progress that this completes, and `elsewhere` lists the
   * roles whose learners the method uses apart from these nuisances.
   */
  async crossFit(
    nuisances: Nuisance[],
    arms: Arm[],
    until = 1,
    elsewhere: Role[] = [],
  ): Promise<Repeat[]> {
    const { options, sample, runner } = this;
    for (const role of Object.keys(options.learners ?? {})) {
      if ([...elsewhere, ...nuisances.map((nuisance) => nuisance.role)].includes(role as Role))
        continue;
      const message = `This analysis learns no ${role}, so learners.${role} would be ignored. Remove it.`;
      throw new InputError("unused-option", message, { option: "learners" });
    }
    // With one fold there are no out-of-fold predictions, so a stack's weights need inner folds.
    const stackingOptions =
      options.folds === 1 ? { ...options, stacking: "pooled" as const } : options;
    const setup = {
      runner,
      sample,
      splitter: new StratifiedSplitter(sample, arms),
      stackingOptions,
    };
    const repeats = Array.from({ length: countRepeats(options) }, (_, repeat) => {
      const folds =
        typeof options.folds === "number" ? options.folds : [options.folds].flat()[repeat];
      return new Repeat(
        makeFolds(runner.numerics, setup.splitter, folds, [options.seed, STREAMS.folds, repeat]),
      );
    });
    this.setup = setup;
    await this.extend(repeats, nuisances, until);
    // Only a regression on the covariates alone, over all the rows, speaks of overlap.
    for (const nuisance of nuisances) {
      if (nuisance.features !== this.covariates || nuisance.weights !== sample.weights) continue;
      const { report } = repeats[0].stacks.get(nuisance) as Stacked;
      if (options.folds !== 1) warnIfPredictable(sample, nuisance, report);
    }
    return repeats;
  }

  /** Adds nuisances to the repeats that `crossFit` gave. */
  async extend(repeats: Repeat[], nuisances: Nuisance[], until = 1): Promise<void> {
    this.nuisances.push(...nuisances);
    const first = nuisances.filter(({ derivedFrom }) => !derivedFrom);
    const second = nuisances.filter(({ derivedFrom }) => derivedFrom);
    await this.learn(repeats, first, (until * first.length) / nuisances.length);
    if (second.length > 0) await this.learn(repeats, second, until);
  }

  /** Fits requests of a method's own making, after `crossFit`. They are not kept for `reuse`. */
  fitRequests(requests: Request[], until: number): Promise<Stacked[]> {
    return crossFit(this.setup as Setup, requests, { name: "fitting", until });
  }

  private async learn(repeats: Repeat[], wave: Nuisance[], until: number): Promise<void> {
    const { store, nuisances: all } = this;
    const jobs = repeats.flatMap((repeat, r) =>
      wave.map((nuisance) => {
        const request: Request = {
          nuisance,
          folds: repeat.folds,
          stream: [this.options.seed, STREAMS.learners, r, all.indexOf(nuisance)],
          inSample: all.some(({ derivedFrom }) => derivedFrom === nuisance),
          ...derivedTargets(repeat, nuisance),
        };
        return { r, nuisance, request, fingerprint: store.fingerprint(request) };
      }),
    );
    await this.runner.pauseIfDue();
    const known = jobs.map(({ request, fingerprint }) => store.recall(request, fingerprint));
    const requests = jobs.map(({ request }) => request);
    const stacks = await crossFit(this.setup as Setup, requests, { name: "fitting", until }, known);
    for (const [k, { r, nuisance, request, fingerprint }] of jobs.entries()) {
      repeats[r].stacks.set(nuisance, stacks[k]);
      store.keep(request, r, fingerprint, stacks[k]);
    }
    await this.runner.pauseIfDue();
  }
}

/** A derived nuisance trains on its source's in-sample fits, and is judged on their held-out values. */
export function derivedTargets(repeat: Repeat, nuisance: Nuisance): Partial<Request> {
  if (!nuisance.derivedFrom) return {};
  const { ofRow } = repeat.folds;
  const targets = repeat.layers(nuisance.derivedFrom).slice(1);
  const target = tabulate(ofRow.length, (i) => targets[ofRow[i]][i]);
  return { targets, nuisance: { ...nuisance, target, levels: undefined } };
}
