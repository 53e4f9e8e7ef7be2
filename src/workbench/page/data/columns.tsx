// Each column's distribution, how it is read, and its entry in the codebook.

import { entryOf } from "../../../project/codebook.js";
import type { Dataset } from "../../../project/project.js";
import type { Profile } from "../../protocol.js";
import { columnsOf } from "../../state/draft.js";
import { annotate } from "../actions.js";
import { useProfiles } from "../answers.js";
import { count, Select, Text, usePaged } from "../controls.js";
import { store } from "../store.js";

const TYPES = {
  number: "numbers",
  date: "dates",
  boolean: "yes or no",
  text: "labels",
  unusable: "unclear",
};
const [WIDTH, HEIGHT] = [140, 36];

function Bars({ profile: { name, bars } }: { profile: Profile }) {
  const [step, most] = [Math.min(WIDTH / bars.length, 24), Math.max(...bars)];
  const path = bars
    .map((rows, k) =>
      rows > 0
        ? `M${k * step},${HEIGHT}v${-Math.max((HEIGHT * rows) / most, 1)}h${step - 1}V${HEIGHT}z`
        : "",
    )
    .join("");
  return (
    <svg
      class="bars"
      width={WIDTH}
      height={HEIGHT}
      role="img"
      aria-label={`The distribution of ${name}`}
    >
      <path d={path} />
    </svg>
  );
}

function ColumnLine({
  dataset,
  name,
  profile,
}: {
  dataset: Dataset;
  name: string;
  profile?: Profile;
}) {
  const { label = "", unit = "", values = {} } = entryOf(dataset.codebook, name);
  const isMarked = dataset.draft.categorical.includes(name);
  const mark = (how: string) =>
    store.editDraft((draft) => ({
      ...draft,
      categorical: [...draft.categorical.filter((other) => other !== name), ...(how ? [name] : [])],
    }));
  const isFixed = !isMarked && (profile?.type === "text" || profile?.type === "boolean");
  const named = Object.values(values).filter(Boolean);
  return (
    <li data-column={name}>
      <div>
        <strong>{name}</strong>
        {isFixed ? (
          <p class="hint">{`Read as ${TYPES[profile.type]}`}</p>
        ) : (
          <Select
            aria-label={`Read ${name} as`}
            value={isMarked ? "labels" : ""}
            choices={[
              ["", profile && !isMarked ? TYPES[profile.type] : "as found"],
              ["labels", "labels"],
            ]}
            onChange={mark}
          />
        )}
      </div>
      <div>
        {profile && <Bars profile={profile} />}
        {profile && (
          <p class="hint">{`${profile.summary}${profile.missing > 0 ? `; ${count(profile.missing)} missing` : ""}`}</p>
        )}
      </div>
      <div class="stack">
        <div class="line">
          <Text
            aria-label={`Label of ${name}`}
            placeholder="Label"
            value={label}
            onChange={(text) => annotate(name, { label: text })}
          />
          <Text
            aria-label={`Unit of ${name}`}
            placeholder="Unit"
            value={unit}
            onChange={(text) => annotate(name, { unit: text })}
          />
        </div>
        {profile?.values && (
          <details class="folded">
            <summary>{named.join(", ") || "Name its values"}</summary>
            {profile.values.map((level) => (
              <div class="line" key={level}>
                <span>{level}</span>
                <Text
                  aria-label={`Name for ${name} = ${level}`}
                  value={Object.hasOwn(values, level) ? values[level] : ""}
                  onChange={(text) => annotate(name, { values: { ...values, [level]: text } })}
                />
              </div>
            ))}
          </details>
        )}
      </div>
      {[profile?.problem ?? [], profile?.notes ?? []].flat().map((note) => (
        <p class="remark" key={note}>
          {note}
        </p>
      ))}
    </li>
  );
}

export function Columns({ dataset }: { dataset: Dataset }) {
  const profiles = useProfiles(dataset);
  const [shown, controls] = usePaged(columnsOf(dataset), dataset.codebook);
  return (
    <>
      <p class="hint">
        If a column's numbers are codes, such as regions, have them read as labels. Sentences and
        figures use the labels, units and value names that you give here.
      </p>
      {controls}
      <ul class="columns">
        {shown.map((name) => (
          <ColumnLine key={name} dataset={dataset} name={name} profile={profiles.get(name)} />
        ))}
      </ul>
    </>
  );
}
