// The open project, and all that changes it. It knows nothing of the DOM.

import { batch, computed, signal } from "@preact/signals";
import { attempt, InputError } from "../../base/errors.js";
import { stringsIn } from "../../base/options.js";
import { VERSION } from "../../base/version.js";
import { copyOf } from "../../project/copy.js";
import {
  type Analysis,
  type Dataset,
  type Draft,
  type Files,
  fileOf,
  type Project,
  type Run,
  type Source,
} from "../../project/project.js";
import type { AnswerOf, Asking, Fault, Name, RequestOf, RunKey, Service } from "../protocol.js";
import { analysisOf, offerNamed, withAnalysis, withOutcome } from "./draft.js";
import {
  currentOf,
  newProject,
  type Removal,
  withDataset,
  withFollowUp,
  withNewRun,
  withOpened,
  without,
  withRestored,
  withRun,
} from "./edits.js";
import { asJob, type Job } from "./jobs.js";

export function faultFrom(error: unknown): Fault {
  if (error instanceof InputError)
    return { message: error.message, code: error.code, options: error.options };
  return {
    message: `Something failed, through no fault of the data: ${Object(error).message ?? error} Your work is safe, so try again.`,
    options: [],
  };
}

export function keyOf({ analysis, result, report: { estimates } }: Run): RunKey {
  return { analysis, result, estimates };
}

/** A saved file's version follows its name, and no text has those zero bytes. */
async function isSavedFile(file: Blob): Promise<boolean> {
  return /^ORTHOGON.\0\0\0/s.test(await file.slice(0, 12).text());
}

const textOf = (dataset?: Dataset) =>
  JSON.stringify(dataset && (attempt(() => analysisOf(dataset)) ?? dataset.draft));

export class Store {
  readonly project = signal(newProject());
  /** Changes whenever another project takes this one's place. */
  readonly id = signal(Store.newId());
  readonly files = signal<Files>(new Map());
  readonly dataset = computed(() => currentOf(this.project.value));
  readonly jobs = signal<Job[]>([]);
  /** The last file that could not be read, apart from the open data. */
  readonly refusal = signal<{ source: Source; fault: Fault } | undefined>(undefined);
  /** A failure that belongs to no form. */
  readonly failure = signal<Fault | undefined>(undefined);
  readonly removals = signal<Removal[]>([]);
  private readonly refusedDraft = signal<{ text: string; fault: Fault } | undefined>(undefined);
  /** Why the draft was refused, for as long as it stays as it was. */
  readonly fault = computed(() => {
    const refused = this.refusedDraft.value;
    return refused && refused.text === textOf(this.dataset.value) ? refused.fault : undefined;
  });

  constructor(private readonly service: Service) {}

  static newId(): string {
    return Array.from(crypto.getRandomValues(new Uint8Array(5)), (byte) =>
      byte.toString(16).padStart(2, "0"),
    ).join("");
  }

  /** Sends the request with the files that it names. */
  ask<Asked extends Name>(
    name: Asked,
    request: RequestOf<Asked>,
    asking?: Asking,
  ): Promise<AnswerOf<Asked>> {
    const named = new Set(name === "word" ? [] : stringsIn(request));
    return this.service(
      name,
      request,
      new Map([...this.files.peek()].filter(([id]) => named.has(id))),
      asking,
    );
  }

  /** For a view. It is usually quick, but may have to read a file again. */
  look<Asked extends Name>(name: Asked, request: RequestOf<Asked>): Promise<AnswerOf<Asked>> {
    return asJob(this.jobs, "other", "", (asking) => this.ask(name, request, asking));
  }

  /** Gives undefined if the job is cancelled or fails. */
  work<Answer>(
    kind: Job["kind"],
    label: string,
    action: (asking: Required<Asking>) => Promise<Answer>,
    onFault = (fault: Fault) => {
      this.failure.value = fault;
    },
  ): Promise<Answer | undefined> {
    this.failure.value = undefined;
    return asJob(this.jobs, kind, label, action).catch((error) => {
      if (error?.code !== "cancelled") onFault(faultFrom(error));
      return undefined;
    });
  }

  edit(change: (project: Project) => Project): void {
    this.project.value = change(this.project.peek());
  }

  editDataset(change: (dataset: Dataset) => Dataset): void {
    this.edit((project) => withDataset(project, project.current as number, change));
  }

