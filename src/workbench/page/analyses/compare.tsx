import { useState } from "preact/hooks";
import { type Run, runName } from "../../../project/project.js";
import { table } from "../../../view/blocks.js";
import {
  COMPARISON_HEADS,
  comparisonFigures,
  differences,
  headlineCells,
  isDoubtful,
} from "../../state/comparison.js";
import { Check } from "../controls.js";
import { Drawn } from "../drawn.js";
import { store } from "../store.js";

export function Compare() {
  const project = store.project.value;
  const [left, setLeft] = useState<number[]>([]);
  const runs = project.runs.filter(({ id }) => !left.includes(id));
  const part = () => {
    const { titles, cells } = differences(runs);
    const line = (run: Run, k: number) => [
      `${run.id}${isDoubtful(run) ? " ⚠ do not rely on it" : ""}`,
      ...headlineCells(run),
      ...cells[k],
    ];
    return {
      blocks: table([["Analysis", ...COMPARISON_HEADS, ...titles], ...runs.map(line)]),
      figures: comparisonFigures(project, runs),
    };
  };
  return (
    <div class="compare">
      <h2>The analyses side by side</h2>
      <p class="hint">Only the settings that differ are shown. A dash is the default.</p>
      {runs.length > 0 && (
        <Drawn
          of={[project.runs, left]}
          make={({ partOf }, setting) => {
            const { blocks, figures } = part();
            return [
              partOf({ blocks, figures: [] }, "The analyses", setting),
              partOf({ blocks: [], figures }, "", setting),
            ];
          }}
        />
      )}
      <details class="panel">
        <summary>Choose which to compare</summary>
        {project.runs
          .map((run) => [run.id, runName(project, run)] as const)
          .map(([id, name]) => (
            <Check
              key={id}
              isOn={!left.includes(id)}
              onChange={(isOn) =>
                setLeft(isOn ? left.filter((other) => other !== id) : [...left, id])
              }
            >{`${id}. ${name}`}</Check>
          ))}
      </details>
    </div>
  );
}
