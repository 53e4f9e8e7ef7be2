// A dataset's draft, and the analysis that it stands for.

import { InputError, show } from "../../base/errors.js";
import { firstRepeated, stringsIn } from "../../base/options.js";
import { columnsInTerm, wordsInDiagram, wordsInExpression } from "../../data/terms.js";
import { entryOf } from "../../project/codebook.js";
import type {
  Analysis,
  Dataset,
  Draft,
  Filter,
  Options,
  Pair,
  Value,
} from "../../project/project.js";
import { type Entry, OFFERS, type Offer } from "../offers.js";
import type { Prepared } from "../protocol.js";
import { completeDefinitions, definitionsFor, whereOf } from "./filters.js";
import { isRole, optionOf, optionsFrom, valueFrom } from "./values.js";

/** These have controls of their own, outside a method's form. */
const ELSEWHERE = ["categorical", "where", "derive", "graph", "goal"];

/** Settings in the units or the labels of a column, by the roles of that column. The first that the method has counts. */
const BOUND_TO: Record<string, string[]> = {
  control: ["treatment"],
  split: ["treatment"],
  functional: ["treatment"],
  policies: ["treatment"],
  eventValue: ["event"],
  censoredValue: ["event"],
  cause: ["event"],
  horizon: ["time"],
  width: ["time"],
  landmark: ["time"],
  knotTimes: ["time"],
  source: ["site"],
  target: ["site"],
  cutoff: ["running"],
  biasBandwidth: ["running"],
  bandwidth: ["running", "outcome"],
  bounds: ["outcome"],
  cost: ["outcome"],
};

/** These mean the same in every method. */
const SHARED = ["control", "eventValue", "censoredValue", "cause", "horizon"];

const CHECKED = ["covariates", "control", "weights", "cluster"];

export function offerNamed(name: string): Offer {
  const offer = OFFERS.find((candidate) => candidate.name === name);
  if (offer) return offer;
  throw new InputError(
    "unknown-method",
    `This version has no method ${show(name)}. Upgrade Orthogon.`,
  );
}

export function newDraft(): Draft {
  return {
    method: OFFERS[0].name,
    answers: {},
    values: {},
    tables: {},
    categorical: [],
    filters: [],
    derive: [],
    diagram: "",
    usesDiagram: false,
  };
}

export function takes({ method }: Pick<Draft, "method">, option: string): boolean {
  return offerNamed(method).entries.some(({ name }) => name === option);
}

export function entriesOf({ method }: Pick<Draft, "method">): Entry[] {
  return offerNamed(method).entries.filter(({ name }) => !ELSEWHERE.includes(name));
}

export function roleOf({ values }: Draft, role: string): string[] {
  return [values[role] ?? []].flat().filter(Boolean) as string[];
}

export function withRole(draft: Draft, role: string, columns: string[]): Draft {
  return { ...draft, values: { ...draft.values, [role]: columns } };
}

/** The role whose column a setting belongs to, if any. */
export function ownerOf(draft: Draft, { name }: Entry): string | undefined {
  return BOUND_TO[name]?.find((role) => takes(draft, role));
}

function keyOf(draft: Draft, entry: Entry): string {
  if (isRole(entry)) return entry.name;
  const owner = ownerOf(draft, entry);
  const method = owner && SHARED.includes(entry.name) ? "" : draft.method;
  return `${entry.name}/${method}/${(owner && roleOf(draft, owner)[0]) ?? ""}`;
}

export function valueIn(draft: Draft, entry: Entry): Value {
  const value = draft.values[keyOf(draft, entry)] ?? "";
  return entry.input === "column" && Array.isArray(value) ? (value.slice(0, 1) as string[]) : value;
}

export function withValue(draft: Draft, entry: Entry, value: Value): Draft {
  return { ...draft, values: { ...draft.values, [keyOf(draft, entry)]: value } };
}

/** The file's columns, and then the derived ones. */
export function columnsOf({ columns, draft }: Dataset): string[] {
  return [...new Set([...columns, ...completeDefinitions(draft.derive).map(([name]) => name)])];
}

function deriveOf(definitions: Pair[]): Record<string, string> | undefined {
  const twice = firstRepeated(definitions.map(([name]) => name));
  if (twice !== undefined)
    throw new InputError(
      "bad-option",
      `Two derived columns are called ${show(twice)}. Rename one.`,
      { option: "derive" },
    );
  return definitions.length > 0 ? Object.fromEntries(definitions) : undefined;
}

export function preparedOf({ source, draft }: Dataset): Prepared {
  const definitions = completeDefinitions(draft.derive);
  return {
    source,
    where: whereOf(draft.filters),
    derive: definitions.length > 0 ? Object.fromEntries(definitions) : undefined,
  };
}

/** All that may name a column. */
function wordsIn({ where, graph, derive, categorical, ...others }: Options): string[] {
  return [
    ...stringsIn(others).flatMap((text) => [text, ...columnsInTerm(text)]),
    ...wordsInExpression(String(where ?? "")),
    ...wordsInDiagram(String(graph ?? "")),
  ];
}

