// A field of the draft, which knows what the other fields hold.

import { conjoined } from "../../../base/errors.js";
import { entryOf, valueNameOf } from "../../../project/codebook.js";
import type { Dataset, Draft } from "../../../project/project.js";
import type { Entry } from "../../offers.js";
import type { Profile } from "../../protocol.js";
import {
  columnsOf,
  entriesOf,
  graphOf,
  ownerOf,
  roleOf,
  valueIn,
  withValue,
} from "../../state/draft.js";
import { isRole, titleOf } from "../../state/values.js";
import { Button, type Choice, Field, FileButton } from "../controls.js";
import { store } from "../store.js";
import { OptionField } from "./option-field.js";

/** These lists may share columns. */
const MAY_OVERLAP = [
  "covariates",
  "modifiers",
  "subgroups",
  "biasColumns",
  "benchmark",
  "exactOn",
  "neighbourCovariates",
  "segments",
];
/** A column in one of these roles may be in a list too. */
const SHAREABLE = ["cluster", "weights", "strata", "initialWeights", "deviation", "postStratify"];
/** These name one of their column's values. */
const LEVELS = ["control", "eventValue", "censoredValue", "cause", "source", "target"];

interface Props {
  dataset: Dataset;
  entry: Entry;
  profiles: Map<string, Profile>;
  error?: string;
}

function rivalsOf(draft: Draft, { name }: Entry): { role: string; column: string }[] {
  return entriesOf(draft)
    .filter(
      (other) =>
        isRole(other) &&
        other.name !== name &&
        !(MAY_OVERLAP.includes(name) && MAY_OVERLAP.includes(other.name)),
    )
    .flatMap((other) =>
      ([valueIn(draft, other)].flat() as string[])
        .filter(Boolean)
        .map((column) => ({ role: other.name, column })),
    );
}

/** Says what is amiss with a list, and changes it only when asked. */
function Remarks({ dataset: { draft, codebook }, entry }: Props) {
  const chosen = roleOf(draft, entry.name);
  const clashes =
    entry.name === "fixedEffects"
      ? []
      : rivalsOf(draft, entry).filter(
          ({ role, column }) => chosen.includes(column) && !SHAREABLE.includes(role),
        );
  const reasons = new Map(
    clashes.map(({ role, column }) => [column, `is also in “${titleOf(role)}”`]),
  );
  for (const column of MAY_OVERLAP.includes(entry.name) ? chosen : []) {
    const { timing } = entryOf(codebook, column);
    if (timing === "after") reasons.set(column, "was measured after treatment");
    if (timing === "identifier") reasons.set(column, "is an identifier");
  }
  if (entry.name === "covariates" && entry.isRequired && chosen.length === 0)
    return (
      <p class="remark">
        {graphOf(draft)
          ? "With none ticked, the diagram chooses them."
          : "With none ticked, nothing is adjusted for. That suits only a randomised treatment."}
      </p>
    );
  if (reasons.size === 0) return null;
  return (
    <p class="remark">
      {[...reasons].map((pair) => `${pair.join(" ")}. `).join("")}
      <Button
        class="small"
        onClick={() =>
          store.editDraft((now) =>
            withValue(
              now,
              entry,
              chosen.filter((column) => !reasons.has(column)),
            ),
          )
        }
      >
        {`Untick ${conjoined([...reasons.keys()], 3)}`}
      </Button>
    </p>
  );
}

function TableField({ dataset, entry: { name, description }, error }: Props) {
  const choose = async (file: File) => {
    const source = await store.work("other", `Reading ${file.name}`, (asking) =>
      store.add(file, asking),
    );
    if (source && store.dataset.peek()?.id === dataset.id)
      store.editDraft((draft) => ({ ...draft, tables: { ...draft.tables, [name]: source } }));
  };
  return (
    <Field title={titleOf(name)} option={name} hint={description} error={error} isGroup>
      {() => (
        <div class="row">
          <FileButton onFile={choose}>{`Choose a file of ${name}`}</FileButton>
          {dataset.draft.tables[name]?.name}
        </div>
      )}
    </Field>
  );
}

export function DraftField(props: Props) {
  const { dataset, entry, profiles, error } = props;
  if (entry.input === "table") return <TableField {...props} />;
  const { draft, codebook } = dataset;
  const owner = ownerOf(draft, entry);
  const [column] = owner ? roleOf(draft, owner) : [];
  const rivals = entry.input === "columns" ? rivalsOf(draft, entry) : [];
  const columns = columnsOf(dataset);
  const around = {
    columns,
    codebook,
    arms: profiles.get(roleOf(draft, "treatment")[0])?.values,
    taken: rivals
      .filter(({ role }) => !SHAREABLE.includes(role) && entry.name !== "fixedEffects")
      .map((rival) => rival.column),
    unusual: [
      ...rivals.map((rival) => rival.column),
      ...(MAY_OVERLAP.includes(entry.name)
        ? columns.filter((name) => (entryOf(codebook, name).timing ?? "before") !== "before")
        : []),
    ],
    levels: LEVELS.includes(entry.name)
      ? profiles.get(column)?.values?.map((level): Choice => {
          const meaning = valueNameOf(codebook, column, level);
          return [level, meaning ? `${meaning} (${level})` : level];
        })
      : undefined,
    obstacle:
      owner && !column && valueIn(draft, entry) === ""
        ? `Choose the ${titleOf(owner).toLowerCase()} first`
        : undefined,
  };
  return (
    <OptionField
      entry={entry}
      value={valueIn(draft, entry)}
      around={around}
      error={error}
      onChange={(value) => store.editDraft((now) => withValue(now, entry, value))}
    >
      {entry.input === "columns" && <Remarks {...props} />}
    </OptionField>
  );
}
