// What fixed effects change in how a result is put.

import { conjoined } from "../base/errors.js";
import type { Result } from "../engine/result.js";
import { causalOnlyIf, covariatesOf, independentRows, withRoles } from "./assumptions.js";
import type { View } from "./view.js";

export function fixedEffectsIn({ settings }: Result): string[] {
  return (settings.fixedEffects as string[] | undefined) ?? [];
}

/** A view whose question, condition and assumptions allow for any fixed effects. `further` assumptions hold beside those. */
export function inPanels<Typed extends Result>(
  view: View<Typed>,
  further: string[] = [],
): View<Typed> {
  const effectsOf = (result: Result) => conjoined(fixedEffectsIn(result));
  const assigned = ({ settings }: Result) => (settings.instrument ? "{instrument}" : "{treatment}");
  return {
    ...view,
    question(result) {
      const question = typeof view.question === "string" ? view.question : view.question(result);
      return effectsOf(result) ? `${question}, with fixed effects for {fixedEffects}` : question;
    },
    condition(result) {
      if (!effectsOf(result)) return view.condition(result);
      const covariates =
        covariatesOf(result).length > 0 ? " and the covariates ({covariates})" : "";
      const exclusion = result.settings.instrument
        ? ", and the instrument acts only through treatment"
        : "";
      return causalOnlyIf(
        withRoles(
          `the fixed effects${covariates} hold everything that drives both ${assigned(result)} and {outcome}${exclusion}`,
          result,
        ),
      );
    },
    assumptions(result) {
      if (!effectsOf(result)) return view.assumptions(result);
      const own = [
        `Apart from the fixed effects for {fixedEffects} and any covariates, nothing drives both ${assigned(result)} and {outcome}. The data cannot check this.`,
        `Strict exogeneity: earlier values of {outcome} do not move later values of ${assigned(result)}.`,
        ...(result.settings.instrument
          ? [
              "Relevance and exclusion: {instrument} moves {treatment}, and reaches {outcome} in no other way.",
            ]
          : []),
        "The effect is the same in all groups and periods. If units start treatment at different times and the effect changes over time, the estimate can miss every one of them.",
      ];
      return [
        ...[...own, ...further].map((template) => withRoles(template, result)),
        independentRows(result),
      ];
    },
  };
}
