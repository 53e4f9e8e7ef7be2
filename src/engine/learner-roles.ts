import { optional } from "../base/options.js";
import { learnerKind } from "../learners/specs.js";

export const learnerOverrides = {
  outcome: optional(learnerKind, ""),
  treatment: optional(learnerKind, ""),
  instrument: optional(learnerKind, ""),
  observation: optional(learnerKind, ""),
  site: optional(learnerKind, ""),
  intermediate: optional(learnerKind, ""),
  mediator: optional(learnerKind, ""),
  secondStage: optional(learnerKind, ""),
  censoring: optional(learnerKind, ""),
  modifier: optional(learnerKind, ""),
  exposure: optional(learnerKind, ""),
};

export type Role = keyof typeof learnerOverrides;
