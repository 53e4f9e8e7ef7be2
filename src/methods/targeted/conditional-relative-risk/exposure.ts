// An exposure's terms in the log-linear model, and its distribution given the covariates.

import { InputError, show } from "../../../base/errors.js";
import {
  centred,
  combine,
  distinct,
  dot,
  filled,
  midRanks,
  product,
  range,
  sum,
  weightedMean,
} from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { withLeading } from "../../../data/selection.js";
import {
  type Arm,
  armName,
  readArms,
  readVariable,
  requireResidual,
  type Variable,
} from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import { BinnedLaw } from "../shared/binned-law.js";
import { binsOf, cutsOf, usualBinCount } from "../shared/bins.js";
import type { RiskStudy } from "./options.js";
import type { RiskModel } from "./result.js";

/** The residuals are pooled into this many groups; into fewer where a learner must predict at each. */
const GROUPS = { usual: 200, predicted: 25 };
const FEWEST_BINS = 10;

/** One value that the exposure could take. Its columns are made on demand, since there may be hundreds. */
export type Possibility = () => { terms: Float64Array[]; mass: Float64Array };

export class Exposure {
  /** None for a dose. */
  readonly arms: Arm[];
  /** Indicators of the arms after the control; or the dose, less its mean. */
  readonly terms: Variable[];
  readonly nuisances: Nuisance[];
  /** The outcome's regression, whose second layer is at the control or the mean dose. */
  readonly regression: Nuisance;
  readonly possibilities: (repeat: Repeat, weights: Float64Array) => Possibility[];

  constructor(
    private readonly study: RiskStudy,
    readonly name: string,
    outcome: Variable,
  ) {
    const { sample, options } = study;
    const { levels, values } = sample.column(name);
    const hasArms = levels || distinct(values, 2) || options.control !== undefined;
    this.arms = hasArms ? readArms(sample, name, "Treatment", options.control) : [];
    const constant = (value: number) => filled(sample.size, value);

    if (hasArms) {
      const eventless = this.arms.find((arm) => dot(arm.values, outcome.values) === 0);
      if (eventless)
        throw new InputError(
          "no-events",
          `With ${armName(eventless)}, ${show(outcome.name)} is always 0, so the ratio is not defined. Merge arms, or use tmle for a difference.`,
          { option: ["treatment", "outcome"] },
        );
      const model = new PropensityModel(study, "treatment", this.arms);
      this.terms = this.arms.slice(1).map((arm) => ({ name: armName(arm), values: arm.values }));
      this.nuisances = model.nuisances;
      this.possibilities = (repeat) =>
        model.chances(repeat).map((mass, arm) => () => ({
          terms: this.terms.map((_, k) => constant(Number(k + 1 === arm))),
          mass,
        }));
    } else {
      const dose = readVariable(sample, name, "Treatment");
      const gaps = centred(dose.values, sample.weights);
      const unit = options.standardize
        ? Math.sqrt(weightedMean(product(gaps, gaps), sample.weights))
        : 1;
      const centre = weightedMean(dose.values, sample.weights);
      const values = gaps.map((gap) => gap / unit);
      const mean = study.regress("treatment", dose);
      this.terms = [{ name, values: values }];
      if (options.doseModel === "bins") {
        const cuts = cutsOf(values, "equalMass", Math.max(FEWEST_BINS, usualBinCount(sample.size)));
        const bins = binsOf(values, cuts);
        const law = new BinnedLaw(sample, { like: mean, draws: [bins], count: cuts.length + 1 });
        const doses = groupsOf(values, bins, sample.weights);
        this.nuisances = law.nuisances;
        this.possibilities = (repeat) =>
          law
            .masses(repeat)
            .map((mass, bin) => () => ({ terms: [constant(doses[bin].value)], mass }));
      } else {
        const count = options.workingVariance === "learned" ? GROUPS.predicted : GROUPS.usual;
        this.nuisances = [mean];
        this.possibilities = (repeat, weights) => {
          const fitted = repeat.predictions(mean).map((value) => (value - centre) / unit);
          const residuals = combine([values, fitted], [1, -1]);
          requireResidual(sample, this.terms[0], residuals);
          const groups = groupsOf(
            residuals,
            midRanks(residuals, weights).map((rank) => Math.floor(rank * count)),
            weights,
          );
          return groups
            .filter(({ share }) => share > 0)
            .map(({ value, share }) => () => ({
              terms: [fitted.map((each) => each + value)],
              mass: constant(share),
            }));
        };
      }
    }
    this.regression = {
      ...study.regress("outcome", outcome),
      ...(Array.isArray(options.treatment) && { name: `${outcome.name}, given ${name}` }),
      features: this.featuresAt(this.terms.map((term) => term.values)),
      counterfactuals: [{ features: this.featuresAt(this.terms.map(() => constant(0))) }],
    };
  }

  featuresAt(terms: Float64Array[]): Features {
    return withLeading(
      terms.map((values, k) => ({ name: this.terms[k].name, values })),
      this.study.features,
    );
  }

  /** How much the exposure varies given the covariates. */
  describe(repeat: Repeat): Pick<RiskModel, "propensityRange" | "residualVariance"> {
    const { weights } = this.study.sample;
    const all = this.possibilities(repeat, weights);
    if (this.arms.length > 0) {
      const ends = all.flatMap((possibility) => range(possibility().mass));
      return { propensityRange: [Math.min(...ends), Math.max(...ends)] };
    }
    const residuals = this.terms[0].values.slice();
    for (const { terms, mass } of all.map((possibility) => possibility()))
      for (const i of residuals.keys()) residuals[i] -= mass[i] * terms[0][i];
    return { residualVariance: weightedMean(product(residuals, residuals), weights) };
  }
}

/** Each numbered group's mean value, and its share of the weight. */
function groupsOf(values: Float64Array, groups: Float64Array, weights: Float64Array) {
  const [totals, masses] = [0, 1].map(() => filled(range(groups)[1] + 1, 0));
  for (const [i, group] of groups.entries()) {
    totals[group] += weights[i] * values[i];
    masses[group] += weights[i];
  }
  return Array.from(masses, (mass, k) => ({
    value: totals[k] / (mass || 1),
    share: mass / sum(masses),
  }));
}
