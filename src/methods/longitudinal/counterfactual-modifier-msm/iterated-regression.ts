// Sequential regression: the mean outcome under fixed treatment histories, by regressing back through
// time and targeting each step (Bang and Robins 2005; Petersen and others 2014).

import { counted, InputError } from "../../../base/errors.js";
import { combine, dot, filled, product, sum, tabulate } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { withoutLeading } from "../../../data/selection.js";
import type { Arm } from "../../../data/variables.js";
import { type Nuisance, ofShares } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import type { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { insideUnit } from "../../../estimation/targeting/scale.js";

/** A point at which units may leave a regime, by their treatment or by being lost. Columns have an entry for each unit. */
export interface Step {
  period: number;
  /** How messages name it. */
  name: string;
  /** 1 where the history is known and the outcome is not yet settled. */
  open: Float64Array;
  /** That history. Its leading columns are the treatments so far, this step's included. */
  features: Features;
  /** Whether the last of those is given at this step. */
  treats: boolean;
  /** 1 for the open units whose next step, or outcome, is seen. */
  seen: Float64Array;
}

/** A treatment history, and the working model that its mean is fitted to. */
export interface Regime {
  treatments: number[];
  /** φ and h. */
  design: Float64Array[];
  emphasis: Float64Array;
}

export interface Sequence {
  steps: Step[];
  /** From 0 to 1. It is read for the units seen at the last step, and those whose outcome was settled before. */
  outcome: Float64Array;
  regimes: Regime[];
  /** Each unit's chance of being open at the first step, if not all are. */
  entry: Float64Array;
}

/** By step, and then by regime. */
export interface Weights {
  followers: Float64Array[][];
  /** A follower's inverse chance of having come so far, and 0 for the others. */
  weights: Float64Array[][];
  flooredShares: number[];
}

export interface Iterated {
  /** By regime: the first step's regression, and the weighted residuals of all the steps. */
  fits: Float64Array[];
  residuals: Float64Array[];
  /** By step. */
  epsilons: Float64Array[];
}

interface Settings {
  trim: number;
  followersOnly: boolean;
}

export class SequentialRegression {
  constructor(
    /** Of the units. */
    private readonly study: Study<Settings>,
    private readonly repeat: Repeat,
    private readonly core: Fluctuation,
  ) {}

  /** Learns each step's chance of treatment and of staying, from all its open units. */
  async weigh({ steps, regimes, entry }: Sequence, until: number): Promise<Weights> {
    const { study, repeat } = this;
    const { trim } = study.options;
    const models = steps.map((step) => this.modelsOf(step));
    const followers = followersOf(steps, regimes);
    await study.extend(
      [repeat],
      models.flatMap((model) => [model.treatment ?? [], model.censoring ?? []].flat()),
      until,
    );
    let chances = entry;
    const byStep = steps.map(({ features }, s) => {
      const [treatment, censoring] = [models[s].treatment, models[s].censoring].map(
        (nuisance) => nuisance && repeat.predictions(nuisance),
      );
      const given = features.columns[(features.leading ?? 0) - 1];
      chances = chances.map(
        (chance, i) =>
          chance *
          (treatment ? (given[i] ? treatment[i] : 1 - treatment[i]) : 1) *
          (censoring?.[i] ?? 1),
      );
      const anyone = combine(followers[s], filled(regimes.length, 1));
      return {
        weights: followers[s].map((values) =>
          values.map((follows, i) => follows / Math.max(chances[i], trim, Number.EPSILON)),
        ),
        flooredShare:
          anyone.filter((follows, i) => follows > 0 && chances[i] < trim).length /
          (anyone.filter(Boolean).length || 1),
      };
    });
    return {
      followers,
      weights: byStep.map(({ weights }) => weights),
      flooredShares: byStep.map(({ flooredShare }) => flooredShare),
    };
  }

  /** With no `weights`, nothing is targeted, which is g-computation. */
  async iterate(
    { steps, outcome, regimes }: Sequence,
    weights: Weights | undefined,
    until: number,
  ): Promise<Iterated> {
    const { study, repeat } = this;
    let fits = regimes.map(() => outcome);
    let residuals = regimes.map(() => filled(outcome.length, 0));
    const epsilons: Float64Array[] = [];
    for (let s = steps.length - 1; s >= 0; s--) {
      const step = steps[s];
      const nuisances = regimes.map((regime, r) =>
        this.regression(step, regime, fits[r], weights === undefined),
      );
      await study.extend([repeat], nuisances, study.runner.partWay(until, 1 / (s + 1)));
      const later = fits;
      fits = nuisances.map((nuisance) =>
        insideUnit(repeat.layers(nuisance)[nuisance.counterfactuals ? 1 : 0]),
      );
      if (weights) {
        const moved = this.fluctuate(regimes, fits, later, weights.weights[s]);
        [fits, epsilons[s]] = [fits.map(moved.apply), moved.epsilon];
        residuals = residuals.map((residual, r) =>
          residual.map((total, i) => total + weights.weights[s][r][i] * (later[r][i] - fits[r][i])),
        );
      }
      // A unit that is no longer open keeps the outcome that settled it.
      fits = fits.map((fit) => tabulate(fit.length, (i) => (step.open[i] ? fit[i] : outcome[i])));
    }
    return { fits, residuals, epsilons };
  }

  /** One logistic fit on φ across the regimes, with the inverse chances among its weights. `apply` moves a regime's fit, at any φ. */
  fluctuate(
    regimes: Regime[],
    fits: Float64Array[],
    targets: Float64Array[],
    weights: Float64Array[],
  ) {
    const { core, study } = this;
    const { epsilon } = core.fit(
      regimes.map(({ design, emphasis }, r) => ({
        family: "binomial",
        design,
        target: targets[r],
        offset: core.link("binomial", fits[r]),
        weights: combine(
          [product(product(emphasis, weights[r]), study.sample.weights)],
          [1 / study.sample.size],
        ),
      })),
    );
    const move = (fit: Float64Array, design: Float64Array[]) =>
      core.means("binomial", combine([core.link("binomial", fit), ...design], [1, ...epsilon]));
    return { epsilon, move, apply: (fit: Float64Array, r: number) => move(fit, regimes[r].design) };
  }

  private regression(
    { name, features, seen }: Step,
    { treatments }: Regime,
    target: Float64Array,
    isPlain: boolean,
  ): Nuisance {
    const { sample, options } = this.study;
    const leading = features.leading ?? 0;
    const set = {
      ...features,
      columns: features.columns.map((column, j) =>
        j < leading ? filled(sample.size, treatments[j]) : column,
      ),
    };
    const label = `the outcome under ${treatments.join(", ")}, ${name}${isPlain ? ", untargeted" : ""}`;
    const nuisance = {
      ...this.study.regress("outcome", { name: label, values: target }),
      isOnlyOne: false,
    };
    if (!options.followersOnly && leading > 0) {
      return ofShares(
        {
          ...nuisance,
          features,
          weights: product(sample.weights, seen),
          counterfactuals: [{ features: set }],
        },
        target,
      );
    }
    const follows = seen.map(
      (entry, i) =>
        entry *
        Number(treatments.slice(0, leading).every((value, j) => features.columns[j][i] === value)),
    );
    return ofShares(
      {
        ...nuisance,
        features: withoutLeading(features, 0, leading),
        weights: product(sample.weights, follows),
      },
      target,
    );
  }

  /** A treatment that always repeats the last one, and a step at which nobody is lost, need no model. */
  private modelsOf({ name, features, open, seen, treats }: Step): {
    treatment?: Nuisance;
    censoring?: Nuisance;
  } {
    const { study } = this;
    const weights = product(study.sample.weights, open);
    const last = (features.leading ?? 0) - 1;
    const [given, before] = [features.columns[last], features.columns[last - 1]];
    const model = (
      role: "treatment" | "censoring",
      label: string,
      values: Float64Array,
      features: Features,
    ) =>
      ofShares(
        {
          ...study.regress(role, { name: `${label}, ${name}`, values }),
          features: features,
          weights,
          isOnlyOne: false,
        },
        values,
      );
    const varies = treats && open.some((isOpen, i) => isOpen && given[i] !== before?.[i]);
    return {
      treatment: varies
        ? model(
            "treatment",
            "treatment",
            product(given, open),
            withoutLeading(features, last, last + 1),
          )
        : undefined,
      censoring: sum(seen) < sum(open) ? model("censoring", "staying", seen, features) : undefined,
    };
  }
}

/** Those who have kept to a regime through each step, and were seen after it. */
export function followersOf(
  steps: Step[],
  regimes: Pick<Regime, "treatments">[],
): Float64Array[][] {
  return steps.map(({ name, features: { columns, leading = 0 }, seen, open }) =>
    regimes.map(({ treatments }) => {
      const kept = treatments.slice(0, leading);
      const follows = seen.map(
        (entry, i) => entry * Number(kept.every((value, j) => columns[j][i] === value)),
      );
      if (follows.includes(1)) return follows;
      throw new InputError(
        "no-followers",
        `Of the ${counted(sum(open), "unit")} still followed ${name}, none had the treatments ${kept.join(", ")} and was seen after. Choose a history that some units followed, or an earlier "end".`,
        { option: ["regime", "reference", "end"] },
      );
    }),
  );
}

/** To deal the folds so that each has its share of every regime's last followers. */
export function strataOf(steps: Step[], regimes: Pick<Regime, "treatments">[]): Arm[] {
  return (followersOf(steps, regimes).at(-1) ?? []).map((values, position) => ({
    name: "the history",
    level: regimes[position].treatments.join(", "),
    position,
    rows: dot(values, values),
    values,
  }));
}
