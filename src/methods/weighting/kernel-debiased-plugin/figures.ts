import { counted } from "../../../base/errors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure, Series } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { KernelDebiasedPluginResult } from "./method.js";

function kernelFigures({
  diagnostics: { kernel },
  estimates: [headline],
  settings,
}: KernelDebiasedPluginResult): Figure[] {
  const { curves, rounds } = kernel;
  const [first, last] = [rounds[0].estimate, headline.estimate].map((value) =>
    formatNumber(value, headline.stdError),
  );
  const path: Figure = {
    name: "rounds",
    title: "The estimate after each update",
    description: `The ${headline.term} went from ${first} to ${last} in ${counted(rounds.length - 1, "round")}. It should level off.`,
    chart: {
      kind: "lines",
      x: { label: "Round" },
      y: { label: headline.term },
      series: [{ points: rounds.map(({ estimate }, x) => ({ x, y: estimate })) }],
    },
  };
  if (!curves) return [path];
  const along = (values: number[]) => values.map((y, k) => ({ x: curves.at[k], y }));
  const fit: Figure = {
    name: "debiasing",
    title: "The fit before and after debiasing",
    description: `The probability of ${settings.outcome} under each regime, in groups of rows along ${curves.covariate}. Dashed lines are the initial fit. Debiasing took the ${headline.term} from ${first} to ${last}.`,
    chart: {
      kind: "lines",
      x: { label: curves.covariate },
      y: { label: `Probability of ${settings.outcome}`, percent: true },
      series: [
        ...curves.regimes.map(({ regime, final }) => ({
          name: `${[settings.treatment].flat().join(", ")} = ${regime}`,
          points: along(final),
        })),
        ...curves.regimes.map(
          ({ initial }): Series => ({ points: along(initial), style: "dashed", muted: true }),
        ),
      ],
    },
  };
  return [fit, path];
}

export const figures: Figures<KernelDebiasedPluginResult> = {
  findings: [kernelFigures, estimateFigures],
};
