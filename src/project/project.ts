// A study as plain data. This is a saved format: docs/format.md describes it.

import type { Digest, Part } from "../report/digest.js";
import type { Estimate } from "../stats/estimate.js";
import type { Answers, CodebookEntry } from "../view/guide.js";
import { type Codebook, inWordsOf } from "./codebook.js";

export const PROJECT_VERSION = 1;

export type Options = Record<string, unknown>;

/** The bytes of data and of results, by ids that the project refers to. Any may be absent. */
export type Files = Map<string, Blob>;

/** A file and how to read it, or a method's simulated design, or one of that design's further tables. */
export type Source = { name: string } & (
  | { file: string; dialect: Options }
  | { example: string; table?: string }
);

export interface ColumnNotes extends CodebookEntry {
  timing?: "before" | "after" | "identifier";
  /** Whether higher values are better. */
  goal?: "raise" | "lower";
}

export type Pair = [key: string, text: string];

/** What a field holds: text as in a flag, columns, or the entries of an object. Empty stands for the default. */
export type Value = string | string[] | Pair[];

export type Filter = { column: string; operator: string; value: string } | { expression: string };

/** The analysis that is being set up, as its forms hold it. */
export interface Draft {
  method: string;
  answers: Answers;
  /** By what each belongs to: all methods, one method, or a column. */
  values: Record<string, Value>;
  tables: Record<string, Source>;
  /** The columns to read as labels. */
  categorical: string[];
  filters: Filter[];
  derive: Pair[];
  diagram: string;
  usesDiagram: boolean;
}

export interface Dataset {
  id: number;
  source: Source;
  /** As it was found, in a file of several. */
  sheet?: string;
  rows: number;
  columns: string[];
  codebook: Record<string, ColumnNotes>;
  draft: Draft;
}

/** All that decides a result. One that came from `save` has no source. */
export interface Analysis {
  source?: Source;
  method: string;
  options: Options;
  tables: Record<string, Source>;
}

/** What a run found. It holds no rows. */
export interface Report {
  digest: Digest;
  estimates: Estimate[];
  n: number;
  level: number;
  seconds: number;
  /** Whether it predicts an effect for each row. */
  hasEffects: boolean;
  /** The true headline, if an example was run as it came. */
  truth?: number;
}

/** What a tool made of a run. */
export interface FollowUp extends Part {
  title: string;
  /** The id of a CSV file with a line for each row. */
  file?: string;
}

/** Only the name, the notes, the scenario of confounding and the follow-ups ever change. */
export interface Run {
  id: number;
  /** If empty, its question stands in. */
  name: string;
  notes: string;
  date: string;
  dataset?: number;
  analysis: Analysis;
  /** The controls behind the option `where`. */
  filters: Filter[];
  report: Report;
  /** The id of the whole result, as `save` writes it. */
  result: string;
  confounding?: Digest["sensitivity"];
  followUps: FollowUp[];
}

export interface Project {
  version: typeof PROJECT_VERSION;
  name: string;
  notes: string;
  datasets: Dataset[];
  current?: number;
  runs: Run[];
  /** Ids are never used twice, so an address never comes to mean another run. */
  lastDataset: number;
  lastRun: number;
}

export function codebookOf({ datasets }: Project, run: Run): Codebook {
  return datasets.find(({ id }) => id === run.dataset)?.codebook ?? {};
}

export function runName(project: Project, run: Run): string {
  return run.name.trim() || inWordsOf(codebookOf(project, run), run.report.digest.question);
}

export function fileOf(source?: Source): string[] {
  return source && "file" in source ? [source.file] : [];
}

/** The ids of the files that it refers to. */
export function filesIn({ datasets, runs }: Project): { data: string[]; results: string[] } {
  const sources = [
    ...datasets.flatMap(({ source, draft }) => [source, ...Object.values(draft.tables)]),
    ...runs.flatMap(({ analysis }) => [analysis.source, ...Object.values(analysis.tables)]),
  ];
  return {
    data: [...new Set(sources.flatMap(fileOf))],
    results: runs.flatMap(({ result, followUps }) => [
      result,
      ...followUps.flatMap(({ file }) => file ?? []),
    ]),
  };
}

/** A larger result is not kept, since the data gives it again. */
const LARGEST_KEPT_RESULT = 2 ** 25;

/** Those that go with the project when it is saved with its data. */
export function filesToKeep(project: Project, files: Files): Files {
  const { data, results } = filesIn(project);
  const isKept = (id: string, { size }: Blob) =>
    data.includes(id) ||
    (results.includes(id) &&
      (size <= LARGEST_KEPT_RESULT ||
        !project.runs.some((run) => run.result === id && run.analysis.source)));
  return new Map([...files].filter(([id, blob]) => isKept(id, blob)));
}
