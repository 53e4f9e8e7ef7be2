// The draft's form. What it shows is what runs.

import { useEffect, useRef } from "preact/hooks";
import { attempt } from "../../../base/errors.js";
import { entryOf } from "../../../project/codebook.js";
import type { ColumnNotes, Dataset, Draft } from "../../../project/project.js";
import { groupedOptions } from "../../../view/option-groups.js";
import type { Entry } from "../../offers.js";
import {
  analysisOf,
  columnsOf,
  entriesOf,
  offerNamed,
  ownerOf,
  roleOf,
  takes,
  valueIn,
} from "../../state/draft.js";
import { whereOf } from "../../state/filters.js";
import { sizeWarning } from "../../state/size.js";
import { isRole, titleOf, valueText } from "../../state/values.js";
import { annotate, run } from "../actions.js";
import { usePrepared, useProfiles } from "../answers.js";
import { Check, Field, Link, Select, Text } from "../controls.js";
import { RowCount } from "../data/prepare.js";
import { datasetName } from "../data/screen.js";
import { preloadDrawing } from "../drawn.js";
import { DraftField } from "../forms/draft-field.js";
import { MethodSelect } from "../forms/method-select.js";
import { placed } from "../forms/option-field.js";
import { soughtOption } from "../route.js";
import { store } from "../store.js";

/** Leaving one of these out changes what an estimate means, so a method that cannot take it says so. */
const DESIGN_ROLES = ["cluster", "weights", "strata", "fixedEffects", "instrument"];
const PREPARATION = ["where", "derive", "categorical"];

function arranged(draft: Draft): { usual: Entry[]; groups: [string, Entry[]][] } {
  const entries = new Map(entriesOf(draft).map((entry) => [entry.name, entry]));
  // Single columns come first, since settings belong to them and lists leave them out.
  const rank = (entry: Entry) => {
    if (entry.input === "columns") return entry.isRequired ? 2 : 4;
    if (!isRole(entry))
      return entry.isRequired || (ownerOf(draft, entry) && entry.input !== "json") ? 1 : 3;
    return DESIGN_ROLES.includes(entry.name) && !entry.isRequired ? 5 : 0;
  };
  const [[, usual], ...groups] = groupedOptions(
    offerNamed(draft.method),
    [...entries.keys()],
    (name) => Boolean(entries.get(name)?.isRequired),
  ).map(([title, names]): [string, Entry[]] => [
    title,
    names.map((name) => entries.get(name) as Entry),
  ]);
  return { usual: usual.sort((a, b) => rank(a) - rank(b)), groups };
}

function unusedRoles(draft: Draft): string[] {
  return DESIGN_ROLES.flatMap((role) => {
    const entry = entriesOf(draft).find(({ name }) => name === role);
    const unused = roleOf(draft, role).slice(entry ? (entry.input === "column" ? 1 : Infinity) : 0);
    return unused.length > 0
      ? `This method cannot take ${unused.join(", ")} as “${titleOf(role)}”, so that is not used.`
      : [];
  });
}

function OutcomeNotes({ dataset: { draft, codebook } }: { dataset: Dataset }) {
  const role = ["outcome", "time"].find(
    (name) => takes(draft, name) && (name === "outcome" || takes(draft, "event")),
  );
  const [column] = role ? roleOf(draft, role) : [];
  if (!column) return null;
  const { unit = "", goal = "" } = entryOf(codebook, column);
  return (
    <>
      <Field title={`Unit of ${column}`} hint="For sentences and figures.">
        {(labelled) => (
          <Text {...labelled} value={unit} onChange={(text) => annotate(column, { unit: text })} />
        )}
      </Field>
      <Field
        title="Better direction"
        option="goal"
        hint="Rules for whom to treat, and budgets, follow this."
      >
        {(labelled) => (
          <Select
            {...labelled}
            value={goal === "lower" ? goal : ""}
            choices={[
              ["", `higher ${column} is better`],
              ["lower", `lower ${column} is better`],
            ]}
            onChange={(next) => annotate(column, { goal: next || undefined } as ColumnNotes)}
          />
        )}
      </Field>
    </>
  );
}

