// What buttons do, beyond changing the project: they move between screens, and hand over files.

import { counted } from "../../base/errors.js";
import { csvFile } from "../../io/write.js";
import { entryOf } from "../../project/codebook.js";
import {
  type ColumnNotes,
  filesToKeep,
  type Run,
  runName,
  type Source,
} from "../../project/project.js";
import { download, stemOf } from "../download.js";
import type { Remedy } from "../state/remedies.js";
import { keyOf } from "../state/store.js";
import { studyOf } from "../state/study.js";
import { loadDrawing } from "./drawn.js";
import { lastSaved, mayLeave } from "./keeping.js";
import { go, route, soughtOption } from "./route.js";
import { announcement, store } from "./store.js";

const ESTIMATE_COLUMNS = [
  "term",
  "estimate",
  "stdError",
  "statistic",
  "pValue",
  "confLow",
  "confHigh",
] as const;

export const DRAFT = "analyses/new";

function arrive(opened: "data" | "project" | "result" | undefined): void {
  const { runs } = store.project.peek();
  if (opened === undefined) return;
  if (opened === "data")
    announcement.value = `Read ${counted(store.dataset.peek()?.rows ?? 0, "row")}.`;
  else if (opened === "project") lastSaved.value = store.project.peek();
  if (opened !== "data" && runs.length > 0) go(`analyses/${runs.at(-1)?.id}`);
  else go(route.peek()?.startsWith("data/") ? (route.peek() as string) : "data/rows");
}

export const openFile = (file: File): Promise<void> => store.openFile(file, mayLeave).then(arrive);
export const openSource = (source: Source): Promise<void> => store.openSource(source).then(arrive);
export const openExample = (method: string): Promise<void> =>
  store.openExample(method).then(arrive);

export function annotate(column: string, notes: ColumnNotes): void {
  store.editDataset((dataset) => ({
    ...dataset,
    codebook: { ...dataset.codebook, [column]: { ...entryOf(dataset.codebook, column), ...notes } },
  }));
}

/** A user who has gone on to another screen stays there. */
export async function run(): Promise<void> {
  const from = route.peek();
  const id = await store.run();
  if (id === undefined) soughtOption.value = store.fault.peek()?.options[0];
  else if (route.peek() === from) go(`analyses/${id}`);
  else announcement.value = `Analysis ${id} is ready.`;
}

export async function revise(
  old: Run,
  { change, option, screen }: Partial<Remedy> = {},
): Promise<void> {
  await store.revise(old);
  if (change) store.editDraft(change);
  soughtOption.value = option;
  go(screen ?? DRAFT);
  if (change) await run();
}

const nameOf = (run: Run) => `${run.id}-${stemOf(runName(store.project.peek(), run))}`;
const projectStem = () => stemOf(store.project.peek().name);

export function downloadEstimates(run: Run): void {
  const { estimates } = run.report;
  const columns = ESTIMATE_COLUMNS.map(
    (key) => [key, (row: number) => estimates[row][key] ?? null] as const,
  );
  download(`${nameOf(run)}.csv`, csvFile(columns, estimates.length));
}

export function downloadResult(run: Run, kind: "rows" | "result"): Promise<void> {
  return store.work("other", "Writing the file", async (asking) =>
    download(
      nameOf(run) + (kind === "rows" ? "-rows.csv" : ".orthogon"),
      await store.ask("download", { run: keyOf(run), kind }, asking),
    ),
  );
}

export function downloadReport(format: "html" | "docx", runs?: Run[]): Promise<void> {
  return store.work("other", "Writing the report", async (asking) => {
    const study = studyOf(store.project.peek(), runs);
    const { studyAsHtml, studyAsPassages } = await loadDrawing();
    const file =
      format === "html"
        ? await studyAsHtml(study, asking)
        : await store.ask("word", await studyAsPassages(study, asking), asking);
    download(
      `${runs ? nameOf(runs[0]) : projectStem()}-${new Date().toLocaleDateString("sv")}.${format}`,
      file,
    );
  });
}

export function downloadProject(hasData: boolean): Promise<void> {
  return store.work("other", "Writing the project", async (asking) => {
    const project = store.project.peek();
    const files = hasData ? filesToKeep(project, store.files.peek()) : new Map();
    download(
      `${projectStem()}${hasData ? "" : "-no-data"}.orthogon`,
      await store.ask("pack", { project, files }, asking),
    );
    lastSaved.value = project;
  });
}
