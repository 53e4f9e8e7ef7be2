// The data: how it was read, and four ways to look at it.

import { counted } from "../../../base/errors.js";
import type { Dataset } from "../../../project/project.js";
import { offerNamed } from "../../state/draft.js";
import { DRAFT, openFile, openSource } from "../actions.js";
import { useAnswer } from "../answers.js";
import { Button, type Choice, Field, FileButton, Link, Select } from "../controls.js";
import { store } from "../store.js";
import { Columns } from "./columns.js";
import { CrossTab } from "./cross-tab.js";
import { Grid } from "./grid.js";
import { Prepare, RowCount } from "./prepare.js";
import { ReadingForm } from "./reading.js";

const TABS = {
  rows: ["Rows", Grid],
  columns: ["Columns", Columns],
  "cross-tab": ["Cross-tab", CrossTab],
  prepare: ["Filter and derive", Prepare],
} as const;

export function datasetName({ id, source, sheet }: Dataset): string {
  const { datasets } = store.project.value;
  const alike = datasets.filter((other) => other.source.name === source.name);
  const versions = alike.filter((other) => other.sheet === sheet);
  return `${source.name}${alike.length > versions.length ? `, ${sheet}` : ""}${versions.length > 1 ? ` (data ${id})` : ""}`;
}

export function DataScreen({ dataset, detail }: { dataset: Dataset; detail: string }) {
  const { id, source, sheet, rows, columns } = dataset;
  const { datasets } = store.project.value;
  const { value: overview } = useAnswer("open", { source });
  const tab = Object.hasOwn(TABS, detail) ? (detail as keyof typeof TABS) : "rows";
  const [, Tab] = TABS[tab];
  const { format, ...facts } = overview?.facts ?? {};
  const said = [
    `${counted(rows, "row")} and ${counted(columns.length, "column")}`,
    format,
    ...Object.entries(facts).map((fact) => fact.join(": ")),
  ];
  const chooseSheet = (name: string) => {
    if (!("file" in source)) return;
    const known = datasets.find(
      (other) => other.sheet === name && Object(other.source).file === source.file,
    );
    void openSource({ ...source, dialect: { ...Object(known?.source).dialect, sheet: name } });
  };
  return (
    <>
      <div class="row apart">
        <h2>{datasetName(dataset)}</h2>
        {"example" in source ? (
          <Link to={DRAFT} class="button primary">
            Next: the analysis
          </Link>
        ) : (
          <Link to="question" class="button primary">
            Next: the question
          </Link>
        )}
      </div>
      {"example" in source && <p>{offerNamed(source.example).example.text}</p>}
      <p class="hint">
        {said.filter(Boolean).join(" · ")}{" "}
        {dataset.draft.filters.length > 0 && tab !== "prepare" && <RowCount dataset={dataset} />}
      </p>
      {overview?.notes.map((note) => (
        <p class="remark" key={note}>
          {note}
        </p>
      ))}
      <div class="row bottoms">
        {datasets.length > 1 && (
          <Field title="Open data">
            {(labelled) => (
              <Select
                {...labelled}
                value={String(id)}
                choices={datasets.map((other): Choice => [String(other.id), datasetName(other)])}
                onChange={(next) =>
                  store.edit((project) => ({ ...project, current: Number(next) }))
                }
              />
            )}
          </Field>
        )}
        {"file" in source && overview && overview.sheets.length > 1 && (
          <Field title="Sheet in use">
            {(labelled) => (
              <Select
                {...labelled}
                value={source.dialect.sheet === undefined ? "" : (sheet ?? "")}
                onChange={chooseSheet}
                choices={[
                  ...(source.dialect.sheet === undefined
                    ? [["", `The first with rows (${sheet})`] as Choice]
                    : []),
                  ...overview.sheets.map((name): Choice => [name, name]),
                ]}
              />
            )}
          </Field>
        )}
        <FileButton onFile={openFile}>Open another file</FileButton>
        <Button onClick={() => store.remove({ dataset: id })}>Remove this data</Button>
      </div>
      <nav class="tabs" aria-label="Views of the data">
        {Object.entries(TABS).map(([key, [title]]) => (
          <Link key={key} to={`data/${key}`} isCurrent={key === tab}>
            {title}
          </Link>
        ))}
      </nav>
      <Tab key={id} dataset={dataset} />
      {"file" in source && tab === "rows" && (
        <ReadingForm key={JSON.stringify(source)} source={source} />
      )}
    </>
  );
}