export function DraftForm({ dataset }: { dataset: Dataset }) {
  const { draft } = dataset;
  const form = useRef<HTMLFormElement>(null);
  const profiles = useProfiles(dataset);
  const { usual, groups } = arranged(draft);
  const offer = offerNamed(draft.method);
  const hasDiagram = takes(draft, "graph") && draft.diagram.trim() !== "";
  const names = [
    ...entriesOf(draft).map(({ name }) => name),
    ...PREPARATION,
    ...(hasDiagram ? ["graph"] : []),
  ];
  const { option, message } = placed(store.fault.value, names, columnsOf(dataset));
  const errorOf = (...options: string[]) => (options.includes(option ?? "") ? message : undefined);
  const options = attempt(() => analysisOf(dataset))?.options ?? {};
  const kept = usePrepared(dataset).value?.rows ?? dataset.rows;
  const tooLarge = sizeWarning(dataset, kept, options, Object(navigator).deviceMemory);
  const where = whereOf(draft.filters);
  const preparation = [
    where && `Only where ${where}.`,
    ...Object.entries(options.derive ?? {}).map((pair) => `${pair.join(" = ")}.`),
    draft.categorical.length > 0 && `Read as labels: ${draft.categorical.join(", ")}.`,
  ];

  useEffect(preloadDrawing, []);
  const sought = soughtOption.value;
  useEffect(() => {
    if (sought === undefined) return;
    const field = form.current?.querySelector(option ? ".at-fault" : `[data-option="${sought}"]`);
    for (const folded of [field?.closest("details"), field?.querySelector("details")])
      folded?.setAttribute("open", "");
    field?.querySelector<HTMLElement>("input, select, a")?.focus({ preventScroll: true });
    field?.scrollIntoView({ block: "center" });
    soughtOption.value = undefined;
  }, [sought]);

  const field = (entry: Entry) => (
    <DraftField
      key={entry.name}
      dataset={dataset}
      entry={entry}
      profiles={profiles}
      error={errorOf(entry.name)}
    />
  );
  const changed = (entries: Entry[]) =>
    entries
      .flatMap((entry) =>
        valueIn(draft, entry).length > 0
          ? `${titleOf(entry.name)}: ${valueText(valueIn(draft, entry))}`
          : [],
      )
      .join("; ");
  return (
    <form ref={form} class="draft" noValidate onSubmit={(event) => [event.preventDefault(), run()]}>
      <h2>New analysis</h2>
      <div class="fields">
        <Field title="Data" option="where" isGroup error={errorOf(...PREPARATION)}>
          {() => (
            <p class="prepared">
              <strong>{datasetName(dataset)}</strong> {preparation.filter(Boolean).join(" ")}{" "}
              <RowCount dataset={dataset} /> <Link to="data/prepare">Filter and derive</Link>
            </p>
          )}
        </Field>
        <div class="wide">
          <Field
            title="Method"
            hint={`${offer.summary}${offer.isExperimental ? " It is experimental." : ""}`}
          >
            {(labelled) => (
              <MethodSelect
                {...labelled}
                value={draft.method}
                onChange={(method) => store.editDraft((now) => ({ ...now, method }))}
              />
            )}
          </Field>
          {unusedRoles(draft).map((text) => (
            <p class="remark" key={text}>
              {text}
            </p>
          ))}
        </div>
        {usual.map(field)}
        {hasDiagram && (
          <Field title="Causal diagram" option="graph" isGroup error={errorOf("graph")}>
            {() => (
              <Check
                isOn={draft.usesDiagram}
                onChange={(usesDiagram) => store.editDraft((now) => ({ ...now, usesDiagram }))}
              >
                Check the covariates against the diagram
              </Check>
            )}
          </Field>
        )}
        <OutcomeNotes dataset={dataset} />
      </div>
      {groups.map(([title, entries]) => (
        <details key={title} class="group">
          <summary>
            {title} <span class="changed">{changed(entries)}</span>
          </summary>
          <div class="fields">{entries.map(field)}</div>
        </details>
      ))}
      <div class="run-bar">
        {tooLarge && <p class="remark">{tooLarge}</p>}
        {message && !option && (
          <p class="error" role="alert">
            {message}
          </p>
        )}
        <button type="submit" class="primary" aria-disabled={store.isRunning}>
          Run
        </button>
      </div>
    </form>
  );
}
