// Cross-fitted nuisances for every cell (Chang 2020). Folds keep units and clusters whole.

import { counted, InputError } from "../../../base/errors.js";
import { pick, product, scatter, sum, tabulate } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { Sample } from "../../../data/sample.js";
import type { Arm } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Role } from "../../../engine/learner-roles.js";
import { learningStudy } from "../../../engine/optional-learning.js";
import type { LearnerReport } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import type { Cell } from "./cells.js";
import type { Options } from "./options.js";
import type { Units } from "./units.js";

/** With fewer clusters, a fold may leave a learner nothing of a group to learn from. */
const FEWEST_TO_LEARN = 10;

export interface Learned {
  reports: LearnerReport[];
  folds: number;
  /** For the cell's members. A small cohort has no propensities here. */
  at(cell: Cell): { regressions: Float64Array[]; propensities?: Float64Array };
}

export async function learn(
  study: Study<Options>,
  units: Units,
  cells: Cell[],
  featuresOf: (cell: Cell) => Features,
): Promise<Learned> {
  const fewest = Math.min(...cells.map(({ members }) => members.comparisonClusters));
  if (fewest < FEWEST_TO_LEARN) {
    const message = `A comparison group has only ${counted(fewest, study.options.cluster ? "cluster" : "unit")}, and a learner needs at least ${FEWEST_TO_LEARN}. Remove the learner.`;
    throw new InputError("too-few-in-arm", message, { option: "learner" });
  }
  const learning = learningStudy(study, sampleOf(units, study.options));
  const { calendar, count } = units;
  const nameOf = (period: number) => calendar.label(calendar.periods[period]);
  const known = new Map<string, Nuisance>();
  const featureSets: Features[] = [];
  const nuisancesOf = (cell: Cell) => {
    const { period, base, members, cohort } = cell;
    const features = featuresOf(cell);
    if (!featureSets.includes(features)) featureSets.push(features);
    const spread = (values: Float64Array) =>
      scatter(values, members.units, new Float64Array(count));
    const request = (
      role: Role,
      name: string,
      detail: string,
      target: () => Float64Array,
      weights: () => Float64Array,
    ) => {
      const key = `${name} ${members.comparisonKey} ${featureSets.indexOf(features)} ${detail}`;
      if (!known.has(key))
        known.set(key, {
          ...learning.regress(role, { name, values: target() }),
          features,
          weights: weights(),
          isOnlyOne: false,
        });
      return known.get(key) as Nuisance;
    };
    const ofOthers = tabulate(
      members.units.length,
      (k) => members.weights[k] * (1 - members.treated[k]),
    );
    const { outcome } = study.options;
    const response = () => spread(units.response(members.units, period, base));
    const regressions = units.panel
      ? [
          request(
            "outcome",
            `change in ${outcome}, ${nameOf(base)} to ${nameOf(period)}`,
            "",
            response,
            () => spread(ofOthers),
          ),
        ]
      : [period, base].map((each) =>
          request("outcome", `${outcome} in ${nameOf(each)}`, "", response, () =>
            spread(product(ofOthers, units.inPeriod(members.units, each))),
          ),
        );
    const propensity =
      members.treatedClusters >= FEWEST_TO_LEARN &&
      request(
        "treatment",
        `cohort ${cohort.label}`,
        units.isBalanced ? "" : `${period} ${base}`,
        () => spread(members.treated),
        () => spread(members.weights),
      );
    return { regressions, propensity };
  };
  const byCell = new Map(cells.map((cell) => [cell, nuisancesOf(cell)]));
  const [repeat] = await learning.crossFit([...known.values()], strataOf(cells, count), 0.8);
  return {
    reports: repeat.reports,
    folds: repeat.folds.count,
    at(cell) {
      const { regressions, propensity } = byCell.get(cell) as ReturnType<typeof nuisancesOf>;
      const predictions = (nuisance: Nuisance) =>
        pick(repeat.predictions(nuisance), cell.members.units);
      return {
        regressions: regressions.map((nuisance) => {
          const [low, high] = nuisance.levels ?? [0, 1];
          return predictions(nuisance).map((value) => low + (high - low) * value);
        }),
        ...(propensity && { propensities: predictions(propensity) }),
      };
    },
  };
}

function sampleOf({ sample, panel, weights, clusters }: Units, { cluster }: Options): Sample {
  if (!panel) return sample;
  const table = { weight: weights, cluster: clusters.ofRow };
  const selection = { needed: [], weights: "weight", cluster: cluster && "cluster" };
  return new Sample(table, selection, sample.warn);
}

/** Each fold gets its share of every cohort whose propensity is learned, and of the other units. */
function strataOf(cells: Cell[], count: number): Arm[] {
  const large = cells.filter(({ members }) => members.treatedClusters >= FEWEST_TO_LEARN);
  const cohorts = [...new Set(large.map(({ cohort }) => cohort))];
  const rest = tabulate(count, (unit) => Number(cohorts.every(({ isMember }) => !isMember[unit])));
  return [
    { level: "other", values: rest },
    ...cohorts.map(({ label, isMember }) => ({
      level: label,
      values: Float64Array.from(isMember),
    })),
  ].map((arm, position) => ({ ...arm, name: "cohort", position, rows: sum(arm.values) }));
}
