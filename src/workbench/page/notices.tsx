// What shows on every screen: work in progress, an undo, and whatever needs an answer.

import { counted } from "../../base/errors.js";
import type { Progress } from "../../engine/run-options.js";
import { fileOf } from "../../project/project.js";
import { isStarted, type Removal } from "../state/edits.js";
import { openFile } from "./actions.js";
import { Button, FileButton } from "./controls.js";
import { isKeeping, keepingFault, setKeeping } from "./keeping.js";
import { upgrade } from "./offline.js";
import { go } from "./route.js";
import { store } from "./store.js";

function removed({ datasets: [dataset], runs, followUp }: Removal): string {
  if (followUp) return `Removed a part of analysis ${followUp.run}.`;
  if (!dataset) return `Removed analysis ${runs[0].id}.`;
  return `Removed ${dataset.source.name}${runs.length > 0 ? ` and its ${counted(runs.length, "run")}` : ""}.`;
}

function stageOf(progress?: Progress): string {
  if (!progress) return "…";
  const { done, total, stage } = progress;
  return done < total ? `: ${Math.floor((100 * done) / total)}%, ${stage}` : ": nearly done";
}

function undo(): void {
  const removal = store.undo();
  if (removal)
    go(
      removal.datasets.length > 0
        ? "data/rows"
        : `analyses/${removal.followUp?.run ?? removal.runs[0].id}`,
    );
}

/** These float above the page, so that nothing moves under the pointer. */
export function Toasts() {
  const [removal, failure] = [store.removals.value.at(-1), store.failure.value];
  const jobs = store.jobs.value.filter(({ label, progress }) => label || progress);
  return (
    <aside class="toasts" aria-label="Progress and messages">
      {jobs.slice(0, 3).map(({ label, progress, cancel }, k) => (
        <div class="toast job" key={k}>
          <span>{`${label || "Working"}${stageOf(progress)}`}</span>
          <progress
            aria-label="Progress"
            {...(progress && { max: progress.total, value: progress.done })}
          />
          <Button class="small" onClick={cancel}>
            Cancel
          </Button>
        </div>
      ))}
      {failure && (
        <div class="toast error" role="alert">
          <span>{failure.message}</span>
          <Button class="small" onClick={() => store.dismiss("failure")}>
            Dismiss
          </Button>
        </div>
      )}
      <div role="status">
        {removal && (
          <div class="toast">
            <span>{removed(removal)}</span>
            <Button class="small" onClick={undo}>
              Undo
            </Button>
            <Button class="small" onClick={() => store.dismiss("removals")}>
              Dismiss
            </Button>
          </div>
        )}
      </div>
    </aside>
  );
}

export function Banners() {
  const source = store.dataset.value?.source;
  const isAbsent = fileOf(source).some((id) => !store.files.value.has(id));
  return (
    <>
      {isKeeping.value === undefined && isStarted(store.project.value) && (
        <div class="banner row">
          <span>
            Keep your work in this browser? It is then saved as you go, with its data, on this
            device only. On a shared computer, say no.
          </span>
          <Button class="small" onClick={() => setKeeping(true)}>
            Keep it
          </Button>
          <Button class="small" onClick={() => setKeeping(false)}>
            Do not keep it
          </Button>
        </div>
      )}
      {keepingFault.value && (
        <p class="error" role="alert">
          {keepingFault.value}
        </p>
      )}
      {isAbsent && (
        <div class="banner row">
          <span>{`This project came without its data. Its results can be read; to run more, open ${source?.name}, unchanged.`}</span>
          <FileButton class="button small" onFile={openFile}>
            Find the file
          </FileButton>
        </div>
      )}
      {upgrade.value && (
        <div class="banner row">
          <span>A newer workbench is ready.</span>
          <Button class="small" onClick={upgrade.value}>
            Reload
          </Button>
        </div>
      )}
    </>
  );
}
