// The variables of two sites, and the regressions that link them.

import { InputError, show } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import {
  clip,
  dot,
  filled,
  indicesWhere,
  product,
  scatter,
  tabulate,
} from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import type { Level } from "../../../data/column.js";
import { withLeading } from "../../../data/selection.js";
import {
  type Arm,
  armName,
  readTwoArms,
  readVariable,
  type Variable,
} from "../../../data/variables.js";
import { type Nuisance, ofShares } from "../../../engine/crossfit/nuisance.js";
import type { Role } from "../../../engine/learner-roles.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import type { Fit } from "../../../estimation/targeting/engine.js";
import type { TargetedOptions } from "../../../estimation/targeting/options.js";
import { Scale } from "../../../estimation/targeting/scale.js";

export const TARGET = 0;
export const SOURCE = 1;
const BOTH = [0, 1];
/** A chance that is divided by stays above this, even if nothing is trimmed. */
const LEAST_TRIM = 1e-9;

interface SiteOptions extends TargetedOptions {
  site: string;
  source?: Level | boolean;
  intermediate: string;
  mediator: string;
  restricted: boolean;
  pooled: boolean;
}

/** The chance of `value`, 0 or 1, from that of 1. */
export const chanceOf = (value: number, chance: number): number => (value ? chance : 1 - chance);

/** One split's fitted chances of a 1, for every row's covariates. */
export interface Laws {
  source: Float64Array;
  /** By arm, at the row's own site, clipped. */
  treatment: Float64Array[];
  /** By site and arm. */
  intermediate: Float64Array[][];
  /** By site, arm and intermediate. */
  mediator: Float64Array[][][];
  /** Its mean, by arm, intermediate and mediator. */
  outcome: Float64Array[][][];
  /** G: the mediator's chance under an arm at a site, over the intermediate. */
  drawn(arm: number, site: number): Float64Array;
  /** The chance of a row's own intermediate at its site, over both arms, clipped. */
  intermediateAlone(site: number, row: number): number;
  clipped(chance: number): number;
  isClipped(row: number): boolean;
}

export class Sites {
  readonly arms: Arm[];
  readonly inSite: Float64Array[];
  /** The rows of each arm at each site, the target's first. */
  readonly cells: Arm[];
  readonly z: Float64Array;
  readonly m: Float64Array;
  readonly scale: Scale;
  readonly isRestricted: boolean;
  private readonly outcome: Variable;
  private readonly models: Record<"site" | "treatment" | "outcome", Nuisance> &
    Record<"intermediate" | "mediator", Nuisance[]>;

  constructor(private readonly study: Study<SiteOptions>) {
    const { sample, options, features } = study;
    const sites = readTwoArms(sample, options.site, "Site", options.source);
    if (options.source !== undefined) sites.reverse();
    this.arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const [, z] = readTwoArms(sample, options.intermediate, "Intermediate");
    const [, m] = readTwoArms(sample, options.mediator, "Mediator");
    this.z = z.values;
    this.m = m.values;
    this.inSite = sites.map(({ values }) => values);
    this.isRestricted = options.restricted;
    this.cells = sites.flatMap((site) => this.arms.map((arm) => cellOf(site, arm)));

    const rows = indicesWhere(sample.size, (i) => sites[SOURCE].values[i] === 1);
    const atSource = sample.within(rows);
    const { name, values } = readVariable(
      atSource,
      options.outcome,
      `At the source (${armName(sites[SOURCE])}), outcome`,
    );
    atSource.requireComplete(name, values, `At the source (${armName(sites[SOURCE])}), outcome`);
    this.scale = new Scale(atSource, { name, values }, options.bounds);
    this.outcome = { name, values: scatter(values, rows, filled(sample.size, values[0])) };

    const [, treated] = this.arms;
    const direct = options.restricted ? [] : [treated];
    const bySite = (role: Role, variable: Arm, given: Arm[]) =>
      options.pooled
        ? [this.everywhere(study.regress(role, variable), [sites[SOURCE], ...given])]
        : sites.map((site) => this.everywhere(study.regressWithin(site, role, variable), given));
    this.models = {
      site: { ...study.regress("site", sites[SOURCE]), bounded: true },
      treatment: {
        ...study.regress("treatment", treated),
        bounded: true,
        features: withLeading([sites[SOURCE]], features),
      },
      intermediate: bySite("intermediate", z, [treated]),
      mediator: bySite("mediator", m, [...direct, z]),
      outcome: this.everywhere(study.regressWithin(sites[SOURCE], "outcome", this.outcome), [
        ...direct,
        z,
        m,
      ]),
    };
  }

  get nuisances(): Nuisance[] {
    return Object.values(this.models).flat();
  }