  editDraft(change: (draft: Draft) => Draft): void {
    this.editDataset((dataset) => ({ ...dataset, draft: change(dataset.draft) }));
  }

  editRun(id: number, changes: Partial<Pick<Run, "name" | "notes" | "confounding">>): void {
    this.edit((project) => withRun(project, id, (run) => ({ ...run, ...changes })));
  }

  replace(project = newProject(), files: Files = new Map(), id = Store.newId()): void {
    batch(() => {
      for (const job of this.jobs.peek()) job.cancel();
      [this.project.value, this.files.value, this.id.value] = [project, files, id];
      this.refusal.value = this.failure.value = this.refusedDraft.value = undefined;
      this.removals.value = [];
    });
  }

  private keep(id: string, file: Blob): string {
    if (!this.files.peek().has(id)) this.files.value = new Map(this.files.peek()).set(id, file);
    return id;
  }

  /** Copies a file's bytes, once. */
  async add(
    file: File,
    { signal, onProgress }: Required<Asking>,
  ): Promise<Source & { file: string }> {
    const [id, copy] = await copyOf(file, (done) => {
      signal.throwIfAborted();
      onProgress({ done, total: file.size, stage: "copying" });
    });
    signal.throwIfAborted();
    return { name: file.name, file: this.keep(id, copy), dialect: {} };
  }

  /** Only the last file that was chosen may open. */
  private opening<Answer>(name: string, action: (asking: Required<Asking>) => Promise<Answer>) {
    for (const job of this.jobs.peek()) if (job.kind === "open") job.cancel();
    this.refusal.value = undefined;
    return this.work("open", `Reading ${name}`, action);
  }

  private async read(source: Source, asking: Required<Asking>): Promise<"data" | undefined> {
    try {
      const overview = await this.ask("open", { source }, asking);
      asking.signal.throwIfAborted();
      this.edit((project) => withOpened(project, source, overview));
      return "data";
    } catch (error) {
      asking.signal.throwIfAborted();
      this.refusal.value = { source, fault: faultFrom(error) };
      return undefined;
    }
  }

  openSource(source: Source): Promise<"data" | undefined> {
    return this.opening(source.name, (asking) => this.read(source, asking));
  }

  openExample(method: string): Promise<"data" | undefined> {
    return this.openSource({ name: offerNamed(method).example.title, example: method });
  }

  /** Says what the file held. `mayReplace` is asked before a project takes this one's place. */
  openFile(
    file: File,
    mayReplace = () => true,
  ): Promise<"data" | "project" | "result" | undefined> {
    return this.opening(file.name, async (asking) => {
      const source = await this.add(file, asking);
      if (!(await isSavedFile(this.files.peek().get(source.file) as Blob))) {
        const { datasets } = this.project.peek();
        const known = [this.dataset.peek(), ...datasets].find(
          (dataset) => fileOf(dataset?.source)[0] === source.file,
        );
        return this.read(known?.source ?? source, asking);
      }
      const saved = await this.ask("unpack", { file: source.file }, asking);
      asking.signal.throwIfAborted();
      if ("report" in saved) {
        const run = {
          ...saved,
          name: file.name,
          date: new Date().toISOString(),
          filters: [],
          result: source.file,
        };
        this.edit((project) => withNewRun(project, run));
        return "result";
      }
      if (!mayReplace()) return undefined;
      this.replace(saved.project, saved.files);
      return "project";
    });
  }

  /** An analysis that this version has run is not run twice. */
  private async runOnce(
    dataset: Dataset,
    analysis: Analysis,
    asking: Required<Asking>,
  ): Promise<number> {
    const text = JSON.stringify(analysis);
    const known = this.project
      .peek()
      .runs.find(
        (run) =>
          JSON.stringify(run.analysis) === text && run.report.digest.method.version === VERSION,
      );
    if (known) return known.id;
    const { report, result } = await this.ask("run", { analysis }, asking);
    asking.signal.throwIfAborted();
    const run = {
      name: "",
      date: new Date().toISOString(),
      dataset: dataset.id,
      analysis,
      filters: dataset.draft.filters,
      report,
      result: this.keep(Store.newId(), result),
    };
    this.edit((project) => withNewRun(project, run));
    return this.project.peek().lastRun;
  }

  get isRunning(): boolean {
    return this.jobs.value.some(({ kind }) => kind === "run");
  }

