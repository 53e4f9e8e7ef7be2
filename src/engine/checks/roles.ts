// Which columns play which part, by the options' names, which are the same in every method.

import { InputError, show } from "../../base/errors.js";
import type { Fields } from "../../base/options.js";
import type { NamedTable } from "../../data/table.js";

type Options = Record<string, unknown>;

/** A column in a role, which messages call `noun`. */
export interface Part {
  option: string;
  noun: string;
  name: string;
}

const OUTCOMES = { outcome: "outcome", outcomes: "outcome", metrics: "metric", event: "event" };
const ASSIGNMENTS = { treatment: "treatment", instrument: "instrument", site: "site" };
const PATHWAYS = {
  mediator: "mediator",
  mediators: "mediator",
  intermediate: "intermediate",
  surrogates: "surrogate",
  special: "special trait",
};
const ADJUSTED = ["covariates", "modifiers", "subgroups", "baseline", "communityCovariates"];
/** These say how rows were sampled or split. A covariate may be one of them too. */
const DESIGN = ["weights", "initialWeights", "cluster", "strata", "folds"];

export function namesIn(options: object, ...keys: string[]): string[] {
  const given = keys.flatMap((key) => (options as Options)[key]);
  return [...new Set(given.filter((name) => typeof name === "string"))];
}

function partsIn(options: object, nouns: Record<string, string>): Part[] {
  return Object.entries(nouns).flatMap(([option, noun]) =>
    namesIn(options, option).map((name) => ({ option, noun, name })),
  );
}

/** Beside an event, `time` is the outcome. Elsewhere it is a period. */
export function outcomesOf(options: object): Part[] {
  return partsIn(options, { ...OUTCOMES, ...("event" in options && { time: "time" }) });
}

export function assignmentsOf(options: object): Part[] {
  return partsIn(options, ASSIGNMENTS);
}

/** All the columns that an effect is about. */
export function variablesOf(options: object): Part[] {
  return [...outcomesOf(options), ...assignmentsOf(options), ...partsIn(options, PATHWAYS)];
}

/** The columns that are adjusted for as confounders. */
export function confoundersOf(options: object): string[] {
  return namesIn(options, ...ADJUSTED);
}

/** Only the covariates may be an empty list, which suits an experiment. */
export function requireFilledRoles(owner: string, fields: Fields, options: Options): void {
  for (const [key, { input, required, description }] of Object.entries(fields)) {
    const given = options[key];
    if (input !== "columns" || !required || key === "covariates") continue;
    if (!Array.isArray(given) || given.length > 0) continue;
    const message = `Option "${key}" of ${owner} is empty, and needs at least one column. ${description}`;
    throw new InputError("bad-option", message, { option: key });
  }
}

export function requireSeparateDesign({ find }: NamedTable, options: object): void {
  const design = partsIn(options, Object.fromEntries(DESIGN.map((key) => [key, key])));
  const weights = design.filter(({ option }) => option === "weights");
  for (const { option, name } of design) {
    const rivals = [...variablesOf(options), ...(option === "cluster" ? weights : [])];
    const other = rivals.find((rival) => find(rival.name) === find(name));
    if (!other) continue;
    throw new InputError(
      "role-conflict",
      `Column ${show(name)} is named in both "${other.option}" and "${option}". Remove one of them.`,
      { option: [option, other.option] },
    );
  }
}
