// The checks that read no outcome: of overlap and balance, and of the diagram.

import { useState } from "preact/hooks";
import { attempt } from "../../../base/errors.js";
import { inWordsOf } from "../../../project/codebook.js";
import type { Dataset, Options } from "../../../project/project.js";
import type { RequestOf } from "../../protocol.js";
import { assignedIn, designOptionsOf, roleOf } from "../../state/draft.js";
import { useAnswer, useProfiles } from "../answers.js";
import { Button, Problem } from "../controls.js";
import { Drawn } from "../drawn.js";
import { inScreenWords } from "../forms/option-field.js";
import { store } from "../store.js";

/** A check of more cells than this waits to be asked for. */
const MOST_UNASKED_CELLS = 3e5;
const PAUSE_MILLISECONDS = 700;

interface Props {
  dataset: Dataset;
  tool: RequestOf<"check">["tool"];
  options: Options;
  button: string;
  isUnasked?: boolean;
}

export function Checking({
  dataset: { source, codebook, columns },
  tool,
  options,
  button,
  isUnasked,
}: Props) {
  const [asked, setAsked] = useState("");
  const text = JSON.stringify([source, options]);
  const isWanted = asked === text || (isUnasked && !store.isRunning);
  const { value, fault, retry, isStale } = useAnswer(
    "check",
    isWanted ? { tool, source, options } : undefined,
    asked === text ? 0 : PAUSE_MILLISECONDS,
  );
  if (!isWanted) return <Button onClick={() => setAsked(text)}>{button}</Button>;
  if (isStale)
    return (
      <p class="hint" role="status">
        Checking…
      </p>
    );
  if (!value) return <Problem fault={fault} retry={retry} />;
  return (
    <div class="checked">
      <p class="answer">{value.answer}</p>
      {value.warnings.map(({ code, message }) => (
        <p class="remark" key={code}>
          {inScreenWords(message, ["control", "covariates", "where", "cluster"], columns)}
        </p>
      ))}
      <Drawn
        of={[value, codebook]}
        make={({ partOf }, setting) => partOf(inWordsOf(codebook, value), "The check", setting)}
      />
    </div>
  );
}

export function DesignCheck({ dataset }: { dataset: Dataset }) {
  const treatment = assignedIn(dataset.draft);
  const profile = useProfiles(dataset).get(treatment);
  const options = attempt(() => designOptionsOf(dataset));
  const cells = dataset.rows * (roleOf(dataset.draft, "covariates").length + 5);
  return (
    <section aria-label="The check of the design">
      <h3>Can the arms be compared?</h3>
      {!options || !profile ? (
        <p class="hint">
          Choose a treatment and covariates to see their overlap and balance, before any outcome is
          read.
        </p>
      ) : profile.values ? (
        <Checking
          dataset={dataset}
          tool="checkDesign"
          options={options}
          button="Check the design"
          isUnasked={cells <= MOST_UNASKED_CELLS}
        />
      ) : (
        <p class="hint">{`Overlap and balance are checked for a treatment with arms, and ${treatment} has many values.`}</p>
      )}
    </section>
  );
}
