// What the page asks of its worker. Each request names all that it needs, so the worker is only a cache.

import type { Warning } from "../base/errors.js";
import type { Progress } from "../engine/run-options.js";
import type { ColumnDescription } from "../io/describe.js";
import type { Codebook } from "../project/codebook.js";
import type {
  Analysis,
  Files,
  FollowUp,
  Options,
  Project,
  Report,
  Run,
  Source,
} from "../project/project.js";
import type { Confounding, Part } from "../report/digest.js";
import type { Figure } from "../view/figures/figure.js";

export interface Overview {
  rows: number;
  columns: string[];
  /** The format and its dialect, in words. */
  facts: Record<string, string>;
  sheets: string[];
  /** An example's, or the variable labels of a file from Stata, SPSS or SAS. */
  codebook: Codebook;
  notes: string[];
  /** An example's own options, but for tables. */
  example?: Options;
}

export interface Profile extends Omit<ColumnDescription, "levels"> {
  /** Its range or its commonest values, in words. */
  summary: string;
  notes: string[];
  /** Counts in equal bins, or of the commonest values. */
  bars: number[];
  /** All its values, if they are few. */
  values?: string[];
}

/** A table as an analysis would see it. */
export interface Prepared {
  source: Source;
  where?: string;
  derive?: Record<string, string>;
}

export interface Sort {
  column: string;
  isDescending: boolean;
}

/** Enough to find a run's whole result, or else to compute it again. */
export type RunKey = Pick<Run, "analysis" | "result"> & Pick<Report, "estimates">;

export interface Checked extends Part {
  answer: string;
  warnings: Warning[];
}

export type Tool = "groups" | "robustness" | "benchmark" | "allocate" | "score";

/** A document's content, in order. */
export type Passage =
  | { kind: "heading"; text: string; level: number }
  | { kind: "paragraph" | "caption" | "bullet" | "code"; text: string }
  | { kind: "table"; rows: string[][] }
  // Its PNG is the bytes of the request's `images` from `start` to `end`.
  | { kind: "figure"; start: number; end: number; width: number; height: number; text: string };

export interface Requests {
  open(request: { source: Source }): Overview;
  profiles(request: { source: Source; categorical: string[] }): Profile[];
  prepared(request: Prepared & { categorical: string[] }): {
    rows: number;
    derived: Profile[];
    notes: string[];
  };
  cells(request: Prepared & { sort?: Sort; from: number; count: number; columns: string[] }): {
    columns: string[];
    rows: { position: number; cells: string[] }[];
  };
  crossTab(request: Prepared & { down: string; across: string }): {
    across: string[];
    rows: { level: string; counts: number[] }[];
  };
  adjustmentSets(request: { graph: string; treatment?: string; outcome?: string }): {
    figure: Figure;
    reason: string;
    sets: string[][];
    efficient?: string[];
  };
  check(request: { tool: "checkDesign" | "testGraph"; source: Source; options: Options }): Checked;
  run(request: { analysis: Analysis }): { report: Report; result: Blob };
  confounding(request: { run: RunKey; scenario: Confounding["scenario"] }): Confounding | undefined;
  /** `derive` has the columns that only the tool's own options name. */
  followUp(request: {
    run: RunKey;
    tool: Tool;
    options: Options;
    derive?: Record<string, string>;
    newData?: Source;
  }): FollowUp & {
    rows?: Blob;
    confounding?: Confounding;
  };
  download(request: { run: RunKey; kind: "rows" | "result" }): Blob;
  pack(request: { project: Project; files: Files }): Blob;
  unpack(request: {
    file: string;
  }): { project: Project; files: Files } | { analysis: Analysis; report: Report };
  word(request: { title: string; passages: Passage[]; images: Blob }): Blob;
}

export type Name = keyof Requests;
export type RequestOf<Asked extends Name> = Parameters<Requests[Asked]>[0];
export type AnswerOf<Asked extends Name> = ReturnType<Requests[Asked]>;

export interface Asking {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** The worker, as the page sees it. It rejects with an `InputError`, another error, or the signal's reason. */
export type Service = <Asked extends Name>(
  name: Asked,
  request: RequestOf<Asked>,
  files: Files,
  asking?: Asking,
) => Promise<AnswerOf<Asked>>;

export interface Message {
  ticket: number;
  name: Name;
  request: unknown;
  files: Files;
}

export interface Fault {
  message: string;
  /** Absent if the input is not at fault. */
  code?: string;
  options: string[];
}

export type Reply =
  /** The worker holds this lock for as long as it lives. */
  | { lock: string }
  | ({ ticket: number } & (
      | { progress: Progress }
      | (({ answer: unknown } | { fault: Fault }) & { isSpent: boolean })
    ));
