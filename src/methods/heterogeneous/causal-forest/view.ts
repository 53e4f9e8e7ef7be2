import { counted, list } from "../../../base/errors.js";
import {
  assuming,
  IGNORABLE,
  INSTRUMENTED,
  ifInstrumentIsValid,
  ifUnconfounded,
  SMOOTH_EFFECT,
} from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { heterogeneity } from "../shared/view.js";
import type { CausalForestResult } from "./method.js";

const CENSORING =
  "Independent censoring: given the arm and the covariates, who is censored says nothing of when the event would come.";

function subjectOf({
  settings: { outcome, event, horizon, estimand },
}: CausalForestResult): string {
  if (event === undefined) return outcome;
  return estimand === "survival"
    ? `the probability of no ${event} by ${outcome} ${horizon}`
    : `the mean ${outcome} without ${event} up to ${horizon}`;
}

function forests({ diagnostics: { forests = [], censoring } }: CausalForestResult): Block[] {
  const sentences = forests.map(
    ({ term, minLeaf, mtry, columns }) =>
      `${forests.length > 1 ? `For ${term}, minLeaf` : "minLeaf"} is ${minLeaf} and mtry is ${mtry}.${columns ? ` It did best on only ${list(columns, 20)}.` : ""}`,
  );
  if (censoring)
    sentences.push(
      `Up to the horizon there are ${counted(censoring.events, "event")} and ${counted(censoring.censored, "censored row")}.`,
    );
  return sentences.length > 0 ? ["The forest", ...paragraph(sentences.join(" "), "  ")] : [];
}

export const view: View<CausalForestResult> = {
  estimator: "a causal forest",
  question: "How the effect of {treatment} on {outcome} varies",
  answer: withDoubt((result) => {
    const { instrument, treatment } = result.settings;
    const subject = subjectOf(result);
    if (!instrument) return usualEffect(result, { subject });
    const named = { ...result, estimates: [{ ...result.estimates[0], term: treatment }] };
    return `${usualEffect(named, { subject })} among those whom ${instrument} moves, on average over the covariates of all rows`;
  }),
  condition(result) {
    const { instrument, event } = result.settings;
    const further = event ? ", and if they also explain who is censored" : "";
    return (instrument ? ifInstrumentIsValid() : ifUnconfounded({ further }))(result);
  },
  assumptions(result) {
    const { instrument, event } = result.settings;
    const design = instrument
      ? [
          ...INSTRUMENTED,
          "Monotonicity (no defiers): {instrument} moves nobody's {treatment} the opposite way.",
        ]
      : IGNORABLE;
    return assuming([...design, ...(event ? [CENSORING] : []), SMOOTH_EFFECT])(result);
  },
  findings: [heterogeneity],
  checks: [forests],
};
