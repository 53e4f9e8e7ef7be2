// A project in its codebooks' words, as the screens and the report show it.

import { counted } from "../../base/errors.js";
import { VERSION } from "../../base/version.js";
import { inWordsOf } from "../../project/codebook.js";
import {
  codebookOf,
  type FollowUp,
  type Project,
  type Run,
  runName,
} from "../../project/project.js";
import type { Digest, Part } from "../../report/digest.js";
import { table } from "../../view/blocks.js";
import { formatNumber } from "../../view/format.js";
import { COMPARISON_HEADS, comparisonFigures, headlineCells, isDoubtful } from "./comparison.js";

export interface Worded {
  digest: Digest;
  origin: string;
  notes: string;
  followUps: FollowUp[];
}

export interface Study {
  title: string;
  dated: string;
  notes: string;
  data: string[];
  overview: Part;
  analyses: (() => Worded)[];
}

export function dayOf(date: string | Date): string {
  return new Date(date).toLocaleDateString("en-GB", { dateStyle: "long" });
}

export function originOf({
  analysis: { source, method },
  date,
  report: { n, truth, seconds, estimates },
}: Run): string {
  if (!source)
    return `A saved result of ${method} on ${counted(n, "row")}, opened on ${dayOf(date)}.`;
  const data = "file" in source ? source.name : "simulated data";
  const known =
    truth === undefined ? "" : ` The true value is ${formatNumber(truth, estimates[0]?.stdError)}.`;
  return `${method} on ${counted(n, "row")} of ${data}, run on ${dayOf(date)} in ${seconds.toFixed(1)}\u00a0s.${known}`;
}

function worded(project: Project, run: Run): Worded {
  const { report, confounding = report.digest.sensitivity, followUps, notes } = run;
  const parts = inWordsOf(codebookOf(project, run), {
    digest: { ...report.digest, sensitivity: confounding },
    followUps,
  });
  return {
    ...parts,
    digest: { ...parts.digest, question: `${run.id}. ${runName(project, run)}` },
    origin: originOf(run),
    notes,
  };
}

export function studyOf(project: Project, runs = project.runs, today = new Date()): Study {
  const used = project.datasets.filter(({ id }) => runs.some(({ dataset }) => dataset === id));
  const lines = runs.map((run) => [
    `${run.id}. ${runName(project, run)}${isDoubtful(run) ? " (do not rely on it)" : ""}`,
    ...headlineCells(run),
  ]);
  return {
    title: project.name || "Untitled study",
    dated: `${dayOf(today)}. Made with Orthogon ${VERSION}.`,
    notes: project.notes,
    data: used.map(
      ({ source, sheet, rows, columns }) =>
        `${"file" in source ? source.name : `Simulated data: ${source.name}`}${sheet ? `, sheet ${sheet}` : ""} (${counted(rows, "row")} and ${counted(columns.length, "column")})`,
    ),
    overview: {
      blocks: table([["", ...COMPARISON_HEADS], ...lines]),
      figures: comparisonFigures(project, runs),
    },
    analyses: runs.map((run) => () => worded(project, run)),
  };
}
