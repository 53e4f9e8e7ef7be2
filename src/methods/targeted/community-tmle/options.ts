import {
  choice,
  column,
  columns,
  columnsUpTo,
  defaulted,
  flag,
  numberWhere,
  oneOrMore,
  optional,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import type { Study } from "../../../engine/study.js";
import { stagedOptions } from "../../../estimation/targeting/options.js";
import { BINNINGS } from "../shared/bins.js";
import { policiesKind } from "./policies.js";

const { trim, ...staged } = stagedOptions;

export const communityOptions = {
  ...staged,
  treatment: required(
    columnsUpTo(5, "the name of a column, or up to five names"),
    "What is set for a whole community: arms, a dose, or several of them.",
  ),
  covariates: required(columns, "Confounders of individuals."),
  communityCovariates: optional(columns, "Confounders that are the same throughout a community."),
  cluster: required(column, "The community."),
  weights: optional(column, "The weights of individuals within their community."),
  communityWeights: defaulted(
    choice("equal", "size"),
    "equal",
    "Whether the mean is over communities, or over individuals.",
  ),
  policies: optional(
    policiesKind,
    "How treatment would be set. Each is compared with the first. By default every arm.",
  ),
  model: defaulted(
    choice("community", "pooled", "stacked", "individual"),
    "community",
    "Whether the outcome is learned from communities' means, from individuals, or both; or all is done on individuals.",
  ),
  bins: optional(
    oneOrMore(wholeNumber(2, 200)),
    "A dose's bins; of several counts, the one with the best held-out density. By default 5, or one for each 500 communities.",
  ),
  binning: defaulted(choice(...BINNINGS), "equalMass", "Where a dose is cut."),
  pooledBins: defaulted(flag, false, "Learns one model for all the bins."),
  maxWeight: defaulted(
    numberWhere((value) => value >= 1, "at least 1"),
    200,
    "The most that a community's weight under a policy can be.",
  ),
};

export type CommunityStudy = Study<Resolved<typeof communityOptions>>;
