// Changes to a project. Each gives a new one.

import {
  type Dataset,
  type FollowUp,
  PROJECT_VERSION,
  type Project,
  type Run,
  type Source,
} from "../../project/project.js";
import type { Overview } from "../protocol.js";
import { newDraft, offerNamed, withAnalysis } from "./draft.js";

export function newProject(): Project {
  return {
    version: PROJECT_VERSION,
    name: "",
    notes: "",
    datasets: [],
    runs: [],
    lastDataset: 0,
    lastRun: 0,
  };
}

/** Whether it has ever held data or a run. */
export function isStarted({ lastDataset, lastRun }: Project): boolean {
  return lastDataset + lastRun > 0;
}

export function currentOf({ datasets, current }: Project): Dataset | undefined {
  return datasets.find(({ id }) => id === current);
}

export function withDataset(
  project: Project,
  id: number,
  change: (dataset: Dataset) => Dataset,
): Project {
  return {
    ...project,
    datasets: project.datasets.map((dataset) => (dataset.id === id ? change(dataset) : dataset)),
  };
}

export function withRun(project: Project, id: number, change: (run: Run) => Run): Project {
  return { ...project, runs: project.runs.map((run) => (run.id === id ? change(run) : run)) };
}

const identityOf = (source: Source) => ("file" in source ? source.file : source.example);

/**
 * The same bytes and sheet are the same dataset, however they are read. Other bytes under the same
 * name are an edited file, which starts from the earlier one's settings.
 */
export function withOpened(project: Project, source: Source, overview: Overview): Project {
  const { rows, columns, facts, codebook } = overview;
  const sheet = facts.sheet ?? facts["data set"];
  const found = { source, sheet, rows, columns };
  const alike = project.datasets.filter((dataset) => dataset.sheet === sheet);
  const same = alike.find((dataset) => identityOf(dataset.source) === identityOf(source));
  if (same)
    return {
      ...withDataset(project, same.id, (dataset) => ({ ...dataset, ...found })),
      current: same.id,
    };

  const id = project.lastDataset + 1;
  const earlier = alike.findLast(
    (dataset) => "file" in dataset.source && dataset.source.name === source.name,
  );
  const dataset = {
    id,
    ...found,
    codebook: { ...codebook, ...earlier?.codebook },
    draft: earlier?.draft ?? newDraft(),
  };
  return {
    ...project,
    name: project.name || source.name.replace(/(\.\w{1,7})+$/, ""),
    datasets: [
      ...project.datasets,
      "example" in source ? asExample(dataset, source, overview.example) : dataset,
    ],
    current: id,
    lastDataset: id,
  };
}

function asExample(
  dataset: Dataset,
  source: Source & { example: string },
  given: object = {},
): Dataset {
  const { entries } = offerNamed(source.example);
  const further = entries.filter(({ input }) => input === "table");
  const tables = Object.fromEntries(
    further.map(({ name }) => [name, { ...source, name: "the example's own", table: name }]),
  );
  return withAnalysis(dataset, { method: source.example, options: { ...given }, tables });
}

export function withNewRun(
  project: Project,
  run: Omit<Run, "id" | "notes" | "followUps">,
): Project {
  const id = project.lastRun + 1;
  return {
    ...project,
    runs: [...project.runs, { ...run, id, notes: "", followUps: [] }],
    lastRun: id,
  };
}

/** It replaces one of the same title. */
export function withFollowUp(run: Run, followUp: FollowUp): Run {
  return {
    ...run,
    followUps: [...run.followUps.filter(({ title }) => title !== followUp.title), followUp],
  };
}

export interface Removal {
  datasets: Dataset[];
  runs: Run[];
  followUp?: { run: number; removed: FollowUp };
}

export function without(project: Project, { datasets, runs, followUp }: Removal): Project {
  const kept = project.datasets.filter((dataset) => !datasets.includes(dataset));
  return {
    ...project,
    datasets: kept,
    current: kept.some(({ id }) => id === project.current) ? project.current : kept.at(-1)?.id,
    runs: project.runs
      .filter((run) => !runs.includes(run))
      .map((run) =>
        run.id === followUp?.run
          ? { ...run, followUps: run.followUps.filter((each) => each !== followUp.removed) }
          : run,
      ),
  };
}

export function withRestored(project: Project, { datasets, runs, followUp }: Removal): Project {
  const byId = (a: { id: number }, b: { id: number }) => a.id - b.id;
  return {
    ...project,
    datasets: [...project.datasets, ...datasets].sort(byId),
    current: datasets[0]?.id ?? project.current,
    runs: [...project.runs, ...runs]
      .sort(byId)
      .map((run) => (run.id === followUp?.run ? withFollowUp(run, followUp.removed) : run)),
  };
}
