// The command that repeats a project's analyses, or a saved result's.

import { readFile } from "node:fs/promises";
import type { Command } from "commander";
import { counted, InputError, show } from "../base/errors.js";
import { refuseUnused } from "../base/options.js";
import { VERSION } from "../base/version.js";
import { methodNamed } from "../catalog/methods.js";
import { dialectOptions } from "../data/dialect.js";
import type { Result } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import { areSameEstimates, readSource, runAnalysis, type Table } from "../project/analysis.js";
import { Cache } from "../project/cache.js";
import { copyOf } from "../project/copy.js";
import { unpackStudy } from "../project/file.js";
import {
  type Analysis,
  type Files,
  filesIn,
  type Options,
  type Project,
  runName,
  type Source,
} from "../project/project.js";
import { summary } from "../report/summary.js";
import type { Estimate } from "../stats/estimate.js";
import { printable } from "../view/blocks.js";
import { addFlags, readFlags } from "./flags.js";
import { readSaved } from "./input.js";
import { printJson, withoutRows, withProgress } from "./output.js";

interface Recorded {
  name: string;
  analysis: Analysis;
  estimates: Estimate[];
  version: string;
}

type Flags = Options & { json?: boolean };

async function addFiles(paths: string[], files: Files): Promise<string[]> {
  const ids: string[] = [];
  for (const path of paths) {
    const bytes = await readFile(path).catch(() => {
      throw new InputError("unreadable-file", `Cannot read ${show(path)}. Check the path.`);
    });
    const [id, copy] = await copyOf(new Blob([bytes]));
    files.set(id, copy);
    ids.push(id);
  }
  return ids;
}

function recordedIn(project: Project, paths: string[], ids: string[]): Recorded[] {
  const stranger = paths.find((_, k) => !filesIn(project).data.includes(ids[k]));
  if (stranger !== undefined)
    throw new InputError(
      "bad-data",
      `${show(stranger)} is not one of this project's files, or has changed. Give the file as it was.`,
    );
  const runs = project.runs.filter(({ analysis }) => analysis.source);
  if (runs.length === 0)
    throw new InputError(
      "bad-result",
      "This project has no analysis to repeat. Run one in the workbench, and save it again.",
    );
  return runs.map((run) => ({
    name: `${run.id}. ${runName(project, run)}`,
    analysis: run.analysis,
    estimates: run.report.estimates,
    version: run.report.digest.method.version,
  }));
}

/** The data comes first, and then any further tables that the method takes. */
function recordedBy(
  { method, settings, estimates }: Result,
  [source, ...further]: Source[],
): Recorded {
  const names = Object.entries(methodNamed(method).options).flatMap(([name, { input }]) =>
    input === "table" ? name : [],
  );
  if (!source || further.length !== names.length)
    throw new InputError(
      "missing-data",
      `A saved result does not hold its data. After it, name the file of ${["data", ...names].join(", and that of ")}.`,
    );
  const tables = Object.fromEntries(names.map((name, k) => [name, further[k]]));
  return {
    name: method,
    analysis: { source, method, options: settings, tables },
    estimates,
    version: String(settings.version),
  };
}

async function repeat(file: string, paths: string[], flags: Flags): Promise<void> {
  const study = unpackStudy(await readSaved(file));
  const files: Files = "files" in study ? study.files : new Map();
  const dialect = readFlags(dialectOptions, flags);
  refuseUnused({
    "A project says how its files are read. Remove the flags for reading.":
      "project" in study && Object.keys(dialect).length > 0,
  });
  const ids = await addFiles(paths, files);
  const sources = paths.map((name, k) => ({ name, file: ids[k], dialect: k === 0 ? dialect : {} }));
  const recorded =
    "project" in study
      ? recordedIn(study.project, paths, ids)
      : [recordedBy(study.result, sources)];

  const tables = new Cache<Table>(Infinity);
  const read = (source: Source) => tables.get(source, () => readSource(source, files));
  const repeated = [];
  for (const { name, analysis, estimates, version } of recorded) {
    const result = await withProgress((onProgress) =>
      runAnalysis(methodNamed(analysis.method), analysis, read, {
        ...readFlags(runOptions, flags),
        onProgress,
      }),
    );
    const isIdentical = areSameEstimates(result.estimates, estimates);
    repeated.push({ name, isIdentical, ...withoutRows(result) });
    const cause =
      version === VERSION
        ? "Check that the data is the same."
        : `Those came from Orthogon ${version}.`;
    const verdict = isIdentical
      ? "These estimates equal the saved ones, to the bit."
      : `These estimates differ from the saved ones. ${cause}`;
    if (!flags.json) console.log(`# ${printable(name)}\n\n${summary(result)}\n\n${verdict}\n`);
  }
  if (flags.json) printJson(repeated);
  const different = repeated.filter(({ isIdentical }) => !isIdentical).length;
  if (different === 0) return;
  console.error(`error: ${counted(different, "run")} of ${repeated.length} gave other estimates.`);
  process.exitCode = 1;
}

export function addRunCommand(program: Command): void {
  const command = program
    .command("run")
    .description(
      "Repeat the analyses of a project, or a saved result's, and compare the estimates.",
    )
    .argument("<file>", "A project from the workbench, or a result that --save wrote.")
    .argument("[data...]", "Its data, if the file does not hold that.")
    .option("--json", "Print the results as JSON, without their rows.")
    .action(repeat);
  addFlags(command, runOptions);
  addFlags(command, dialectOptions, "Reading a saved result's data:");
}
