// Which rows are reweighted to stand for which, and the equation that then defines θ.

import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { parseOptions, required } from "../../../base/options.js";
import {
  combine,
  filled,
  mean,
  rescaled,
  standardDeviation,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import { withLeading } from "../../../data/selection.js";
import {
  type Arm,
  armName,
  readDose,
  readLevels,
  readTwoArms,
  readVariable,
  type Variable,
} from "../../../data/variables.js";
import { applyMoves, doseMoves } from "../../../estimation/functional/apply.js";
import {
  armPoints,
  demandOn,
  type Functional,
  functionalKind,
  movesDose,
  termOf,
} from "../../../estimation/functional/points.js";
import { Basis, scaleOf } from "../../../stats/bases.js";
import { independentOf } from "../../../stats/least-squares.js";
import type { WeightingCore } from "../shared/core.js";
import type { LikelihoodStudy, Moment } from "./options.js";
import type { Group, Side } from "./ratio.js";
import type { SmoothModel } from "./smooth.js";
import { asItIs, Balancer } from "./weights.js";

export interface Case {
  term: string;
  /** Zero where it is missing. */
  outcome: Variable;
  treatment?: Variable;
  arms: Arm[];
  terms: number;
  sidesAt(theta: number[]): Side[];
  /** θ is subtracted from the outcome by this much, or if absent from the whole equation. */
  carriers?: Float64Array;
}

const groupOf = (arm: Arm): Group => ({ ...arm, label: `with ${armName(arm)}` });

export function caseOf(study: LikelihoodStudy, core: WeightingCore, estimand: string): Case {
  const { sample, options } = study;
  const { treatment: name, moment } = options;
  const everyone = filled(sample.size, 1);
  const read = readVariable(sample, options.outcome, "Outcome");
  const outcome = {
    ...read,
    values: read.values.map((value) => (Number.isNaN(value) ? 0 : value)),
  };
  const balancerOf = (dose?: Variable) => {
    const variables = withLeading(dose ? [dose] : [], study.features);
    const scales = variables.columns.map((column) => scaleOf(column, sample.weights));
    const basis = Basis.of(options.basis ?? (dose ? "squares" : "linear"), variables, scales);
    const balancer = new Balancer(
      study,
      core,
      basis.at(variables.columns, sample.size),
      basis.namesFrom(variables.names),
    );
    return {
      balancer,
      basis,
      columns: variables.columns,
      terms: independentOf(study.runner.numerics, balancer.terms, sample.weights).length,
    };
  };

  if (name === undefined) {
    const { balancer, terms } = balancerOf();
    const values = read.values.map((value) => Number(!Number.isNaN(value)));
    const sides = [
      balancer.towards({ values, rows: sum(values), label: `that have ${read.name}` }, everyone),
    ];
    const absent = sample.size - sum(values);
    if (absent > 0) {
      const message = `Outcome ${show(read.name)} is missing in ${counted(absent, "row")}. They stay in, on the assumption that the covariates explain who is missing (missing at random).`;
      sample.warn("outcomes-modelled", message);
    }
    return { term: estimand, outcome, arms: [], terms, sidesAt: () => sides, carriers: everyone };
  }

  if (estimand !== "functional") {
    const arms = readTwoArms(sample, name, "Treatment", options.control);
    const { balancer, terms } = balancerOf();
    const [control, treated] = arms.map(groupOf);
    const sides =
      estimand === "ATT"
        ? [asItIs(treated, 1), balancer.towards(control, treated.values, -1)]
        : [balancer.towards(treated, everyone), balancer.towards(control, everyone, -1)];
    return {
      term: estimand,
      outcome,
      treatment: arms[1],
      arms,
      terms,
      sidesAt: () => sides,
      carriers: treated.values,
    };
  }

  const functionalAt = (theta: readonly number[]): Functional =>
    options.functional ??
    parseOptions(
      "moment",
      { functional: required(functionalKind, "") },
      { functional: moment?.functional?.([...theta]) },
    ).functional;
  const first = functionalAt(moment?.start ?? []);
  const dose = movesDose(first) ? readDose(sample, name) : undefined;
  const arms = dose ? [] : readLevels(sample, name);
  const { balancer, basis, columns, terms } = balancerOf(dose);
  const sidesOf = (functional: Functional) => {
    if (dose) {
      const demands = applyMoves(doseMoves(sample, functional, dose), basis, columns);
      return [
        balancer.reweigh({ values: everyone, rows: sample.size, label: "of the sample" }, demands),
      ];
    }
    const points = armPoints(sample, functional, arms);
    return arms.flatMap((arm) => {
      const demand = demandOn(points, arm.position);
      // Positive weights can serve an arm that is subtracted, if its sign is put outside them.
      const sign = sum(demand) < 0 ? -1 : 1;
      return demand.some(Boolean)
        ? balancer.towards(groupOf(arm), combine([demand], [sign]), sign)
        : [];
    });
  };
  const sides = sidesOf(first);
  if (sides.length === 0)
    throw new InputError(
      "bad-option",
      "The functional's weights cancel in every row, so it is zero. Check its points.",
      { option: "functional" },
    );
  const treatment = dose ?? {
    name,
    values: combine(
      arms.map(({ values }) => values),
      [...arms.keys()],
    ),
  };
  const sidesAt = (theta: number[]) => (options.functional ? sides : sidesOf(functionalAt(theta)));
  return { term: termOf(first), outcome, treatment, arms, terms, sidesAt };
}

/** A mean, or a contrast of means. */
export function meanModel({ term, outcome, treatment, sidesAt, carriers }: Case): SmoothModel {
  // The weights balance the constant, so the outcome's origin changes nothing but the rounding error.
  const origin = treatment ? mean(outcome.values) : 0;
  const values = rescaled(outcome.values, origin);
  return {
    terms: [term],
    start: Float64Array.of(0),
    sizes: Float64Array.of(standardDeviation(values) || 1),
    at([theta]) {
      const sides = sidesAt([theta]);
      if (carriers) return [{ sides, psi: combine([values, carriers], [1, -theta]) }];
      const demanded = combine(
        sides.map(({ demand }) => demand),
        sides.map(({ sign }) => sign * origin),
      );
      return [{ sides, psi: values, offset: rescaled(demanded, theta) }];
    },
  };
}

export function momentModel(
  { sample, features }: LikelihoodStudy,
  current: Case,
  moment: Moment,
): SmoothModel {
  const { outcome, treatment, sidesAt, carriers } = current;
  const { names, columns } = withLeading(treatment ? [outcome, treatment] : [outcome], features);
  const rows = Array.from({ length: sample.size }, (_, i) =>
    Object.freeze(Object.fromEntries(names.map((name, j) => [name, columns[j][i]]))),
  );
  const start = Float64Array.from(moment.start);
  const at = (values: Float64Array) => {
    const theta = [...values];
    const sides = sidesAt(theta);
    const psis: Float64Array[] = [];
    for (const [i, row] of rows.entries()) {
      if (!sides.some(({ group }) => group.values[i])) continue;
      const given = moment.of(row, theta);
      const entries = Array.isArray(given) ? given : [given];
      if (psis.length === 0) psis.push(...entries.map(() => filled(rows.length, 0)));
      if (
        entries.length !== psis.length ||
        !entries.every(Number.isFinite) ||
        (!carriers && psis.length > 1)
      ) {
        throw badMoment(given, sample.rows[i], theta);
      }
      for (const [k, entry] of entries.entries()) psis[k][i] = entry;
    }
    const offsetAt = (i: number) => {
      const given = moment.offset ? moment.offset(rows[i], theta) : -theta[0];
      if (Number.isFinite(given)) return given;
      throw badMoment(given, sample.rows[i], theta);
    };
    return psis.map((psi) => ({
      sides,
      psi,
      offset: carriers ? undefined : tabulate(rows.length, offsetAt),
    }));
  };
  const terms = moment.start.map((_, j) => (start.length > 1 ? `parameter ${j + 1}` : "parameter"));
  return { terms, start, sizes: start.map((value) => Math.abs(value) || 1), at };
}

function badMoment(given: unknown, row: number, theta: number[]): InputError {
  return new InputError(
    "bad-moment",
    `The moment gave ${show(given)} for ${rowName(row)} at ${show(theta)}. It must give the same count of finite numbers ` +
      "for every row and value, and just one with a functional. Write a bounded parameter through its logarithm or logit.",
    { option: "moment" },
  );
}
