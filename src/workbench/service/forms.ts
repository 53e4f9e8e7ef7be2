// From a method's options to forms, and from forms back to options.

import { type Fields, parseOptions } from "../../base/options.js";
import { GUIDES } from "../../catalog/guides.js";
import { flagText, parseFlag } from "../../data/option-text.js";
import type { Method } from "../../engine/method.js";
import { LEARNER_OPTIONS } from "../../learners/options.js";
import type { Entry, Offer, Values } from "../messages.js";
import { FieldError, within } from "./faults.js";

/** In sight for every method that has them. */
const FEATURED = ["modifiers", "cluster", "weights"];
/** The table of columns sets this one. */
const ELSEWHERE = ["categorical"];
const LEARNERS = [
  "stack",
  ...Object.keys(LEARNER_OPTIONS).filter(
    (name) => !["isotonic", "quantileRegression"].includes(name),
  ),
];

export function entriesOf(fields: Fields, featured: string[] = []): Entry[] {
  const entries = Object.entries(fields).flatMap(
    ([name, { input, description, expects, required, fallback, choices, suggestions }]): Entry[] =>
      input === "code" || ELSEWHERE.includes(name)
        ? []
        : [
            {
              name,
              input: input === "columns" && expects.startsWith("the name of") ? "few" : input,
              description,
              expects,
              isRequired: required,
              isAdvanced: !required && ![...featured, ...FEATURED].includes(name),
              fallback: fallback === undefined ? undefined : flagText(input, fallback),
              choices: input === "learner" ? LEARNERS : (choices ?? suggestions),
            },
          ],
  );
  // Single columns come before the lists that they are then left out of.
  const rank = ({ name, input, isRequired }: Entry) =>
    isRequired || featured.includes(name)
      ? Number(input === "columns")
      : 2 + Number(input !== "columns");
  return entries.toSorted((a, b) =>
    a.isAdvanced || b.isAdvanced ? Number(a.isAdvanced) - Number(b.isAdvanced) : rank(a) - rank(b),
  );
}

export function offerOf({ name, summary, status, options }: Method): Offer {
  const { question, title, featured } = GUIDES[name];
  return {
    name,
    summary,
    question,
    title,
    isExperimental: status === "experimental",
    entries: entriesOf(options, featured),
  };
}

/** A list that is needed may be empty, as the covariates of an experiment are. */
export function optionsFrom(
  fields: Fields,
  values: Values,
  featured: string[] = [],
): Record<string, unknown> {
  const given = entriesOf(fields, featured).flatMap(
    ({ name, input, isRequired }): [string, unknown][] => {
      const value = values[name] ?? "";
      if (input === "table") return [];
      if (input === "columns" || input === "few" || input === "column") {
        const names = [value].flat().filter(Boolean);
        if (names.length === 0 && isRequired && input !== "columns")
          throw new FieldError(`Choose a column for "${name}".`, name);
        if (name === "covariates" && names.length === 0 && String(values.graph ?? "").trim())
          return [];
        const isWanted =
          names.length > 0 || isRequired || (name === "covariates" && values.treatment?.length);
        return isWanted ? [[name, input === "column" ? names[0] : names]] : [];
      }
      // A delimiter may be a space.
      const text = name === "delimiter" ? String(value) : String(value).trim();
      if (text === "") return [];
      const option = within(name, () => parseFlag(name, input, text));
      within(name, () => parseOptions("this form", { [name]: fields[name] }, { [name]: option }));
      return [[name, option]];
    },
  );
  return Object.fromEntries(given);
}

export function valuesFrom(fields: Fields, options: Record<string, unknown>): Values {
  const entries = Object.entries(options).map(([name, value]) => [
    name,
    fields[name].input === "table"
      ? "the example's own"
      : fields[name].input.startsWith("column")
        ? [value].flat()
        : flagText(fields[name].input, value),
  ]);
  return Object.fromEntries(entries);
}
