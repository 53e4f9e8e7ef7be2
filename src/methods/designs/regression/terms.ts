// From the options to numeric regressors: arms, categories against a reference, and interactions.

import { counted, InputError, list, show } from "../../../base/errors.js";
import { product, tabulate } from "../../../base/vectors.js";
import { type Level, withTruthAsNumbers } from "../../../data/column.js";
import { encode, planEncoding, reportMissing } from "../../../data/features.js";
import type { Sample } from "../../../data/sample.js";
import { spellingKey } from "../../../data/spelling.js";
import { readArms, readVariable } from "../../../data/variables.js";
import type { Options } from "./options.js";

const MOST_LEVELS = 250;
const MOST_TERMS = 1000;

export interface Regressor {
  term: string;
  values: Float64Array;
  /** The column or the interaction that it comes from. */
  source: string;
  kind: "treatment" | "interaction" | "covariate" | "instrument";
  /** Whether it involves a treatment, and so is instrumented. */
  isEndogenous?: boolean;
}

export interface Terms {
  /** The treatments, their interactions, the covariates and theirs. */
  regressors: Regressor[];
  instruments: Regressor[];
  references: Record<string, Level>;
}

type Part = Pick<Regressor, "term" | "values">;

export function termsOf(sample: Sample, options: Options): Terms {
  const references = new Map<string, Level>();
  const [treatments, covariates, instruments] = [
    options.treatment,
    options.covariates,
    options.instrument,
  ].map((names) => [names ?? []].flat());
  if (options.control !== undefined && treatments.length > 1)
    throw new InputError(
      "unused-option",
      '"control" suits one treatment. For several, give each one\'s level in "reference".',
      { option: ["control", "reference"] },
    );
  const wanted = new Map(
    Object.entries(options.reference ?? {}).map(([name, level]) => [sample.find(name), level]),
  );
  const partsByName = new Map<string, Part[]>();
  const partsOf = (name: string): Part[] => {
    const own = sample.find(name);
    const isTreatment = treatments.includes(name);
    const reference = wanted.get(own) ?? (isTreatment ? options.control : undefined);
    const read = isTreatment ? treatmentParts : covariateParts;
    if (!partsByName.has(own)) partsByName.set(own, read(sample, name, reference, references));
    return partsByName.get(own) as Part[];
  };
  const as = (
    kind: Regressor["kind"],
    source: string,
    parts: Part[],
    isEndogenous = false,
  ): Regressor[] => parts.map((part) => ({ ...part, kind, source, isEndogenous }));

  const regressors = [
    ...treatments.flatMap((name) => as("treatment", name, partsOf(name), true)),
    ...covariates.flatMap((name) => as("covariate", name, partsOf(name))),
  ];
  const excluded = instruments.flatMap((name) =>
    as("instrument", name, instrumentParts(sample, name, references)),
  );
  const plain = [...excluded];
  const allowed = [
    ...treatments,
    ...covariates,
    ...sample.fixedEffects.flatMap(({ columns }) => columns),
  ];
  for (const text of options.interactions ?? []) {
    const names = componentsOf(sample, text, allowed);
    const isEndogenous = names.some((name) => treatments.includes(name));
    regressors.push(...as("interaction", text, products(sample, names.map(partsOf)), isEndogenous));
    if (!isEndogenous || plain.length === 0) continue;
    // An interaction of a treatment is instrumented by the same interaction of the instruments.
    const factors = names.map((name) => (treatments.includes(name) ? plain : partsOf(name)));
    excluded.push(...as("instrument", text, products(sample, factors)));
  }
  requireRoom(sample, regressors.length + excluded.length);
  const idle = [...wanted.keys()].find((name) => !references.has(name));
  if (idle !== undefined) {
    const message = `"reference" names ${show(idle)}, which is no categorical term of this model. If its numbers are labels, list it in "categorical".`;
    throw new InputError("unused-option", message, { option: ["reference", "categorical"] });
  }
  return {
    regressors: regressors.toSorted((a, b) => Number(b.isEndogenous) - Number(a.isEndogenous)),
    instruments: excluded,
    references: Object.fromEntries(references),
  };
}

