import { counted, list } from "../../../base/errors.js";
import { mean } from "../../../base/vectors.js";
import { assuming } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatPValue } from "../../../view/format.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { LearnOutcomeScoresResult } from "./method.js";
import type { LearnedScore } from "./result.js";

export function heaviest({ items }: LearnedScore): string {
  const used = items.filter(({ weight }) => weight >= 0.005).sort((a, b) => b.weight - a.weight);
  return list(
    used.map(({ item, weight }) => `${item} ${weight.toFixed(2)}`),
    6,
  );
}

function scores({ diagnostics: { scoring } }: LearnOutcomeScoresResult): Block[] {
  if (!scoring?.scores.length) return [];
  const { lambda, learningUnits, heldOutUnits } = scoring;
  const lines = scoring.scores.map(({ times }, k) => [
    `score ${k + 1}`,
    mean(times.map(({ correlation }) => correlation)).toFixed(2),
    formatPValue(Math.min(...times.flatMap(({ earlier }) => earlier.map(({ pValue }) => pValue)))),
  ]);
  return [
    heldOutUnits > 0
      ? `The scores, on ${counted(heldOutUnits, "held-out unit")}`
      : "The scores, on the units that they were learned from",
    ...table([["", "partial correlation", "least p-value for confounding"], ...lines]),
    ...scoring.scores.flatMap((score, k) => paragraph(`Score ${k + 1} weighs ${heaviest(score)}.`)),
    ...paragraph(
      `They were learned on ${counted(learningUnits, "unit")}, with a penalty of ${lambda}.`,
    ),
  ];
}

export const view: View<LearnOutcomeScoresResult> = {
  question: "Scores that follow {treatment}, and not {earlier}",
  answer: (result) => {
    const [headline] = result.estimates;
    if (result.diagnostics.scoring.status === "abstained")
      return "No score passed the test for confounding, so there is no estimate.";
    if (!headline) return "No units were held out, so there are scores but no estimates.";
    return withDoubt(
      () =>
        `On average over the times, ${result.settings.treatment} ${changeIn(result, headline.term)}`,
    )(result);
  },
  condition: () => "This is exploratory: a score that passes the test may still be confounded.",
  assumptions: assuming([
    "{earlier} can reach a score only through {treatment}.",
    "Whatever hidden cause drives both {treatment} and a score drives {earlier} too. The data cannot check this.",
    "Passing the test for confounding does not prove that none is left, and the intervals do not allow for any.",
  ]),
  findings: [scores],
  needsNoEstimates: true,
};
