import { conjoined, counted, show } from "../../../base/errors.js";
import type { Sample } from "../../../data/sample.js";
import type { Estimate } from "../../../stats/estimate.js";
import { countInWindow } from "./local-polynomial.js";
import type { Options } from "./options.js";
import type { DiscontinuityDiagnostics } from "./result.js";
import type { Side } from "./sides.js";

const REJECTED = 0.05;
const FEW_VALUES = 5;
const FEW_ROWS = 20;
/** A side's nearest row should lie within this share of the bandwidth. */
const WIDE_GAP = 0.5;

export function warnOfChecks(
  { warn }: Sample,
  { running, kernel, cluster }: Options,
  sides: Side[],
  { degreesOfFreedom, stdError }: Estimate,
  { density, covariateJumps, bandwidth, rowsBelow, rowsAbove }: DiscontinuityDiagnostics,
): void {
  if (density && density.pValue < REJECTED)
    warn(
      "density-jumps",
      `There are more rows just ${density.statistic > 0 ? "above" : "below"} the cutoff than just ${density.statistic > 0 ? "below" : "above"} it, beyond chance (p-value ${density.pValue < 0.001 ? "below 0.001" : density.pValue.toFixed(3)}). ` +
        `If units could choose their side (manipulation), or ${show(running)} was rounded to the cutoff, the sides are not alike. Find out how it was set.`,
    );
  const jumping = covariateJumps.filter(
    ({ pValue, estimate }) => (pValue ?? Number(estimate === 0)) * covariateJumps.length < REJECTED,
  );
  if (jumping.length > 0)
    warn(
      "covariate-jumps",
      `There is a jump at the cutoff in ${conjoined(
        jumping.map(({ term }) => show(term)),
        5,
      )}, beyond chance. If treatment can change that, remove it from the covariates. If not, the sides are not alike.`,
    );

  const values = Math.min(
    ...sides.map(({ distinct }) => countInWindow(distinct, bandwidth, kernel)),
  );
  const gap = Math.max(...sides.map(({ distances }) => distances[0]));
  if (Math.min(rowsBelow, rowsAbove) < FEW_ROWS)
    warn(
      "few-rows-near-cutoff",
      `Only ${counted(rowsBelow, "row")} below the cutoff and ${rowsAbove} above it are within the bandwidth, so the interval is rough.`,
    );
  else if (values < FEW_VALUES || gap > WIDE_GAP * bandwidth)
    warn(
      "coarse-running-variable",
      `On one side, ${show(running)} takes only ${counted(values, "value")} within the bandwidth${gap > WIDE_GAP * bandwidth ? ", and none near the cutoff" : ""}. ` +
        "The fit is extrapolated from them to the cutoff, and the interval holds only if its shape is right. Use a finer running variable if there is one.",
    );
  if (cluster && degreesOfFreedom)
    warn(
      "few-clusters",
      `Near the cutoff, the clusters of ${show(cluster)} have an effective number of about ${Math.round(degreesOfFreedom)}. The interval allows for that, by CR3 errors and Student's t, and is wider than its standard error suggests.`,
    );
  if (stdError === 0)
    warn(
      "no-noise",
      "The outcome has no noise near the cutoff, so the interval has no width. Check that it is the right column.",
    );
}
