// Keeps projects in this browser, once the user has agreed to that.

import { computed, effect, signal } from "@preact/signals";
import { clear, createStore, delMany, get, getMany, keys, setMany } from "idb-keyval";
import {
  type Files,
  filesToKeep,
  PROJECT_VERSION,
  type Project,
  type Run,
} from "../../project/project.js";
import { isStarted } from "../state/edits.js";
import { store } from "./store.js";

const CONSENT = "orthogon-keep";
/** A reloaded page may wait this long for its old self to let go of a project. */
const LOCK_MILLISECONDS = 1500;

/** A project without its runs, which are written one by one. */
interface Head {
  project: Project;
  runs: number[];
  saved: string;
}

export interface Recent {
  id: string;
  name: string;
  runs: number;
  saved: string;
}

const database = createStore("orthogon", "projects");

function storedConsent(): boolean | undefined {
  try {
    return { yes: true, no: false }[localStorage.getItem(CONSENT) ?? ""];
  } catch {
    return false;
  }
}

/** Undefined until the user has been asked. */
export const isKeeping = signal(storedConsent());
export const recent = signal<Recent[]>([]);
export const keepingFault = signal("");
/** The project as it was last written, to the browser or to a file. */
export const lastSaved = signal<Project | undefined>(undefined);
export const isUnsaved = computed(() => {
  const project = store.project.value;
  return project !== lastSaved.value && project.datasets.length + project.runs.length > 0;
});

/** What the browser holds of the open project, by key. */
let written = new Map<string, unknown>();
let queue: Promise<unknown> = Promise.resolve();
let held: { id: string; release(): void } | undefined;

function inTurn<Value>(action: () => Promise<Value>): Promise<Value | undefined> {
  const turn = queue.then(action).catch((error) => {
    const cause =
      error?.name === "QuotaExceededError"
        ? "it has no room left"
        : String(error?.message ?? error);
    keepingFault.value = `This browser could not keep the project (${cause}). Save it as a file.`;
    return undefined;
  });
  queue = turn;
  return turn;
}

/** Two tabs must not write one project. False if another has it. */
function hold(id: string): Promise<boolean> {
  if (held?.id === id || !navigator.locks) return Promise.resolve(true);
  return new Promise((resolve) => {
    const keep = () =>
      new Promise<void>((release) => {
        held?.release();
        held = { id, release };
        resolve(true);
      });
    navigator.locks
      .request(`orthogon-project-${id}`, { signal: AbortSignal.timeout(LOCK_MILLISECONDS) }, keep)
      .catch(() => resolve(false));
  });
}

async function keysOf(id: string): Promise<string[]> {
  return (await keys<string>(database)).filter((key) => key.startsWith(`${id}/`));
}

async function list(): Promise<void> {
  const ids = (await keys<string>(database)).filter((key) => key.endsWith("/head"));
  const heads = (await getMany(ids, database)) as Head[];
  recent.value = heads
    .map(({ project, runs, saved }, k) => ({
      id: ids[k].split("/")[0],
      name: project.name,
      runs: runs.length,
      saved,
    }))
    .sort((a, b) => b.saved.localeCompare(a.saved));
}

/** The settings and runs go first, so that a full disk costs only the data. */
async function write(id: string, project: Project, files: Files): Promise<void> {
  if (
    !isKeeping.peek() ||
    (store.id.peek() === id && store.project.peek() !== project) ||
    (lastSaved.peek() === project && written.has(`${id}/head`))
  )
    return;
  await hold(id);
  const head: Head = {
    project: { ...project, runs: [] },
    runs: project.runs.map((run) => run.id),
    saved: new Date().toISOString(),
  };
  const records = new Map<string, unknown>([
    [`${id}/head`, head],
    ...project.runs.map((run) => [`${id}/run/${run.id}`, run] as const),
  ]);
  const blobs = new Map<string, unknown>(
    [...filesToKeep(project, files)].map(([file, blob]) => [`${id}/file/${file}`, blob]),
  );
  for (const entries of [records, blobs]) {
    const changed = [...entries].filter(([key, value]) => written.get(key) !== value);
    await setMany(changed, database);
    for (const [key, value] of changed) written.set(key, value);
  }
  const gone = [...written.keys()].filter((key) => !records.has(key) && !blobs.has(key));
  await delMany(
    gone.filter((key) => key.startsWith(`${id}/`)),
    database,
  );
  for (const key of gone) written.delete(key);
  [lastSaved.value, keepingFault.value] = [project, ""];
  recent.value = [
    { id, name: project.name, runs: project.runs.length, saved: head.saved },
    ...recent.peek().filter((entry) => entry.id !== id),
  ];
}

/** False if this browser does not have it. One that another tab has open comes as a copy. */
export async function openKept(id: string): Promise<boolean> {
  const opened =
    isKeeping.peek() &&
    (await inTurn(async () => {
      const isFree = (await get(`${id}/head`, database)) && (await hold(id));
      const names = await keysOf(id);
      const stored = new Map((await getMany(names, database)).map((value, k) => [names[k], value]));
      const head: Head | undefined = stored.get(`${id}/head`);
      if (!head || head.project.version > PROJECT_VERSION) return false;
      const name = isFree ? head.project.name : `${head.project.name} (copy)`;
      const project = {
        ...head.project,
        name,
        runs: head.runs.map((run): Run => stored.get(`${id}/run/${run}`)),
      };
      const files: Files = new Map(
        [...stored].flatMap(([key, blob]) =>
          key.includes("/file/") ? [[key.split("/")[2], blob]] : [],
        ),
      );
      if (isFree) [written, lastSaved.value] = [stored, project];
      store.replace(project, files, isFree ? id : undefined);
      return true;
    }));
  return Boolean(opened);
}

/** Erasing the open project also closes it, or it would be written again. */
export function erase(id: string): Promise<unknown> {
  if (id === store.id.peek()) store.replace();
  return inTurn(async () => {
    await delMany(await keysOf(id), database);
    await list();
  });
}

/** Declining erases whatever was kept. The open project stays open. */
export function setKeeping(isWanted: boolean): void {
  const wasKeeping = isKeeping.peek();
  isKeeping.value = isWanted;
  void inTurn(async () => {
    localStorage.setItem(CONSENT, isWanted ? "yes" : "no");
    if (isWanted) return void navigator.storage?.persist?.();
    if (!wasKeeping) return;
    await clear(database);
    [written, recent.value, lastSaved.value] = [new Map(), [], undefined];
  });
}

export function startKeeping(): void {
  if (isKeeping.peek()) void inTurn(list);
  effect(() => {
    const [id, project, files] = [store.id.value, store.project.value, store.files.value];
    if (isKeeping.value && isStarted(project)) void inTurn(() => write(id, project, files));
  });
  addEventListener("beforeunload", (event) => isUnsaved.peek() && event.preventDefault());
}

/** Asked before another project takes this one's place. */
export function mayLeave(): boolean {
  const isSafe = !isUnsaved.peek() || (isKeeping.peek() && !keepingFault.peek());
  return isSafe || confirm("The open project is not saved. Close it, and lose its work?");
}
