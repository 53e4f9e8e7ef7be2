import {
  choice,
  defaulted,
  flag,
  optional,
  penaltyKind,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../../base/options.js";
import { checkSeedsOption, foldsOption } from "../../../../engine/options.js";
import type { Study } from "../../../../engine/study.js";
import { BASES } from "../../../../stats/bases.js";

export const BAKHITOV =
  "Bakhitov (2026), Penalized GMM framework for inference on functionals of nonparametric instrumental variable estimators";

const STRUCTURES = ["doubleLasso", "sieve", "kernel"] as const;

export function gmmOptions(usual: {
  structure: (typeof STRUCTURES)[number];
  penalty: string;
  bandwidth: number;
}) {
  return {
    structure: defaulted(
      choice(...STRUCTURES),
      usual.structure,
      "The instrumental learner: a lasso in both stages, two-stage least squares on bases, or kernel ridge in both.",
    ),
    structureBasis: optional(
      choice(...BASES),
      'For the first two, the basis of both regressors and instruments. By default that of the option "basis".',
    ),
    bandwidth: optional(
      positive,
      `For the kernel, in median distances; ${usual.bandwidth} by default.`,
    ),
    rank: optional(
      wholeNumber(1, 2000),
      "For the kernel, the most features that approximate its matrix; 200 by default.",
    ),
    basis: optional(
      choice(...BASES),
      "The functions of the regressors whose bias is corrected. By default the richest polynomial that the rows allow.",
    ),
    instrumentBasis: optional(
      choice(...BASES),
      "The functions of the instruments that make up the correction. It may have no more terms.",
    ),
    penalty: optional(
      penaltyKind,
      `The constant in the correction's lasso penalty, or "cv" to choose it. By default ${usual.penalty}.`,
    ),
    adaptive: defaulted(
      flag,
      true,
      "Divides each penalty by the size of its coefficient in a first fit.",
    ),
    standardize: defaulted(
      flag,
      true,
      "Standardises every variable first, so that the penalties do not depend on units.",
    ),
    checkSeeds: checkSeedsOption,
    folds: foldsOption(2),
  };
}

export type GmmStudy = Study<Resolved<ReturnType<typeof gmmOptions>>>;
