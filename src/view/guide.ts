// How a method is put to someone who does not know its name. The workbench reads this.

export interface Guide {
  /** Methods that share one are offered together. */
  question: string;
  /** What sets this one apart among those, in plain words and with the field's own term. */
  title: string;
  /** Optional settings that most users will want to see. */
  featured?: string[];
  /** Whose effect it gives, for the check of the design, if not everyone's and no option says. */
  estimand?: "ATT" | "ATU" | "ATO";
  /** What the field calls it, for search. */
  terms: string[];
  /** The answers that lead to it. Of the methods that fit, the one that names most answers is recommended. */
  recommended?: { when: Answers; reason: string }[];
  /** By the code of a warning: what to call the button that switches to this method from another of its question. */
  remedies?: Record<string, string>;
  example: Story;
}

export interface Answers {
  assignment?: "random" | "observed" | "instrument" | "date" | "threshold";
  outcome?: "number" | "binary" | "time";
  treatment?: "arms" | "dose";
  population?: "everyone" | "treated" | "each";
  treatedUnits?: "many" | "few";
}

/** What sentences and figures call a column, its unit and its values. */
export interface CodebookEntry {
  label?: string;
  unit?: string;
  values?: Record<string, string>;
}

/** A study that the method's simulated design could have come from. */
export interface Story {
  title: string;
  text: string;
  codebook: Record<string, CodebookEntry>;
}

export const AVERAGE = "What is the average effect?";
export const RANDOMISED = "I ran an A/B test";
export const DOSE = "What does more of it do?";
export const WHO = "Who benefits?";
export const INSTRUMENT = "I have an instrument";
export const NATURAL_EXPERIMENT = "A date or a threshold decided who got it";
export const MECHANISM = "How does it work?";
export const WHEN = "How long until it happens?";
export const OVER_TIME = "Treatment changes over time";
export const MANY_OUTCOMES = "I have many outcomes";
export const ONGOING = "The data keeps coming";
export const NEIGHBOURS = "It spills over to neighbours";
export const GROUPS = "It went to whole groups";

/** The everyday ones first. */
export const QUESTIONS = [
  AVERAGE,
  RANDOMISED,
  NATURAL_EXPERIMENT,
  DOSE,
  INSTRUMENT,
  WHEN,
  WHO,
  MECHANISM,
  GROUPS,
  OVER_TIME,
  MANY_OUTCOMES,
  ONGOING,
  NEIGHBOURS,
];
