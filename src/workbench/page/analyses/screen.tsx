// The list of analyses, beside one's options and its result.

import { type Run, runName } from "../../../project/project.js";
import { headlineCells, isDoubtful, settingsOf } from "../../state/comparison.js";
import { takes } from "../../state/draft.js";
import { DRAFT, downloadEstimates, downloadReport, downloadResult, revise } from "../actions.js";
import { Button, Field, Lines, Link, Text } from "../controls.js";
import { DesignCheck } from "../design/check.js";
import { go } from "../route.js";
import { store } from "../store.js";
import { Compare } from "./compare.js";
import { DraftForm } from "./form.js";
import { Result } from "./result.js";

function List() {
  const { runs } = store.project.value;
  return (
    <nav class="list" aria-label="Analyses">
      {store.dataset.value && (
        <Link to={DRAFT}>
          <strong>+ New analysis</strong>
        </Link>
      )}
      {runs.length > 1 && (
        <Link to="analyses/compare">
          <strong>Compare them</strong>
        </Link>
      )}
      {runs.toReversed().map((run) => {
        const [term, estimate, interval] = headlineCells(run);
        return (
          <Link key={run.id} to={`analyses/${run.id}`}>
            {`${run.id}. ${runName(store.project.value, run)}`}
            <small>{`${term} ${estimate}${interval && ` (${interval})`}`}</small>
            {isDoubtful(run) && <small class="doubt">⚠ Do not rely on it</small>}
          </Link>
        );
      })}
    </nav>
  );
}

function RunOptions({ run }: { run: Run }) {
  const { id, name, notes } = run;
  const remove = () => {
    store.remove({ run: id });
    const last = store.project.peek().runs.at(-1);
    go(last ? `analyses/${last.id}` : DRAFT);
  };
  return (
    <aside class="options stack" aria-label="This analysis's options">
      <Button class="primary" disabled={!store.dataset.value} onClick={() => revise(run)}>
        Change and run again
      </Button>
      <details open={matchMedia("(min-width: 72.01rem)").matches}>
        <summary>Options, notes and downloads</summary>
        <div class="stack">
          <dl>
            {[...settingsOf(run)].map(([title, value]) => (
              <div key={title}>
                <dt>{title}</dt>
                <dd>{[value].flat().join(", ") || "none"}</dd>
              </div>
            ))}
          </dl>
          <Field title="Name">
            {(labelled) => (
              <Text
                {...labelled}
                value={name}
                placeholder={runName(store.project.value, run)}
                onChange={(text) => store.editRun(id, { name: text })}
              />
            )}
          </Field>
          <Field title="Notes">
            {(labelled) => (
              <Lines
                {...labelled}
                rows={3}
                value={notes}
                onChange={(text) => store.editRun(id, { notes: text })}
              />
            )}
          </Field>
          <div class="row">
            <Button class="small" onClick={() => downloadReport("html", [run])}>
              Its report
            </Button>
            <Button class="small" onClick={() => downloadEstimates(run)}>
              Estimates as CSV
            </Button>
            <Button class="small" onClick={() => downloadResult(run, "rows")}>
              Rows as CSV
            </Button>
            <Button class="small" onClick={() => downloadResult(run, "result")}>
              Whole result
            </Button>
            <Button class="small" onClick={remove}>
              Remove this analysis
            </Button>
          </div>
        </div>
      </details>
    </aside>
  );
}

export function AnalysesScreen({ detail }: { detail: string }) {
  const { runs } = store.project.value;
  const dataset = store.dataset.value;
  const run = runs.find(({ id }) => String(id) === detail);
  return (
    <div class="analyses">
      <List />
      {run ? (
        <div class="beside-result" key={run.id}>
          <Result run={run} />
          <RunOptions run={run} />
        </div>
      ) : detail === "compare" && runs.length > 0 ? (
        <Compare />
      ) : detail === "new" && dataset ? (
        <div class="halves" key={dataset.id}>
          <DraftForm dataset={dataset} />
          {takes(dataset.draft, "graph") && <DesignCheck dataset={dataset} />}
        </div>
      ) : (
        <h2>This project has no such analysis</h2>
      )}
    </div>
  );
}
