import { useState } from "preact/hooks";
import { counted } from "../../../base/errors.js";
import { fold } from "../../../data/names.js";
import type { Codebook } from "../../../project/codebook.js";
import { Button, Check, nameIn, Text } from "../controls.js";

/** Up to this many columns need no filter, and no more than that many are ever listed at once. */
const FEW = 16;
const MOST_LISTED = 300;

interface Props {
  title: string;
  columns: string[];
  codebook: Codebook;
  chosen: string[];
  /** These are listed only while they are chosen. */
  taken?: string[];
  /** "All" passes over these. */
  unusual?: string[];
  onChange(chosen: string[]): void;
}

/** Any number of columns. New ones take the table's order, so that the order of clicks changes no result. */
export function ColumnPicker({
  title,
  columns,
  codebook,
  chosen,
  taken = [],
  unusual = [],
  onChange,
}: Props) {
  const [wanted, setWanted] = useState("");
  const isChosen = new Set(chosen);
  const all = [...new Set([...columns, ...chosen])];
  const matching = all.filter(
    (name) =>
      (isChosen.has(name) || !taken.includes(name)) &&
      (!wanted || fold(nameIn(codebook, name)).includes(fold(wanted))),
  );
  const change = (names: string[], isOn: boolean) => {
    const next = new Set(chosen);
    for (const name of names) next[isOn ? "add" : "delete"](name);
    onChange(all.filter((name) => next.has(name)));
  };
  const hidden = matching.length - MOST_LISTED;
  return (
    <div class="picker">
      <div class="row">
        {columns.length > FEW && (
          <Text
            aria-label={`Filter the columns for ${title}`}
            placeholder="Filter"
            value={wanted}
            onChange={setWanted}
          />
        )}
        <Button
          class="small"
          aria-label={`All for ${title}`}
          onClick={() =>
            change(
              matching.filter((name) => !unusual.includes(name)),
              true,
            )
          }
        >
          All
        </Button>
        <Button
          class="small"
          aria-label={`None for ${title}`}
          onClick={() => change(matching, false)}
        >
          None
        </Button>
        <span class="hint">{`${counted(chosen.length, "column")} chosen${hidden > 0 ? `; filter to see ${hidden} more` : ""}`}</span>
      </div>
      <div class="chips">
        {matching.slice(0, MOST_LISTED).map((name) => (
          <Check key={name} isOn={isChosen.has(name)} onChange={(isOn) => change([name], isOn)}>
            {nameIn(codebook, name)}
          </Check>
        ))}
      </div>
    </div>
  );
}
