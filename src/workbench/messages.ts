// What the page asks of the worker that holds the data and the results.

import type { Input } from "../base/options.js";
import type { Progress } from "../engine/run-options.js";
import type { Description } from "../io/describe.js";
import type { Confounding, Digest } from "../report/digest.js";
import type { Estimate } from "../stats/estimate.js";
import type { Guide } from "../view/guide.js";

/** An option, as a form needs it. */
export interface Entry {
  name: string;
  /** "few" is a column, or a few of them. */
  input: Exclude<Input, "code"> | "few";
  description: string;
  expects: string;
  isRequired: boolean;
  isAdvanced: boolean;
  fallback?: string;
  choices?: string[];
}

export interface Offer extends Pick<Guide, "question" | "title"> {
  name: string;
  summary: string;
  isExperimental: boolean;
  entries: Entry[];
}

/** What the user typed or chose. An empty one stands for the default. */
export type Values = Record<string, string | string[]>;

export type Source = ({ file: File; dialect: Values } | { example: string }) & {
  categorical: string[];
};

export interface Opened extends Description {
  name: string;
  /** Each column's values in words, and its first cells. */
  summaries: string[];
  preview: string[][];
  /** An example's own options. */
  values?: Values;
}

export interface Run {
  id: number;
  method: string;
  data: string;
  outcome: string;
  level: number;
  /** Absent if the method gave no estimate. */
  headline?: Estimate;
  /** Those that differ from the defaults, as text. */
  settings: Record<string, string>;
  digest: Digest;
  /** The true headline, if an example was run as it came. */
  truth?: string;
  seconds: number;
}

export interface Requests {
  catalogue(): { offers: Offer[]; dialect: Entry[] };
  open(source: Source): Opened;
  /** `files` has any further tables, by option. */
  run(job: { method: string; values: Values; files?: Record<string, File>; unit?: string }): Run;
  /** Stops whatever is being run. */
  cancel(): void;
  confounding(query: { id: number; scenario: Confounding["scenario"] }): Confounding | undefined;
  file(query: { id: number; kind: "estimates" | "rows" | "saved" }): Blob;
  forget(id: number): void;
}

export interface Fault {
  message: string;
  /** The option at fault, if the message points to one. */
  field?: string;
  isCancelled?: boolean;
}

export interface Request {
  ticket: number;
  name: keyof Requests;
  argument: unknown;
}

export type Reply = { ticket: number } & (
  | { answer: unknown }
  | { fault: Fault }
  | { progress: Progress }
);
