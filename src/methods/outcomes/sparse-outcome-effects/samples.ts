// The outcomes to choose from, and the rows on which to choose and to test.

import { counted, InputError, list, show } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { indicesWhere, range, standardDeviation } from "../../../base/vectors.js";
import { encode, planEncoding } from "../../../data/features.js";
import type { Arm, Variable } from "../../../data/variables.js";
import { StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import { SELECTION_FOLDS } from "../../../wasm/kernels.js";
import { readMarks } from "../shared/common.js";
import type { SparseStudy } from "./options.js";

const UNLIKE_SPREADS = 3;

export interface Resolution {
  name: string;
  outcomes: Variable[];
  covariates: Float64Array[];
}

export interface Split {
  /** Each row's fold within the selection sample, or −1. */
  cells: Int32Array;
  selecting: Int32Array;
  testing: Int32Array;
}

export function readResolutions(study: SparseStudy): Resolution[] {
  const { sample, options, features } = study;
  const others = Object.entries(options.resolutions ?? {}).map(
    ([name, { outcomes, covariates = options.covariates }]) => {
      const clash = outcomes.find(
        (outcome, j) =>
          outcome === options.treatment ||
          covariates.includes(outcome) ||
          outcomes.indexOf(outcome) < j,
      );
      if (clash !== undefined || covariates.includes(options.treatment)) {
        const message = `Resolution ${show(name)} gives ${show(clash ?? options.treatment)} two roles. Remove one of them.`;
        throw new InputError("role-conflict", message, { option: "resolutions" });
      }
      const { columns } = encode(
        sample,
        covariates.map((covariate) => planEncoding(sample, covariate)),
      );
      return { name, outcomes: readOutcomes(study, outcomes), covariates: columns };
    },
  );
  return [
    {
      name: "outcomes",
      outcomes: readOutcomes(study, options.outcomes),
      covariates: features.columns,
    },
    ...others,
  ];
}

function readOutcomes({ sample, options }: SparseStudy, names: readonly string[]): Variable[] {
  const [outcomes, constants]: [Variable[], string[]] = [[], []];
  for (const name of names) {
    const values = sample.numbers(name, "Outcome");
    if (values.some((value) => value !== values[0])) outcomes.push({ name, values });
    else constants.push(show(name));
  }
  if (outcomes.length === 0)
    throw new InputError(
      "constant-column",
      `Of the ${counted(names.length, "outcome")} given, none varies. Check the columns.`,
      { option: "outcomes" },
    );
  if (constants.length > 0)
    sample.warn(
      "constant-outcomes",
      `Left out ${counted(constants.length, "constant outcome")}: ${list(constants)}.`,
    );
  const [least, most] = range(
    Float64Array.from(outcomes, ({ values }) => standardDeviation(values)),
  );
  if (most > UNLIKE_SPREADS * least && options.selector === "lasso" && !options.standardize) {
    sample.warn(
      "unlike-scales",
      `The outcomes' standard deviations run from ${least.toPrecision(2)} to ${most.toPrecision(2)}, and the lasso prefers the widest. Set "standardize" to treat them alike.`,
    );
  }
  return outcomes;
}

/** Halves that keep clusters whole and share out each arm, or the pilot and the rest. */
export function makeSplits(study: SparseStudy, arms: Arm[]): Split[] {
  const { sample, options, runner } = study;
  const splitter = new StratifiedSplitter(sample, arms);
  const pilot = options.pilot === undefined ? undefined : readPilot(study, options.pilot, splitter);
  return Array.from({ length: options.splits }, (_, split) => {
    const places = new Int32Array(splitter.size);
    for (const [place, unit] of splitter
      .shuffled(runner.numerics, [options.seed, STREAMS.halves, split])
      .entries())
      places[unit] = place;
    const cells = splitter.unitOfRow.map((unit, row) =>
      (pilot ? pilot[row] : places[unit] % 2) ? (places[unit] >> 1) % SELECTION_FOLDS : -1,
    );
    return {
      cells,
      selecting: indicesWhere(sample.size, (row) => cells[row] >= 0),
      testing: indicesWhere(sample.size, (row) => cells[row] < 0),
    };
  });
}

function readPilot(
  { sample }: SparseStudy,
  name: string,
  { unitOfRow }: StratifiedSplitter,
): Float64Array {
  const pilot = readMarks(sample, name, "Pilot column");
  const inPilot = new Set(unitOfRow.filter((_, row) => pilot[row] === 1));
  const shared = new Set(unitOfRow.filter((unit, row) => pilot[row] === 0 && inPilot.has(unit)));
  if (shared.size === 0) return pilot;
  throw new InputError(
    "shared-units",
    `The pilot and the main study share ${counted(shared.size, "cluster")}, so the tests would not be valid. Keep each on one side of ${show(name)}.`,
    { option: ["pilot", "cluster"] },
  );
}
