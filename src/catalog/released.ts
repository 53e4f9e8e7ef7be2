// The first release typed every method's diagnostics on every result, and programs that rely on that
// must still compile. This list is closed: a new method is not added to it.

import type { ConditionalDiagnostics } from "../estimation/conditional/diagnostics.js";
import type { TargetedDiagnostics } from "../estimation/targeting/diagnostics.js";
import type { BLearnerDiagnostics } from "../methods/heterogeneous/b-learner/result.js";
import type { DistributionalEffectsDiagnostics } from "../methods/heterogeneous/distributional-effects/result.js";
import type { DrForestDiagnostics } from "../methods/heterogeneous/dr-forest/result.js";
import type { PolicyTreeDiagnostics } from "../methods/heterogeneous/policy-tree/result.js";
import type { WeakIvCateDiagnostics } from "../methods/heterogeneous/weak-iv-cate/result.js";
import type { CounterfactualModifierMsmDiagnostics } from "../methods/longitudinal/counterfactual-modifier-msm/result.js";
import type { DynamicBalancingDiagnostics } from "../methods/longitudinal/dynamic-balancing/result.js";
import type { LearnOutcomeScoresDiagnostics } from "../methods/outcomes/learn-outcome-scores/result.js";
import type { SparseOutcomeEffectsDiagnostics } from "../methods/outcomes/sparse-outcome-effects/result.js";
import type { AdaptiveIvDiagnostics } from "../methods/sequential/adaptive-iv/result.js";
import type { OnlineAteDiagnostics } from "../methods/sequential/online-ate/result.js";
import type { RobustPolicyValueDiagnostics } from "../methods/sequential/robust-policy-value/result.js";
import type { NetworkBoundsDiagnostics } from "../methods/spatial/network-bounds/result.js";
import type { SpatialDeconfounderDiagnostics } from "../methods/spatial/spatial-deconfounder/result.js";
import type { SpatiotemporalGcompDiagnostics } from "../methods/spatial/spatiotemporal-gcomp/result.js";
import type { HazardsDifferenceDiagnostics } from "../methods/survival/hazards-difference/result.js";
import type { SplineCureModelDiagnostics } from "../methods/survival/spline-cure-model/result.js";
import type { SurvivalCurveTmleDiagnostics } from "../methods/survival/survival-curve-tmle/result.js";
import type { BalancingScoreTmleDiagnostics } from "../methods/targeted/balancing-score-tmle/result.js";
import type { CommunityTmleDiagnostics } from "../methods/targeted/community-tmle/result.js";
import type { ConditionalRelativeRiskDiagnostics } from "../methods/targeted/conditional-relative-risk/result.js";
import type { DirectEffectUntreatedDiagnostics } from "../methods/targeted/direct-effect-untreated/result.js";
import type { EffectCdfDiagnostics } from "../methods/targeted/effect-cdf/result.js";
import type { EffectVarianceDiagnostics } from "../methods/targeted/effect-variance/result.js";
import type { HalTmleBootstrapDiagnostics } from "../methods/targeted/hal-tmle-bootstrap/result.js";
import type { SubgroupTmleDiagnostics } from "../methods/targeted/subgroup-tmle/result.js";
import type { SurrogateTmleDiagnostics } from "../methods/targeted/surrogate-tmle/result.js";
import type { TransportedMediationDiagnostics } from "../methods/targeted/transported-mediation/result.js";
import type { UndersmoothedHalDiagnostics } from "../methods/targeted/undersmoothed-hal/result.js";
import type { BalancedNetworkWeightingDiagnostics } from "../methods/weighting/balanced-network-weighting/result.js";
import type { DemandElasticityDiagnostics } from "../methods/weighting/demand-elasticity/result.js";
import type { KernelDebiasedPluginDiagnostics } from "../methods/weighting/kernel-debiased-plugin/result.js";
import type { ReweightedLikelihoodDiagnostics } from "../methods/weighting/reweighted-likelihood/result.js";

export type { AnyResult as Result } from "../engine/result.js";

declare module "../engine/result.js" {
  interface ReleasedDiagnostics
    extends Partial<ConditionalDiagnostics>,
      Partial<TargetedDiagnostics>,
      Partial<BLearnerDiagnostics>,
      Partial<DistributionalEffectsDiagnostics>,
      Partial<DrForestDiagnostics>,
      Partial<PolicyTreeDiagnostics>,
      Partial<WeakIvCateDiagnostics>,
      Partial<CounterfactualModifierMsmDiagnostics>,
      Partial<DynamicBalancingDiagnostics>,
      Partial<LearnOutcomeScoresDiagnostics>,
      Partial<SparseOutcomeEffectsDiagnostics>,
      Partial<AdaptiveIvDiagnostics>,
      Partial<OnlineAteDiagnostics>,
      Partial<RobustPolicyValueDiagnostics>,
      Partial<NetworkBoundsDiagnostics>,
      Partial<SpatialDeconfounderDiagnostics>,
      Partial<SpatiotemporalGcompDiagnostics>,
      Partial<HazardsDifferenceDiagnostics>,
      Partial<SplineCureModelDiagnostics>,
      Partial<SurvivalCurveTmleDiagnostics>,
      Partial<BalancingScoreTmleDiagnostics>,
      Partial<CommunityTmleDiagnostics>,
      Partial<ConditionalRelativeRiskDiagnostics>,
      Partial<DirectEffectUntreatedDiagnostics>,
      Partial<EffectCdfDiagnostics>,
      Partial<EffectVarianceDiagnostics>,
      Partial<HalTmleBootstrapDiagnostics>,
      Partial<SubgroupTmleDiagnostics>,
      Partial<SurrogateTmleDiagnostics>,
      Partial<TransportedMediationDiagnostics>,
      Partial<UndersmoothedHalDiagnostics>,
      Partial<BalancedNetworkWeightingDiagnostics>,
      Partial<DemandElasticityDiagnostics>,
      Partial<KernelDebiasedPluginDiagnostics>,
      Partial<ReweightedLikelihoodDiagnostics> {}
}
