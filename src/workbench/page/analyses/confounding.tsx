// The section on hidden confounding, with a slider for each of its two strengths.

import { useEffect, useState } from "preact/hooks";
import { type Codebook, inWordsOf } from "../../../project/codebook.js";
import type { Run } from "../../../project/project.js";
import type { Confounding } from "../../../report/digest.js";
import { keyOf } from "../../state/store.js";
import { useAnswer } from "../answers.js";
import { Field, Problem } from "../controls.js";
import { Drawn } from "../drawn.js";
import { store } from "../store.js";

type Scenario = Confounding["scenario"];

/** The run keeps the last scenario, so that the report has it. */
export function Sliders({
  run,
  shown,
  codebook,
}: {
  run: Run;
  shown: Confounding;
  codebook: Codebook;
}) {
  const [wanted, setWanted] = useState<Scenario>();
  const { value, fault, retry, isStale } = useAnswer(
    "confounding",
    wanted && { run: keyOf(run), scenario: wanted },
  );
  useEffect(() => {
    if (value) store.editRun(run.id, { confounding: value });
    if (value && !isStale) setWanted(undefined);
  }, [value, isStale]);
  const scenario = wanted ?? shown.scenario;
  const titles = {
    outcomeR2: "How strongly hidden confounders predict the outcome",
    rieszR2: `How strongly they predict the ${shown.role}`,
  };
  return (
    <>
      <div class="fields panel">
        {(["outcomeR2", "rieszR2"] as const).map((key) => {
          const percent = Number((100 * scenario[key]).toFixed(1));
          return (
            <Field key={key} title={titles[key]}>
              {(labelled) => (
                <div class="line">
                  <input
                    {...labelled}
                    type="range"
                    min={0}
                    max={Math.max(50, Math.ceil(percent))}
                    step={0.5}
                    value={percent}
                    aria-valuetext={`${percent}%`}
                    onInput={({ currentTarget }) =>
                      setWanted({
                        ...scenario,
                        [key]: Math.min(currentTarget.valueAsNumber, 99.9) / 100,
                      })
                    }
                  />
                  <span aria-hidden="true">{`${percent}%`}</span>
                </div>
              )}
            </Field>
          );
        })}
      </div>
      <Problem fault={fault} retry={retry} />
      <Drawn
        of={[shown, codebook]}
        make={({ confoundingPart }, setting) =>
          confoundingPart(inWordsOf(codebook, shown), setting)
        }
      />
    </>
  );
}