/** Adds the filters, and the derived columns and the marks that the options need. */
export function withPreparation(draft: Draft, given: Options): Options {
  const options = { ...given, where: whereOf(draft.filters) };
  const words = wordsIn(options);
  const categorical = draft.categorical.filter((name) => words.includes(name));
  const all = {
    ...options,
    derive: deriveOf(definitionsFor(draft.derive, words)),
    categorical: categorical.length > 0 ? categorical : undefined,
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

export function graphOf(draft: Draft): string | undefined {
  return (draft.usesDiagram && takes(draft, "graph") && draft.diagram.trim()) || undefined;
}

/** A diagram that lacks the outcome can no longer check the covariates. If it chose them it stays, and is refused. */
export function withOutcome(draft: Draft, outcome: string): Draft {
  const isNeeded =
    wordsInDiagram(draft.diagram).includes(outcome) || roleOf(draft, "covariates").length === 0;
  return { ...withRole(draft, "outcome", [outcome]), usesDiagram: draft.usesDiagram && isNeeded };
}

export function analysisOf({ source, draft, codebook }: Dataset): Analysis {
  const entries = entriesOf(draft);
  const options = optionsFrom(
    entries.filter(({ input }) => input !== "table"),
    (entry) => valueIn(draft, entry),
  );
  if (options.treatment && takes(draft, "covariates")) options.covariates ??= [];
  options.graph = graphOf(draft);
  if (options.graph && roleOf(draft, "covariates").length === 0) options.covariates = undefined;
  if (takes(draft, "goal")) options.goal = entryOf(codebook, String(options.outcome)).goal;
  const tables = entries
    .filter(({ input }) => input === "table")
    .map(({ name }) => {
      if (draft.tables[name]) return [name, draft.tables[name]];
      throw new InputError("missing-option", `Choose a file for "${name}".`, { option: name });
    });
  return {
    source,
    method: draft.method,
    options: withPreparation(draft, options),
    tables: Object.fromEntries(tables),
  };
}

/** The column that is taken to be as good as random. */
export function assignedIn(draft: Draft): string {
  return (
    (takes(draft, "instrument") && roleOf(draft, "instrument")[0]) || roleOf(draft, "treatment")[0]
  );
}

/** The draft's headline estimand, in `checkDesign`'s terms. Undefined stands for the ATE. */
function estimandOf(draft: Draft): string | undefined {
  const entry = entriesOf(draft).find(({ name }) => /^estimands?$/.test(name));
  const [chosen] = entry ? [optionOf(entry, valueIn(draft, entry)) ?? entry.fallback].flat() : [];
  return offerNamed(draft.method).estimand ?? { ATT: "ATT", ATC: "ATU" }[String(chosen)];
}

/** For `checkDesign`, once there is a treatment and something to adjust for. */
export function designOptionsOf({ draft }: Dataset): Options | undefined {
  const entries = entriesOf(draft).filter(({ name }) => CHECKED.includes(name));
  const given = optionsFrom(
    entries.map((entry) => ({ ...entry, isRequired: false })),
    (entry) => valueIn(draft, entry),
  );
  const [[treatment], [outcome]] = [roleOf(draft, "treatment"), roleOf(draft, "outcome")];
  const graph = graphOf(draft);
  if (!treatment || !(given.covariates ?? graph)) return undefined;
  // With an instrument, it is the instrument's arms that must be alike.
  if (assignedIn(draft) !== treatment)
    return given.covariates
      ? withPreparation(draft, { ...given, treatment: assignedIn(draft), control: undefined })
      : undefined;
  return withPreparation(draft, {
    ...given,
    treatment,
    estimand: estimandOf(draft),
    ...(graph && { graph, outcome }),
  });
}

/** The dataset with an analysis's own settings. Marks and derived columns that it has no use for stay. */
export function withAnalysis(
  dataset: Dataset,
  { method, options, tables }: Analysis,
  filters?: Filter[],
): Dataset {
  let draft: Draft = { ...dataset.draft, method, tables: { ...dataset.draft.tables, ...tables } };
  const entries = entriesOf(draft).filter(({ input }) => input !== "table");
  // Roles come first, since other settings belong to their columns.
  for (const entry of entries.toSorted((a, b) => Number(isRole(b)) - Number(isRole(a))))
    draft = withValue(draft, entry, valueFrom(entry, options[entry.name]));
  const own = Object.entries(options.derive ?? {}) as Pair[];
  const used = [
    ...wordsIn(options),
    ...own.flatMap(([name, text]) => [name, ...wordsInExpression(text)]),
  ];
  const { where, graph, outcome, goal } = options as Record<string, string | undefined>;
  const notes = outcome &&
    takes(draft, "goal") && { [outcome]: { ...entryOf(dataset.codebook, outcome), goal } };
  return {
    ...dataset,
    codebook: { ...dataset.codebook, ...(notes as Dataset["codebook"]) },
    draft: {
      ...draft,
      filters: filters ?? (where ? [{ expression: where }] : []),
      derive: [...own, ...draft.derive.filter(([name]) => !used.includes(name.trim()))],
      categorical: [
        ...((options.categorical as string[]) ?? []),
        ...draft.categorical.filter((name) => !wordsIn(options).includes(name)),
      ],
      diagram: graph ?? draft.diagram,
      usesDiagram: takes(draft, "graph") ? graph !== undefined : draft.usesDiagram,
    },
  };
}