  laws(repeat: Repeat): Laws {
    const { models, z, m, isRestricted } = this;
    const least = Math.max(this.study.options.trim, LEAST_TRIM);
    const clipped = (chance: number) => Math.min(Math.max(chance, least), 1 - least);
    const at = (nuisance: Nuisance, setting: number[]) =>
      repeat.layers(nuisance)[1 + setting.reduce((index, value) => 2 * index + value, 0)];
    const atSite = (nuisances: Nuisance[], site: number, setting: number[]) =>
      nuisances.length === 1 ? at(nuisances[0], [site, ...setting]) : at(nuisances[site], setting);
    const direct = (a: number) => (isRestricted ? [] : [a]);

    const [source, treated] = [models.site, models.treatment].map((nuisance) =>
      repeat.predictions(nuisance),
    );
    const treatment = BOTH.map((a) => treated.map((chance) => clipped(chanceOf(a, chance))));
    const intermediate = BOTH.map((site) =>
      BOTH.map((a) => atSite(models.intermediate, site, [a])),
    );
    const mediator = BOTH.map((site) =>
      BOTH.map((a) => BOTH.map((value) => atSite(models.mediator, site, [...direct(a), value]))),
    );
    const arm = this.arms[1].values;
    return {
      source,
      treatment,
      intermediate,
      mediator,
      outcome: BOTH.map((a) =>
        BOTH.map((entry) => BOTH.map((value) => at(models.outcome, [...direct(a), entry, value]))),
      ),
      drawn: (a, site) =>
        intermediate[site][a].map(
          (chance, i) => (1 - chance) * mediator[site][a][0][i] + chance * mediator[site][a][1][i],
        ),
      intermediateAlone: (site, i) =>
        clipped(
          chanceOf(
            z[i],
            treatment[0][i] * intermediate[site][0][i] + treatment[1][i] * intermediate[site][1][i],
          ),
        ),
      clipped,
      isClipped: (i) =>
        [
          source[i],
          chanceOf(arm[i], treated[i]),
          chanceOf(z[i], intermediate[SOURCE][arm[i]][i]),
          chanceOf(m[i], mediator[SOURCE][arm[i]][z[i]][i]),
        ].some((chance) => chance < least),
    };
  }

  /** The outcome under arm `a`: at the observed mediator, and then at each of its values. */
  outcomeFit({ outcome }: Laws, a: number): Fit {
    const { z, m } = this;
    const byMediator = BOTH.map((value) => tabulate(z.length, (i) => outcome[a][z[i]][value][i]));
    const layers = [tabulate(m.length, (i) => byMediator[m[i]][i]), ...byMediator];
    const mask = this.isRestricted ? this.inSite[SOURCE] : this.cells[2 * SOURCE + a].values;
    return this.scale.fit(this.study.options.fluctuation, this.outcome.values, layers, mask);
  }

  /** Regresses values on the unit scale on the covariates, each among one arm's rows at the target. */
  async regressAgain(
    { folds }: Repeat,
    { weights }: Sampling,
    trainingTargets: [arm: number, values: Float64Array][],
  ): Promise<Fit[]> {
    const { study, scale } = this;
    const { fluctuation, seed } = study.options;
    const requests = trainingTargets.map(([a, values], k) => {
      const current = study.regressWithin(this.cells[a], "secondStage", {
        name: `predicted ${this.outcome.name}`,
        values,
      });
      const nuisance = {
        ...current,
        weights: product(weights, this.cells[a].values),
        target: values,
        levels: undefined,
      };
      return {
        nuisance: scale.range ? ofShares(nuisance, clip(values, 0, 1)) : nuisance,
        folds,
        stream: [seed, STREAMS.stages, k],
      };
    });
    const stacks = await study.fitRequests(requests, 0);
    return trainingTargets.map(([a, values], k) =>
      scale.fit(
        fluctuation,
        scale.restore(values),
        [scale.restore(stacks[k].layers[0])],
        this.cells[a].values,
      ),
    );
  }

  /** A regression on two-valued variables as well, predicted at every setting of them in binary order. */
  private everywhere(nuisance: Nuisance, given: Variable[]): Nuisance {
    const { features, sample } = this.study;
    const constants = BOTH.map((value) => filled(sample.size, value));
    const counterfactuals = Array.from({ length: 1 << given.length }, (_, index) => ({
      features: withLeading(
        given.map(({ name }, k) => ({
          name,
          values: constants[(index >> (given.length - 1 - k)) & 1],
        })),
        features,
      ),
    }));
    return { ...nuisance, bounded: true, features: withLeading(given, features), counterfactuals };
  }
}

function cellOf(site: Arm, arm: Arm): Arm {
  const rows = dot(site.values, arm.values);
  if (rows > 0)
    return {
      ...arm,
      name: `${armName(site)} and ${arm.name}`,
      rows,
      values: product(site.values, arm.values),
    };
  const message = `No row has ${armName(site)} and ${armName(arm)}, and each site needs both arms. Check ${show(site.name)} and ${show(arm.name)}.`;
  throw new InputError("too-few-in-arm", message, { column: [site.name, arm.name] });
}
