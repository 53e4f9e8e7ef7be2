// The section on hidden confounding, with a slider for each of its two strengths.

import { confoundingParts } from "../../report/article.js";
import type { Confounding } from "../../report/digest.js";
import { element } from "../../report/markup.js";
import type { Run } from "../messages.js";
import { ask } from "./client.js";
import { freshId } from "./controls.js";

/** Moving a slider changes the run's digest, so a report that is exported afterwards has that scenario. */
export function slidersOf(run: Run, first: Confounding, width: number): HTMLElement {
  const scenario = { ...first.scenario };
  const shown = element("div", {}, confoundingParts(first, width));
  let isAsking = false;

  // One question at a time, and then the latest if the slider has moved on.
  const update = async () => {
    if (isAsking) return;
    isAsking = true;
    const asked = { ...scenario };
    const found = await ask("confounding", { id: run.id, scenario: asked }).finally(() => {
      isAsking = false;
    });
    if (!found) return;
    run.digest.sensitivity = found;
    shown.replaceChildren(...confoundingParts(found, width));
    if (asked.outcomeR2 !== scenario.outcomeR2 || asked.rieszR2 !== scenario.rieszR2)
      await update();
  };

  const slider = (key: keyof typeof scenario, label: string) => {
    const input = element("input", {
      type: "range",
      id: freshId(),
      min: 0,
      max: 50,
      step: 0.5,
      value: 100 * scenario[key],
    });
    const output = element("span", { "aria-hidden": "true" });
    const tell = () => {
      output.textContent = `${input.value}%`;
      input.setAttribute("aria-valuetext", output.textContent);
    };
    input.oninput = () => {
      scenario[key] = input.valueAsNumber / 100;
      tell();
      void update();
    };
    tell();
    return element(
      "div",
      { class: "field" },
      element("label", { for: input.id }, label),
      element("div", { class: "row beside" }, input, output),
    );
  };
  const sliders = [
    slider("outcomeR2", `They explain this much of ${run.outcome}`),
    slider("rieszR2", `And this much of the ${first.role}`),
  ];
  return element(
    "div",
    {},
    element("p", {}, "Suppose that some confounders were not measured."),
    element("div", { class: "fields panel" }, sliders),
    shown,
  );
}
