// The study as a whole: its name and notes, its report, and where it is kept.

import { counted } from "../../base/errors.js";
import { downloadProject, downloadReport } from "./actions.js";
import { Button, Field, Lines, Text } from "./controls.js";
import { isKeeping, mayLeave, recent, setKeeping } from "./keeping.js";
import { isOfflineReady } from "./offline.js";
import { go } from "./route.js";
import { RecentProjects } from "./start.js";
import { store } from "./store.js";

function chooseKeeping(isWanted: boolean): void {
  const { length } = recent.peek();
  if (
    isWanted ||
    length === 0 ||
    confirm(`Erase ${counted(length, "project")} from this browser? The open one stays open.`)
  )
    setKeeping(isWanted);
}

export function ProjectScreen() {
  const { name, notes, runs } = store.project.value;
  const close = () => {
    if (!mayLeave()) return;
    store.replace();
    go("");
  };
  return (
    <div class="narrow stack">
      <h2>Report and save</h2>
      <Field title="The study's name">
        {(labelled) => (
          <Text
            {...labelled}
            value={name}
            onChange={(text) => store.edit((project) => ({ ...project, name: text }))}
          />
        )}
      </Field>
      <Field title="Notes on the study" hint="These open the report.">
        {(labelled) => (
          <Lines
            {...labelled}
            rows={4}
            value={notes}
            onChange={(text) => store.edit((project) => ({ ...project, notes: text }))}
          />
        )}
      </Field>
      <h3>The report</h3>
      <p class="hint">
        {runs.length > 0
          ? `It is dated, has ${counted(runs.length, "run")} with their figures and methods, and holds no rows.`
          : "Run an analysis first."}
      </p>
      <div class="row">
        <Button class="primary" disabled={runs.length === 0} onClick={() => downloadReport("html")}>
          Report as HTML
        </Button>
        <Button disabled={runs.length === 0} onClick={() => downloadReport("docx")}>
          Report as Word
        </Button>
      </div>
      <h3>The project file</h3>
      <p class="hint">
        It holds the settings, runs and notes. Open it here, or repeat it by{" "}
        <code>npx orthogon run FILE</code>.
      </p>
      <div class="row">
        <Button onClick={() => downloadProject(true)}>Save with the data</Button>
        <Button onClick={() => downloadProject(false)}>Save without the data</Button>
      </div>
      <h3>This browser</h3>
      <div class="row">
        {isKeeping.value ? (
          <Button onClick={() => chooseKeeping(false)}>
            Stop keeping work here, and erase it all
          </Button>
        ) : (
          <Button onClick={() => chooseKeeping(true)}>Keep my work in this browser</Button>
        )}
        <Button onClick={close}>Start a new project</Button>
      </div>
      <p class="hint">
        {`A browser keeps projects only for this address and port, and may clear them when space is short. Save a file of any that matters.${isOfflineReady.value ? " The workbench now works offline." : ""}`}
      </p>
      <RecentProjects />
    </div>
  );
}
