// Draw or paste a causal diagram, and let it choose the covariates.

import { useState } from "preact/hooks";
import { attempt, conjoined } from "../../../base/errors.js";
import { nameFinder } from "../../../data/names.js";
import { entryOf } from "../../../project/codebook.js";
import type { Dataset } from "../../../project/project.js";
import { dagOf, diagramFrom, withArrowToggled, withUnmeasured } from "../../state/diagram.js";
import { columnsOf, roleOf, withPreparation, withRole } from "../../state/draft.js";
import { useAnswer } from "../answers.js";
import { Button, Field, Lines, Text, usePaged } from "../controls.js";
import { Drawn } from "../drawn.js";
import { announcement, store } from "../store.js";
import { Checking } from "./check.js";

const TYPING_MILLISECONDS = 300;

const setDiagram = (diagram: string) => store.editDraft((draft) => ({ ...draft, diagram }));

/** Pressing one variable and then another draws the arrow between them. */
function Arrows({ dataset, nodes }: { dataset: Dataset; nodes: string[] }) {
  const { diagram } = dataset.draft;
  const [from, setFrom] = useState<string>();
  const [hidden, setHidden] = useState("");
  const [shown, controls] = usePaged(
    [...new Set([...nodes, ...columnsOf(dataset)])].sort(),
    {},
    "Find a variable",
  );
  const press = (name: string) => {
    setFrom(from === undefined ? name : undefined);
    if (from !== undefined && from !== name) setDiagram(withArrowToggled(diagram, from, name));
  };
  return (
    <div class="stack">
      <p class="hint" role="status">
        {from === undefined
          ? "To draw an arrow, or to remove it, press a cause and then its effect."
          : `Now press what ${from} causes.`}
      </p>
      {controls}
      <div class="chips nodes">
        {shown.map((name) => (
          <Button
            key={name}
            class="small repeats"
            aria-pressed={name === from}
            onClick={() => press(name)}
          >
            {name}
          </Button>
        ))}
      </div>
      <div class="line">
        <Text
          aria-label="An unmeasured variable"
          placeholder="An unmeasured variable"
          value={hidden}
          onChange={setHidden}
        />
        <Button
          disabled={!hidden.trim()}
          onClick={() => [setDiagram(withUnmeasured(diagram, hidden.trim())), setHidden("")]}
        >
          Add it
        </Button>
      </div>
    </div>
  );
}

export function Diagram({ dataset }: { dataset: Dataset }) {
  const { draft, codebook } = dataset;
  const graph = draft.diagram.trim();
  const columns = columnsOf(dataset);
  const [[treatment], [outcome = roleOf(draft, "event")[0]]] = [
    roleOf(draft, "treatment"),
    roleOf(draft, "outcome"),
  ];
  const dag = attempt(() => dagOf(graph));
  const { value, fault, isStale } = useAnswer(
    "adjustmentSets",
    graph ? { graph, treatment, outcome } : undefined,
    TYPING_MILLISECONDS,
  );
  const timed = (timing: string) =>
    columns.filter(
      (name) => entryOf(codebook, name).timing === timing && name !== treatment && name !== outcome,
    );
  const find = nameFinder(columns);
  const valid = [...(value?.efficient ? [value.efficient] : []), ...(value?.sets ?? [])];
  const sets = [...new Map(valid.map((set) => [set.toSorted().join(), set])).values()];
  const adjustFor = (set: string[]) => {
    store.editDraft((now) => ({
      ...withRole(
        now,
        "covariates",
        set.map((name) => attempt(() => find(name)) ?? name),
      ),
      usesDiagram: true,
    }));
    announcement.value = "The diagram has chosen the covariates.";
  };
  const testing = graph && attempt(() => withPreparation(draft, { graph }));
  return (
    <div class="stack">
      {!graph && treatment && outcome && treatment !== outcome && (
        <div>
          <Button
            onClick={() =>
              setDiagram(diagramFrom(treatment, outcome, timed("before"), timed("after")))
            }
          >
            Start from the sorted columns
          </Button>
        </div>
      )}
      {dag && <Arrows dataset={dataset} nodes={dag.nodes.map(({ name }) => name)} />}
      <Field
        title="The diagram as text"
        option="graph"
        hint="Paste it from dagitty, or type it."
        error={fault?.message}
      >
        {(labelled) => (
          <Lines
            {...labelled}
            class="code"
            rows={4}
            placeholder="dag { age -> smoke -> cancer; age -> cancer }"
            value={draft.diagram}
            onChange={setDiagram}
          />
        )}
      </Field>
      {value && (
        <Drawn
          of={[value]}
          make={({ partOf }, setting) =>
            partOf({ blocks: [], figures: [value.figure] }, "", setting)
          }
        />
      )}
      <div class="row">
        {sets.map((set) => (
          <Button
            key={set.join()}
            disabled={isStale}
            onClick={() => adjustFor(set)}
          >{`Adjust for ${conjoined(set, 12) || "nothing"}`}</Button>
        ))}
      </div>
      {sets.length > 1 && value?.efficient && (
        <p class="hint">
          Each of these sets is valid. The first usually gives the narrowest interval.
        </p>
      )}
      {testing && dag && (
        <div>
          <Checking
            dataset={dataset}
            tool="testGraph"
            options={testing}
            button="Test the diagram against the data"
          />
        </div>
      )}
    </div>
  );
}
