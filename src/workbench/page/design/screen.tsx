// What to adjust for, and whether that can work, before any effect is seen.

import { conjoined } from "../../../base/errors.js";
import { entryOf } from "../../../project/codebook.js";
import type { ColumnNotes, Dataset } from "../../../project/project.js";
import { columnsOf, entriesOf, offerNamed, roleOf, takes, withRole } from "../../state/draft.js";
import { isRole } from "../../state/values.js";
import { annotate, DRAFT } from "../actions.js";
import { useProfiles } from "../answers.js";
import { Button, Check, Link, nameIn, usePaged } from "../controls.js";
import { DraftField } from "../forms/draft-field.js";
import { store } from "../store.js";
import { DesignCheck } from "./check.js";
import { Diagram } from "./diagram.js";

const TIMINGS = { before: "Before", after: "After", identifier: "Identifier" };

function Sorting({ dataset, columns }: { dataset: Dataset; columns: string[] }) {
  const { codebook, draft } = dataset;
  const [shown, controls] = usePaged(columns, codebook);
  const timingOf = (name: string) => entryOf(codebook, name).timing;
  const before = columns.filter((name) => timingOf(name) === "before");
  const chosen = roleOf(draft, "covariates");
  const sortRest = () =>
    store.editDataset((now) => {
      const rest = columns
        .filter((name) => !timingOf(name))
        .map((name) => [name, { ...entryOf(codebook, name), timing: "before" }]);
      return { ...now, codebook: { ...now.codebook, ...Object.fromEntries(rest) } };
    });
  return (
    <div class="stack">
      <p class="hint">
        Adjust for confounders that were measured before treatment. Adjusting for what came after
        it, such as a mediator or another outcome, biases the effect.
      </p>
      {controls}
      <div class="sorting">
        {shown.map((name, k) => (
          <fieldset key={name}>
            <legend>{nameIn(codebook, name)}</legend>
            {Object.entries(TIMINGS).map(([timing, title]) => (
              <Check
                key={timing}
                name={`timing-${k}`}
                isOn={timingOf(name) === timing}
                onChange={() => annotate(name, { timing } as ColumnNotes)}
              >
                {title}
              </Check>
            ))}
          </fieldset>
        ))}
      </div>
      <div class="row">
        <Button disabled={columns.every(timingOf)} onClick={sortRest}>
          The rest came before
        </Button>
        <Button
          disabled={before.length === 0}
          onClick={() => store.editDraft((now) => withRole(now, "covariates", before))}
        >
          Adjust for those from before
        </Button>
      </div>
      <output>{`Covariates: ${conjoined(chosen, 30) || "none yet"}.`}</output>
    </div>
  );
}

export function DesignScreen({ dataset }: { dataset: Dataset }) {
  const { draft } = dataset;
  const profiles = useProfiles(dataset);
  const roles = entriesOf(draft).filter(
    (entry) =>
      isRole(entry) &&
      entry.name !== "covariates" &&
      (entry.isRequired || ["outcome", "treatment"].includes(entry.name)),
  );
  const taken = roles.flatMap(({ name }) => roleOf(draft, name));
  const isAdjusting = takes(draft, "graph");
  return (
    <>
      <div class="row apart">
        <h2>What should be adjusted for?</h2>
        <Link to={DRAFT} class="button primary">
          Next: the analysis
        </Link>
      </div>
      {!isAdjusting && (
        <p class="remark">{`${offerNamed(draft.method).name} rests on its own design, and takes no diagram. Any covariates should still date from before treatment.`}</p>
      )}
      <div class="fields">
        {roles.map((entry) => (
          <DraftField key={entry.name} dataset={dataset} entry={entry} profiles={profiles} />
        ))}
      </div>
      <div class="halves">
        <div>
          <h3>When was each column measured?</h3>
          <Sorting
            dataset={dataset}
            columns={columnsOf(dataset).filter((name) => !taken.includes(name))}
          />
          {isAdjusting && (
            <details class="panel" open={draft.diagram !== "" || undefined}>
              <summary>Or use a causal diagram (DAG)</summary>
              <Diagram dataset={dataset} />
            </details>
          )}
        </div>
        {isAdjusting && <DesignCheck dataset={dataset} />}
      </div>
    </>
  );
}