type Reference = Level | boolean | undefined;

function treatmentParts(
  sample: Sample,
  name: string,
  control: Reference,
  references: Map<string, Level>,
): Part[] {
  if (!sample.column(name).levels && control === undefined)
    return [{ term: name, values: readVariable(sample, name, "Treatment").values }];
  const [reference, ...arms] = readArms(sample, name, "Treatment", control);
  references.set(sample.find(name), reference.level);
  return arms.map(({ level, values }) => ({
    term: arms.length === 1 ? name : `${name}=${level}`,
    values,
  }));
}

function instrumentParts(sample: Sample, name: string, references: Map<string, Level>): Part[] {
  if ((sample.column(name).levels?.length ?? 0) > 2)
    return covariateParts(sample, name, undefined, references);
  return [{ term: name, values: readVariable(sample, name, "Instrument").values }];
}

/** Unlike a learner's encoding, this pools no levels, so that the model is the one that was asked for. */
function covariateParts(
  sample: Sample,
  name: string,
  reference: Reference,
  references: Map<string, Level>,
): Part[] {
  const column = sample.column(name);
  const { values, levels } = reference === undefined ? withTruthAsNumbers(column) : column;
  if (!levels) {
    const { names, columns } = encode(sample, [planEncoding(sample, name)]);
    return names.map((term, j) => ({ term, values: columns[j] }));
  }
  if (levels.length > Math.min(MOST_LEVELS, Math.max(sample.size / 2, 4))) {
    const message = `Column ${show(name)} has ${counted(levels.length, "different label")}, too many for a term each. Move it to "fixedEffects", or if it is an id, leave it out.`;
    throw new InputError("id-like-column", message, { column: name });
  }
  const base =
    reference === undefined ? 0 : levels.map(spellingKey).indexOf(spellingKey(String(reference)));
  if (base < 0) {
    const message = `Column ${show(name)} has no level ${show(reference)}. Set its "reference" to one of ${list(levels.map(show))}.`;
    throw new InputError("unknown-level", message, {
      option: "reference",
      column: name,
    });
  }
  requireRoom(sample, levels.length);
  const indicator = (term: string, holds: (code: number) => boolean) => ({
    term,
    values: tabulate(sample.size, (i) => Number(holds(values[i]))),
  });
  const parts = levels.flatMap((level, code) =>
    code === base ? [] : indicator(`${name}=${level}`, (value) => value === code),
  );
  if (levels.length > 0) references.set(sample.find(name), levels[base]);
  if (!values.includes(Number.NaN)) return parts;
  reportMissing(sample, column, values.filter(Number.isNaN).length);
  return [...parts, indicator(`${name} is missing`, Number.isNaN)];
}

function componentsOf(sample: Sample, text: string, allowed: string[]): string[] {
  const parts = text.split(":").map((part) => part.trim());
  if (parts.length < 2)
    throw new InputError(
      "bad-option",
      `An interaction joins columns with a colon, as in "treated:female"; got ${show(text)}.`,
      { option: "interactions" },
    );
  return parts.map((part) => {
    const found = allowed.find((name) => sample.find(name) === sample.find(part));
    if (found !== undefined) return found;
    const message = `The interaction ${show(text)} needs ${show(part)} in the model by itself too. Add it to "covariates".`;
    throw new InputError("bad-option", message, { option: ["interactions", "covariates"] });
  });
}

function products(sample: Sample, factors: Part[][]): Part[] {
  requireRoom(
    sample,
    factors.reduce((count, parts) => count * parts.length, 1),
  );
  return factors.reduce((lefts, rights) =>
    lefts.flatMap((left) =>
      rights.map((right) => ({
        term: `${left.term} × ${right.term}`,
        values: product(left.values, right.values),
      })),
    ),
  );
}

function requireRoom({ size, selection }: Sample, terms: number): void {
  selection.budget?.require(8 * size * terms);
  if (terms <= MOST_TERMS) return;
  const message = `This model has ${counted(terms, "term")}, and the most is ${MOST_TERMS}. Move categories to "fixedEffects".`;
  throw new InputError("too-large", message, { option: ["covariates", "interactions"] });
}
