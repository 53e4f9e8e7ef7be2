// The first screen: a file, an example, or a recent project.

import { useState } from "preact/hooks";
import { counted } from "../../base/errors.js";
import { OFFERS } from "../offers.js";
import { offerNamed } from "../state/draft.js";
import { dayOf } from "../state/study.js";
import { openExample, openFile } from "./actions.js";
import { Button, Field, FileButton } from "./controls.js";
import { MethodSelect } from "./forms/method-select.js";
import { erase, recent } from "./keeping.js";
import { store } from "./store.js";

export function RecentProjects() {
  if (recent.value.length === 0) return null;
  return (
    <section>
      <h3>Projects in this browser</h3>
      <ul class="plain">
        {recent.value.map(({ id, name, runs, saved }) => (
          <li class="row" key={id}>
            <a href={`#/${id}/${runs > 0 ? "analyses/compare" : "data/rows"}`}>
              {name || "Untitled study"}
            </a>
            <span class="hint">{`${counted(runs, "run")}, saved on ${dayOf(saved)}${id === store.id.value ? "; open now" : ""}`}</span>
            <Button
              class="small"
              aria-label={`Erase ${name}`}
              onClick={() =>
                confirm(`Erase ${name}, with its data and runs, from this browser?`) && erase(id)
              }
            >
              Erase
            </Button>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Start() {
  const [method, setMethod] = useState(OFFERS[0].name);
  const { title, text } = offerNamed(method).example;
  return (
    <>
      <div class="welcome">
        <h2>Did it work, and for whom?</h2>
        <p>
          Estimate causal effects from a table, check them, and write the report. It all runs in
          this tab, and your data is not sent anywhere.
        </p>
      </div>
      <div class="openers">
        <FileButton class="drop" onFile={openFile}>
          <strong>Drop a file here, or choose one</strong>
          <span class="hint">
            CSV, Excel, JSON, Parquet, Arrow, Stata, SPSS or SAS transport; or a project or result
            that Orthogon saved
          </span>
        </FileButton>
        <div class="panel">
          <Field title="Or try a simulated example">
            {(labelled) => <MethodSelect {...labelled} value={method} onChange={setMethod} />}
          </Field>
          <p class="story">
            <strong>{title}</strong> {text}
          </p>
          <Button onClick={() => openExample(method)}>Open the example</Button>
        </div>
      </div>
      <RecentProjects />
    </>
  );
}
