// The methods and their options, as forms need them. The build replaces this module by its values, so that the page loads no method.

import { type Fields, type Input, takesFewColumns } from "../base/options.js";
import { GUIDES } from "../catalog/guides.js";
import { METHODS } from "../catalog/methods.js";
import { dialectOptions, limitOptions } from "../data/dialect.js";
import { flagText } from "../data/option-text.js";
import { learnerOverrides } from "../engine/learner-roles.js";
import { LEARNER_OPTIONS } from "../learners/options.js";
import { allocateOptions } from "../post/allocate.js";
import { robustnessOptions } from "../rerun/robustness.js";
import type { Guide, Story } from "../view/guide.js";

export interface Entry {
  name: string;
  /** "few" is a column, or a few of them. */
  input: Exclude<Input, "code"> | "few";
  description: string;
  isRequired: boolean;
  fallback?: string;
  choices?: string[];
}

export interface Offer extends Omit<Guide, "example"> {
  example: Omit<Story, "codebook">;
  name: string;
  summary: string;
  isExperimental: boolean;
  entries: Entry[];
}

function entriesOf(fields: Fields): Entry[] {
  return Object.entries(fields).flatMap(
    ([name, { input, description, expects, required, fallback, choices }]) =>
      input === "code"
        ? []
        : {
            name,
            input: takesFewColumns({ input, expects }) ? "few" : input,
            description: input === "json" ? `${description} It takes ${expects}.` : description,
            isRequired: required,
            fallback: fallback === undefined ? undefined : flagText(input, fallback),
            choices,
          },
  );
}

export const OFFERS: Offer[] = METHODS.map(({ name, summary, status, options }) => ({
  ...GUIDES[name],
  example: { title: GUIDES[name].example.title, text: GUIDES[name].example.text },
  name,
  summary,
  isExperimental: status === "experimental",
  entries: entriesOf(options),
}));

const { budget, cost, value } = allocateOptions;
const { term, ...checks } = robustnessOptions;

export const FORMS = {
  dialect: entriesOf(dialectOptions),
  robustness: entriesOf(checks),
  allocate: entriesOf({ budget, cost, value }),
};

/** The keys of options that are objects. */
export const KEYS = {
  limits: Object.keys(limitOptions),
  learners: Object.keys(learnerOverrides),
};

export const LEARNERS: Record<string, Entry[]> = Object.fromEntries(
  Object.entries(LEARNER_OPTIONS)
    .filter(([name]) => !["isotonic", "quantileRegression"].includes(name))
    .map(([name, fields]) => [name, entriesOf(fields)]),
);
