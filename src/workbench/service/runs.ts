// The requests that make a run, or read one.

import { attemptAsync } from "../../base/errors.js";
import { LOADERS } from "../../catalog/loaders.js";
import { packStored } from "../../data/container.js";
import type { Method } from "../../engine/method.js";
import type { Result } from "../../engine/result.js";
import { effects } from "../../post/effects.js";
import { save } from "../../post/saving.js";
import { withMarks } from "../../project/codebook.js";
import { packProject, unpackStudy } from "../../project/file.js";
import type { Analysis, Options, Report } from "../../project/project.js";
import { changedSettings, type Origin } from "../../report/code.js";
import { confoundingOf, digestOf } from "../../report/digest.js";
import { requireEffect, viewOf } from "../../report/summary.js";
import type { AnswerOf, RequestOf } from "../protocol.js";
import type { Context } from "./context.js";
import { type Found, rowsFile } from "./rows.js";

/** Compressing more rows than this would take seconds. */
const MOST_COMPRESSED_ROWS = 20_000;

function originOf({ source, tables }: Analysis): Origin {
  if (!source) return { file: "data.csv" };
  if ("example" in source) return { example: source.example };
  const names = Object.entries(tables).map(([option, { name }]) => [option, name]);
  return { file: source.name, dialect: source.dialect, tables: Object.fromEntries(names) };
}

function reportOf(result: Result, method: Method, analysis: Analysis, seconds: number): Report {
  const { estimates, n, level, state } = result;
  const origin = originOf(analysis);
  const digest = withMarks(result, method.options, (named, unit) =>
    digestOf(named, method, { origin, unit, statesUnit: false }),
  );
  return { digest, estimates, n, level, seconds, hasEffects: state !== undefined };
}

function sortedText(options: Options): string {
  return JSON.stringify(
    Object.entries(options)
      .map(([name, value]) => [name, [value].flat()])
      .filter(([, { length }]) => length > 0)
      .sort(),
  );
}

export async function run(
  { analysis }: RequestOf<"run">,
  context: Context,
): Promise<AnswerOf<"run">> {
  const { source, options, tables } = analysis;
  const method = await LOADERS[analysis.method]();
  const example = source && (await context.read(source)).example;
  const start = performance.now();
  const result = await context.run(analysis);
  const report = reportOf(result, method, analysis, (performance.now() - start) / 1000);
  const isAsItCame =
    Object(source).example === analysis.method &&
    Object.values(tables).every((table) => "example" in table) &&
    sortedText(options) === sortedText(example?.options ?? {});
  const file =
    result.n > MOST_COMPRESSED_ROWS
      ? packStored({ kind: "result", value: result })
      : new Blob([save(result) as BlobPart]);
  // A browser stores a blob in the background, which would stall the page as it draws. A read waits for that.
  await file.slice(-1).arrayBuffer();
  return { report: isAsItCame ? { ...report, truth: example?.truth } : report, result: file };
}

export async function confounding(
  { run, scenario }: RequestOf<"confounding">,
  context: Context,
): Promise<AnswerOf<"confounding">> {
  const [result, { options }] = await Promise.all([
    context.resultOf(run),
    LOADERS[run.analysis.method](),
  ]);
  return withMarks(result, options, (named) => confoundingOf(named, scenario));
}

export async function download(
  { run, kind }: RequestOf<"download">,
  context: Context,
): Promise<Blob> {
  if (kind === "result")
    return (
      context.files.get(run.result) ?? packStored({ kind, value: await context.resultOf(run) })
    );
  const result = await context.resultOf(run);
  const { index, ...rows } = result.rows;
  const predicted = result.state && (await attemptAsync(() => effects(result)));
  const own = Object.entries(predicted ?? {}).map(([name, values]) => [
    name === "estimate" ? "effect" : `effect ${name}`,
    values,
  ]);
  const found: Found = { ...Object.fromEntries(own), ...rows };
  const { source } = run.analysis;
  if (!source) return rowsFile({ index }, found);
  return rowsFile((await context.read(source)).data, found, index as Int32Array);
}

export function pack({ project, files }: RequestOf<"pack">): Promise<Blob> {
  return packProject(project, files);
}

export async function unpack(
  { file }: RequestOf<"unpack">,
  { files }: Context,
): Promise<AnswerOf<"unpack">> {
  const study = unpackStudy(new Uint8Array(await (files.get(file) as Blob).arrayBuffer()));
  if ("project" in study) return study;
  const { result } = study;
  // This refuses a method of a later version.
  viewOf(result);
  requireEffect(result, "the workbench");
  const method = await LOADERS[result.method]();
  const analysis = { method: result.method, options: changedSettings(result, method), tables: {} };
  return { analysis, report: reportOf(result, method, analysis, 0) };
}
