import {
  choice,
  columns,
  columnsUpTo,
  defaulted,
  flag,
  optional,
  type Resolved,
  required,
} from "../../../base/options.js";
import type { Study } from "../../../engine/study.js";
import { refitDrawsOption, stagedOptions } from "../../../estimation/targeting/options.js";

const { trim, bounds, fluctuation, submodel, ...staged } = stagedOptions;

export const riskOptions = {
  ...staged,
  treatment: required(
    columnsUpTo(200, "the name of a column, or up to 200 names"),
    "Arms or a dose. Of several, each has a model of its own.",
  ),
  modifiers: optional(
    columns,
    "Columns in which the log ratio is linear. They are adjusted for too.",
  ),
  separately: defaulted(flag, false, "Gives each modifier a model of its own, to screen them."),
  standardize: defaulted(
    flag,
    false,
    "Gives a dose's ratio for one standard deviation, and not one unit.",
  ),
  workingVariance: defaulted(
    choice("poisson", "binomial", "learned"),
    "poisson",
    "Weighs the rows. Any is valid, and the one nearest the outcome's is the most precise.",
  ),
  doseModel: optional(
    choice("residuals", "regression", "bins"),
    "How a dose's distribution is had: by default its mean plus the pooled residuals.",
  ),
  tolerance: {
    ...staged.tolerance,
    description:
      "Targeting stops when each score is within this many of its standard deviations. By default 1e-9.",
  },
  draws: refitDrawsOption,
};

export type RiskStudy = Study<Resolved<typeof riskOptions>>;