  /** Runs the draft as it is now, and gives the run's id. */
  async run(): Promise<number | undefined> {
    const dataset = this.dataset.peek();
    if (!dataset || this.isRunning) return undefined;
    this.refusedDraft.value = undefined;
    return this.work(
      "run",
      "Running",
      async (asking) => this.runOnce(dataset, analysisOf(dataset), asking),
      (fault) => {
        this.refusedDraft.value = { text: textOf(dataset), fault };
        if (!this.fault.peek()) this.failure.value = fault;
      },
    );
  }

  /** The dataset as it stood for a run. A saved result's settings go to the open data. */
  private datasetFor(run: Run): Dataset | undefined {
    const { analysis, filters } = run;
    const own = this.project.peek().datasets.find(({ id }) => id === run.dataset);
    const dataset = own ?? this.dataset.peek();
    return dataset && withAnalysis(dataset, analysis, own && filters);
  }

  /** Makes a run's own settings the draft, and reads its file as it was read then. */
  async revise(run: Run): Promise<void> {
    const dataset = this.datasetFor(run);
    if (!dataset) return;
    this.edit((project) => ({
      ...withDataset(project, dataset.id, () => dataset),
      current: dataset.id,
    }));
    const { source } = run.analysis;
    if (source && JSON.stringify(source) !== JSON.stringify(dataset.source))
      await this.openSource(source);
  }

  /** One further run for each outcome. Those that are refused do not stop the others. */
  async repeatFor(
    run: Run,
    outcomes: string[],
    onFault: (fault: Fault) => void,
  ): Promise<number[] | undefined> {
    const dataset = this.datasetFor(run);
    if (!dataset || this.isRunning) return undefined;
    return this.work(
      "run",
      "Running",
      async (asking) => {
        const [ids, refusals]: [number[], string[]] = [[], []];
        for (const outcome of outcomes) {
          const own = {
            ...dataset,
            source: run.analysis.source ?? dataset.source,
            draft: withOutcome(dataset.draft, outcome),
          };
          try {
            ids.push(await this.runOnce(own, analysisOf(own), asking));
          } catch (error) {
            asking.signal.throwIfAborted();
            if (!(error instanceof InputError)) throw error;
            refusals.push(`For ${outcome}: ${error.message}`);
          }
        }
        if (refusals.length > 0)
          throw new InputError("bad-option", refusals.join(" "), { option: "outcomes" });
        return ids;
      },
      onFault,
    );
  }

  async followUp(
    run: Run,
    request: Omit<RequestOf<"followUp">, "run">,
    file: File | undefined,
    onFault: (fault: Fault) => void,
  ): Promise<boolean | undefined> {
    if (this.isRunning) return undefined;
    return this.work(
      "run",
      "Running",
      async (asking) => {
        const newData = file && (await this.add(file, asking));
        const { rows, confounding, ...found } = await this.ask(
          "followUp",
          { ...request, run: keyOf(run), newData },
          asking,
        );
        asking.signal.throwIfAborted();
        const followUp = { ...found, ...(rows && { file: this.keep(Store.newId(), rows) }) };
        this.edit((project) =>
          withRun(project, run.id, (now) =>
            withFollowUp({ ...now, ...(confounding && { confounding }) }, followUp),
          ),
        );
        return true;
      },
      onFault,
    );
  }

  /** A dataset takes its runs with it. */
  remove(ids: { run?: number; dataset?: number; followUp?: Removal["followUp"] }): void {
    const { datasets, runs } = this.project.peek();
    const removal = {
      followUp: ids.followUp,
      datasets: datasets.filter(({ id }) => id === ids.dataset),
      runs: runs.filter(
        ({ id, dataset }) => id === ids.run || (dataset !== undefined && dataset === ids.dataset),
      ),
    };
    if (removal.datasets.length + removal.runs.length === 0 && !ids.followUp) return;
    if (ids.dataset !== undefined)
      for (const job of this.jobs.peek()) if (job.kind === "run") job.cancel();
    this.removals.value = [...this.removals.peek(), removal];
    this.edit((project) => without(project, removal));
  }

  dismiss(notice: "failure" | "refusal" | "removals"): void {
    if (notice === "removals") this.removals.value = [];
    else this[notice].value = undefined;
  }

  undo(): Removal | undefined {
    const removal = this.removals.peek().at(-1);
    this.removals.value = this.removals.peek().slice(0, -1);
    if (removal) this.edit((project) => withRestored(project, removal));
    return removal;
  }
}
