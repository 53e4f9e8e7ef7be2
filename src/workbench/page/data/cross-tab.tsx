import { useState } from "preact/hooks";
import { wholePercent } from "../../../base/errors.js";
import { valueNameOf } from "../../../project/codebook.js";
import type { Dataset } from "../../../project/project.js";
import { table } from "../../../view/blocks.js";
import { columnsOf, preparedOf } from "../../state/draft.js";
import { useAnswer } from "../answers.js";
import { columnChoices, count, Field, Problem, Select } from "../controls.js";
import { Drawn } from "../drawn.js";

export function CrossTab({ dataset }: { dataset: Dataset }) {
  const [by, setBy] = useState({ down: "", across: "" });
  const { value, fault, retry, isStale } = useAnswer(
    "crossTab",
    by.down && by.across ? { ...preparedOf(dataset), ...by } : undefined,
  );
  const choices = columnChoices(columnsOf(dataset), dataset.codebook, "Choose a column");
  const nameOf = (column: string, level: string) =>
    valueNameOf(dataset.codebook, column, level) ?? `${column} = ${level}`;
  const line = (name: string, counts: number[]) => {
    const total = counts.reduce((sum, rows) => sum + rows, 0);
    return [
      name,
      ...counts.map((rows) => `${count(rows)} (${wholePercent(rows / (total || 1))})`),
      count(total),
    ];
  };
  const rows = value &&
    !isStale && [
      ["", ...value.across.map((level) => nameOf(by.across, level)), "all"],
      ...value.rows.map(({ level, counts }) => line(nameOf(by.down, level), counts)),
      line(
        "all",
        value.across.map((_, j) => value.rows.reduce((sum, { counts }) => sum + counts[j], 0)),
      ),
    ];
  return (
    <>
      <div class="fields">
        {(["down", "across"] as const).map((side) => (
          <Field
            key={side}
            title={side === "down" ? "Down the side" : "Across the top"}
            error={fault?.options[0] === side ? fault.message : undefined}
          >
            {(labelled) => (
              <Select
                {...labelled}
                value={by[side]}
                choices={choices}
                onChange={(column) => setBy({ ...by, [side]: column })}
              />
            )}
          </Field>
        ))}
      </div>
      {!((fault?.options[0] ?? "") in by) && <Problem fault={fault} retry={retry} />}
      {rows && (
        <Drawn
          of={[value]}
          make={({ partOf }, setting) =>
            partOf({ blocks: table(rows), figures: [] }, "Cross-tab", setting)
          }
        />
      )}
      {rows && (
        <p class="hint">Percentages are of each line, among the rows that the filters keep.</p>
      )}
    </>
  );
}
