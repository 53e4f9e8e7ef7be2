import { sum } from "../../../base/vectors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { CommunityTmleResult } from "./method.js";

function exposureFigures({ diagnostics: { exposures }, estimates }: CommunityTmleResult): Figure[] {
  const drawn: Figure[] = [];
  for (const [k, { treatment, cuts, observed, underPolicies }] of exposures.entries()) {
    if (cuts.length < 2) continue;
    const names = estimates
      .filter(({ term }) => term.startsWith("mean: "))
      .map(({ term }) => term.slice(6));
    const edge = (bin: number) => String(Number(cuts[bin].toPrecision(3)));
    drawn.push({
      name: k === 0 ? "exposure" : `exposure:${treatment}`,
      title: `Where the policies put ${treatment}`,
      description: `The share of communities in each bin of ${treatment}. Weights are large where a policy puts far more than were observed.`,
      chart: {
        kind: "dots",
        x: { label: "Share of the communities", percent: true },
        names: ["observed", ...names],
        rows: observed.map((count, bin) => ({
          label: bin === 0 ? `under ${edge(0)}` : `from ${edge(bin - 1)}`,
          values: [count, ...underPolicies.map((underPolicy) => underPolicy[bin])].map(
            (value) => value / sum(observed),
          ),
        })),
        rules: [0],
      },
    });
  }
  return drawn;
}

export const figures: Figures<CommunityTmleResult> = {
  findings: [estimateFigures],
  checks: [exposureFigures],
};
