// Written by scripts/catalog.js. Do not edit.

import { guide as ate } from "../methods/dml/ate/guide.js";
import { guide as att } from "../methods/dml/att/guide.js";
import { guide as atu } from "../methods/dml/atu/guide.js";
import { guide as ato } from "../methods/dml/ato/guide.js";
import { guide as late } from "../methods/dml/late/guide.js";
import { guide as partiallyLinear } from "../methods/dml/partially-linear/guide.js";
import { guide as partiallyLinearIv } from "../methods/dml/partially-linear-iv/guide.js";
import { guide as flexibleIv } from "../methods/dml/flexible-iv/guide.js";
import { guide as linearFunctional } from "../methods/dml/linear-functional/guide.js";
import { guide as quantileEffects } from "../methods/dml/quantile-effects/guide.js";
import { guide as causalForest } from "../methods/heterogeneous/causal-forest/guide.js";
import { guide as drLearner } from "../methods/heterogeneous/dr-learner/guide.js";
import { guide as drForest } from "../methods/heterogeneous/dr-forest/guide.js";
import { guide as distributionalEffects } from "../methods/heterogeneous/distributional-effects/guide.js";
import { guide as bLearner } from "../methods/heterogeneous/b-learner/guide.js";
import { guide as weakIvCate } from "../methods/heterogeneous/weak-iv-cate/guide.js";
import { guide as policyTree } from "../methods/heterogeneous/policy-tree/guide.js";
import { guide as bayesianCausalForest } from "../methods/heterogeneous/bayesian-causal-forest/guide.js";
import { guide as tmle } from "../methods/targeted/tmle/guide.js";
import { guide as effectVariance } from "../methods/targeted/effect-variance/guide.js";
import { guide as effectCdf } from "../methods/targeted/effect-cdf/guide.js";
import { guide as subgroupTmle } from "../methods/targeted/subgroup-tmle/guide.js";
import { guide as balancingScoreTmle } from "../methods/targeted/balancing-score-tmle/guide.js";
import { guide as directEffectUntreated } from "../methods/targeted/direct-effect-untreated/guide.js";
import { guide as transportedMediation } from "../methods/targeted/transported-mediation/guide.js";
import { guide as conditionalRelativeRisk } from "../methods/targeted/conditional-relative-risk/guide.js";
import { guide as communityTmle } from "../methods/targeted/community-tmle/guide.js";
import { guide as surrogateTmle } from "../methods/targeted/surrogate-tmle/guide.js";
import { guide as halTmleBootstrap } from "../methods/targeted/hal-tmle-bootstrap/guide.js";
import { guide as undersmoothedHal } from "../methods/targeted/undersmoothed-hal/guide.js";
import { guide as reweightedLikelihood } from "../methods/weighting/reweighted-likelihood/guide.js";
import { guide as balancedNetworkWeighting } from "../methods/weighting/balanced-network-weighting/guide.js";
import { guide as debiasedNpiv } from "../methods/weighting/debiased-npiv/guide.js";
import { guide as demandElasticity } from "../methods/weighting/demand-elasticity/guide.js";
import { guide as kernelDebiasedPlugin } from "../methods/weighting/kernel-debiased-plugin/guide.js";
import { guide as matching } from "../methods/weighting/matching/guide.js";
import { guide as survivalCurveTmle } from "../methods/survival/survival-curve-tmle/guide.js";
import { guide as hazardsDifference } from "../methods/survival/hazards-difference/guide.js";
import { guide as splineCureModel } from "../methods/survival/spline-cure-model/guide.js";
import { guide as dynamicBalancing } from "../methods/longitudinal/dynamic-balancing/guide.js";
import { guide as counterfactualModifierMsm } from "../methods/longitudinal/counterfactual-modifier-msm/guide.js";
import { guide as sparseOutcomeEffects } from "../methods/outcomes/sparse-outcome-effects/guide.js";
import { guide as learnOutcomeScores } from "../methods/outcomes/learn-outcome-scores/guide.js";
import { guide as onlineAte } from "../methods/sequential/online-ate/guide.js";
import { guide as adaptiveIv } from "../methods/sequential/adaptive-iv/guide.js";
import { guide as robustPolicyValue } from "../methods/sequential/robust-policy-value/guide.js";
import { guide as networkBounds } from "../methods/spatial/network-bounds/guide.js";
import { guide as spatiotemporalGcomp } from "../methods/spatial/spatiotemporal-gcomp/guide.js";
import { guide as spatialDeconfounder } from "../methods/spatial/spatial-deconfounder/guide.js";
import { guide as regression } from "../methods/designs/regression/guide.js";
import { guide as did } from "../methods/designs/did/guide.js";
import { guide as discontinuity } from "../methods/designs/discontinuity/guide.js";
import { guide as syntheticControl } from "../methods/designs/synthetic-control/guide.js";
import { guide as experiment } from "../methods/experiments/experiment/guide.js";
import type { Guide } from "../view/guide.js";

export const GUIDES = {
  ate,
  att,
  atu,
  ato,
  late,
  partiallyLinear,
  partiallyLinearIv,
  flexibleIv,
  linearFunctional,
  quantileEffects,
  causalForest,
  drLearner,
  drForest,
  distributionalEffects,
  bLearner,
  weakIvCate,
  policyTree,
  bayesianCausalForest,
  tmle,
  effectVariance,
  effectCdf,
  subgroupTmle,
  balancingScoreTmle,
  directEffectUntreated,
  transportedMediation,
  conditionalRelativeRisk,
  communityTmle,
  surrogateTmle,
  halTmleBootstrap,
  undersmoothedHal,
  reweightedLikelihood,
  balancedNetworkWeighting,
  debiasedNpiv,
  demandElasticity,
  kernelDebiasedPlugin,
  matching,
  survivalCurveTmle,
  hazardsDifference,
  splineCureModel,
  dynamicBalancing,
  counterfactualModifierMsm,
  sparseOutcomeEffects,
  learnOutcomeScores,
  onlineAte,
  adaptiveIv,
  robustPolicyValue,
  networkBounds,
  spatiotemporalGcomp,
  spatialDeconfounder,
  regression,
  did,
  discontinuity,
  syntheticControl,
  experiment,
} as unknown as Record<string, Guide>;
