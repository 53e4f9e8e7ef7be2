// Controls for `where` and `derive`, with a live count of rows.

import { counted } from "../../../base/errors.js";
import type { Dataset, Filter, Pair } from "../../../project/project.js";
import type { Profile } from "../../protocol.js";
import { columnsOf } from "../../state/draft.js";
import { conditionOf, OPERATORS } from "../../state/filters.js";
import { usePrepared, useProfiles } from "../answers.js";
import {
  Button,
  type Choice,
  columnChoices,
  count,
  Field,
  Problem,
  Rows,
  Select,
  Text,
} from "../controls.js";
import { inScreenWords } from "../forms/option-field.js";
import { store } from "../store.js";

const EXAMPLES =
  "log(wage), after - before, age >= 65, cut(age, 40, 60), if(died == 1, 1, 0), days(start, end)";

export function RowCount({ dataset }: { dataset: Dataset }) {
  const { value, isStale } = usePrepared(dataset);
  const text =
    value &&
    (value.rows === dataset.rows
      ? `All ${counted(dataset.rows, "row")} are kept.`
      : `${count(value.rows)} of ${counted(dataset.rows, "row")} are kept.`);
  return <output class="count">{isStale ? "Counting…" : text}</output>;
}

function Condition({
  filter,
  change,
  name,
  choices,
  profiles,
}: {
  filter: Filter;
  change(filter: Filter): void;
  name: string;
  choices: Choice[];
  profiles: Map<string, Profile>;
}) {
  if ("expression" in filter)
    return (
      <Text
        aria-label={name}
        placeholder="treat == 1 or sample == 'cps'"
        value={filter.expression}
        onChange={(expression) => change({ expression })}
      />
    );
  return (
    <>
      <Select
        aria-label={`Column of ${name}`}
        value={filter.column}
        choices={choices}
        onChange={(column) => change({ ...filter, column })}
      />
      <Select
        aria-label={`Test of ${name}`}
        value={filter.operator}
        choices={Object.entries(OPERATORS)}
        onChange={(operator) => change({ ...filter, operator })}
      />
      {!filter.operator.endsWith("missing") && (
        <Text
          aria-label={`Value of ${name}`}
          placeholder="Value"
          value={filter.value}
          suggestions={profiles.get(filter.column)?.values}
          onChange={(value) => change({ ...filter, value })}
        />
      )}
    </>
  );
}

export function Prepare({ dataset }: { dataset: Dataset }) {
  const { filters, derive } = dataset.draft;
  const { value, fault, retry } = usePrepared(dataset);
  const profiles = useProfiles(dataset);
  const choices = columnChoices(columnsOf(dataset), dataset.codebook, "Choose a column");
  const setFilters = (next: Filter[]) => store.editDraft((draft) => ({ ...draft, filters: next }));
  const setDerive = (next: Pair[]) => store.editDraft((draft) => ({ ...draft, derive: next }));
  const message = fault && inScreenWords(fault.message, ["where", "derive"], dataset.columns);
  const atFault =
    fault?.code &&
    fault.code !== "cancelled" &&
    (fault.options.includes("derive") || filters.length === 0 ? "derive" : "where");
  return (
    <div class="stack preparing">
      <Field
        title="Keep the rows where"
        option="where"
        isGroup
        error={atFault === "where" ? message : undefined}
        hint={`A row must meet every condition.${filters.every(conditionOf) ? "" : " One that is incomplete is not applied."}`}
      >
        {() => (
          <div class="stack">
            <Rows items={filters} noun="condition" onChange={setFilters}>
              {(filter, change, name) => (
                <Condition
                  filter={filter}
                  change={change}
                  name={name}
                  choices={choices}
                  profiles={profiles}
                />
              )}
            </Rows>
            <div class="row">
              <Button
                onClick={() => setFilters([...filters, { column: "", operator: "==", value: "" }])}
              >
                Add a condition
              </Button>
              <Button onClick={() => setFilters([...filters, { expression: "" }])}>
                Type one, with and, or and not
              </Button>
              <RowCount dataset={dataset} />
            </div>
            {value?.notes.map((note) => (
              <p class="remark" key={note}>
                {note}
              </p>
            ))}
          </div>
        )}
      </Field>
      <Field
        title="Derived columns"
        option="derive"
        isGroup
        error={atFault === "derive" ? message : undefined}
        hint={`Such as ${EXAMPLES}. Put backticks around a name with spaces.`}
      >
        {() => (
          <div class="stack">
            <Rows items={derive} noun="derived column" onChange={setDerive}>
              {([column, formula], change, name) => (
                <>
                  <Text
                    aria-label={`Name of ${name}`}
                    placeholder="Name"
                    value={column}
                    onChange={(next) => change([next, formula])}
                  />
                  <Text
                    aria-label={`Formula of ${name}`}
                    placeholder="Formula"
                    value={formula}
                    onChange={(next) => change([column, next])}
                  />
                  <span class="hint">
                    {value?.derived.find((profile) => profile.name === column.trim())?.summary}
                  </span>
                </>
              )}
            </Rows>
            <div class="row">
              <Button onClick={() => setDerive([...derive, ["", ""]])}>Derive a column</Button>
            </div>
          </div>
        )}
      </Field>
      {!atFault && <Problem fault={fault} retry={retry} />}
    </div>
  );
}
