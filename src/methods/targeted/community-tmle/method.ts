import type { OptionsOf } from "../../../base/options.js";
import { combine, filled, product, sequence, sum } from "../../../base/vectors.js";
import { encode, planEncoding } from "../../../data/features.js";
import { readVariable } from "../../../data/variables.js";
import { type Nuisance, ofShares } from "../../../engine/crossfit/nuisance.js";
import { momentsOf } from "../../../engine/crossfit/stacking.js";
import { type Findings, findingsOf, type Term } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { Repeat } from "../../../engine/repeat.js";
import {
  comparing,
  describeTargeting,
  measureWeights,
} from "../../../estimation/targeting/findings.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { settingsOf } from "../../../estimation/targeting/options.js";
import { contrastOf } from "../../../estimation/targeting/parameters.js";
import { Scale } from "../../../estimation/targeting/scale.js";
import type { Solution } from "../../../stats/inference.js";
import { Stages, USUAL_STAGE } from "../shared/stages.js";
import { Communities } from "./communities.js";
import {
  chooseCuts,
  describeExposures,
  ExposureLaw,
  featuresAt,
  knownChance,
  type Tier,
} from "./exposure.js";
import { type CommunityStudy, communityOptions } from "./options.js";
import {
  type Policy,
  readPolicy,
  readTreatment,
  type Treatment,
  usualPolicies,
} from "./policies.js";
import type { CommunityTmleDiagnostics } from "./result.js";
import { status } from "./status.js";

/** Up to this many communities, intervals use Student's t. */
const MOST_FOR_STUDENT = 40;

export const communityTmleMethod = defineMethod({
  name: "communityTmle",
  family: "targeted",
  status,
  summary:
    "The mean outcome under a cluster-level intervention (on villages, schools or clinics), by community TMLE.",
  citation:
    "Zhang (2019), Targeted maximum likelihood estimation and ensemble learning for community-level data and healthcare claims data",
  options: communityOptions,
  roles: { communityCovariates: "optional" },
  checks: {
    weights: (sample, { cluster, communityWeights }) =>
      new Communities(sample, cluster, communityWeights).rowWeights,
  },
  async estimate(study): Promise<Findings<CommunityTmleDiagnostics>> {
    const { sample, options, runner } = study;
    const { model } = options;
    const communities = new Communities(sample, options.cluster, options.communityWeights);
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const scale = new Scale(sample, outcome, options.bounds);
    const treatments = [options.treatment]
      .flat()
      .map((name, k) =>
        readTreatment(sample, communities, name, k === 0 ? options.control : undefined),
      );
    const policies = [options.policies ?? usualPolicies(treatments)]
      .flat()
      .map((spec) => readPolicy(sample, communities, treatments, spec));
    const [individuals, wholes] = tiersOf(study, communities, outcome.values);
    const tier = model === "individual" ? individuals : wholes;
    const settings = settingsOf(options, USUAL_STAGE, communities.count);

    // The outcome is wanted at the observed treatment, and wherever a policy goes. So are the weights, if they are covariates.
    const observed = treatments.map(({ values }) => values);
    const visited = policies.flatMap(({ points }) => points.map(({ at }) => at));
    const weighed = settings.submodel.startsWith("weighted") ? [observed] : [observed, ...visited];
    const learners = {
      community: [wholes],
      pooled: [individuals],
      stacked: [wholes, individuals],
      individual: [individuals],
    }[model];
    const isBinary = outcome.values.every((value) => value === 0 || value === 1);
    const regressions = learners
      .map(
        (learner): Nuisance => ({
          ...study.regress("outcome", {
            name: learner === wholes ? `mean ${outcome.name}` : outcome.name,
            values: learner.outcome,
          }),
          weights: learner.weights,
          bounded: true,
          features: featuresAt(learner, treatments, observed),
          counterfactuals: visited.map((at) => ({ features: featuresAt(learner, treatments, at) })),
        }),
      )
      .map((nuisance, k) => (isBinary ? ofShares(nuisance, learners[k].outcome) : nuisance));
    const cuts = await chooseCuts(tier, treatments);
    const law = new ExposureLaw(tier, treatments, cuts, [observed], weighed);
    const policyLaws = policies.map((policy) => {
      if (policy.isKnown) return undefined;
      const draws = policy.points.map(({ at }) => at);
      const isNatural = draws.every((at) =>
        at.every((values, k) => values.every((value, j) => value === observed[k][j])),
      );
      return isNatural ? law : new ExposureLaw(tier, treatments, cuts, draws, weighed, policy.name);
    });
    const ofTreatment = [...new Set([law, ...policyLaws])].flatMap(
      (exposureLaw) => exposureLaw?.nuisances ?? [],
    );
    const repeats: Repeat[][] = [];
    for (const current of [individuals, wholes]) {
      const nuisances = [
        ...regressions.filter((_, k) => learners[k] === current),
        ...(current === tier ? ofTreatment : []),
      ];
      const until = runner.partWay(
        0.98,
        current === individuals && nuisances.length === 0 ? 0 : 0.9,
      );
      repeats.push(
        await current.study.crossFit(nuisances, strataOf(current, treatments), until, [
          "outcome",
          "treatment",
        ]),
      );
    }

    const core = await Fluctuation.in(runner);
    const [clusters] = sample.groupings;
    const grouping = tier === wholes ? { ...clusters, ofRow: sequence(clusters.count) } : clusters;
    const sampling = { weights: tier.weights, groupings: [grouping] };
    const stages = new Stages(core, sampling, settings);
    const solved = repeats[0].map((_, r) => {
      const [near, far] = repeats.map((repeat) => repeat[r]);
      const repeat = tier === wholes ? far : near;
      const candidates = regressions.map((regression, k) =>
        learners[k] === wholes
          ? far.layers(regression)
          : near
              .layers(regression)
              .map((layer) => (tier === wholes ? communities.mean(layer) : layer)),
      );
      const moments = momentsOf(
        runner.numerics,
        candidates.map(([layer]) => layer),
        tier.outcome,
        tier.weights,
      );
      const mixture = runner.numerics.simplexWeights(
        candidates.map((_, k) => moments[k].slice(0, -1)),
      );
      const predictionAt = (layer: number) =>
        combine(
          candidates.map((layers) => layers[layer]),
          mixture,
        );

      const byPolicy = policies.map((policy, p) => {
        const ratioAt = (at: Float64Array[]) => {
          const natural = law.chance(repeat, at);
          const wanted =
            policyLaws[p]?.chance(repeat, at) ?? tier.spread(knownChance(policy, cuts, at));
          return wanted.map((value, i) =>
            policyLaws[p] === law
              ? 1
              : value > 0
                ? Math.min(value / natural[i], options.maxWeight)
                : 0,
          );
        };
        const settingsHere = [observed, ...policy.points.map(({ at }) => at)];
        const fit = scale.fit(
          options.fluctuation,
          tier.outcome,
          settingsHere.map((at) => predictionAt(1 + visited.indexOf(at))),
        );
        const ratios = settingsHere.filter((at) => weighed.includes(at)).map(ratioAt);
        const [targeted, plain] = [stages, stages.unmoved].map((stages) => {
          const stage = stages.target(fit, ratios);
          const each = policy.points.map(({ mass }, k) =>
            product(tier.spread(mass), stage.layers[1 + k]),
          );
          const values = combine(each, filled(each.length, 1));
          return { ...stage, values, mean: stages.mean(values, [stage.residuals]) };
        });
        return {
          targeted,
          plugIn: plain.mean.estimate,
          weighting: stages.weighting(fit, ratios[0]),
          ratio: ratios[0],
        };
      });

      const means = byPolicy.map(({ targeted }) => scale.mean(targeted.mean));
      const headline = (name: "plugIn" | "weighting") =>
        byPolicy.length > 1
          ? scale.width * (byPolicy[1][name] - byPolicy[0][name])
          : scale.low + scale.width * byPolicy[0][name];
      const toRows = (values: Float64Array) =>
        tier === wholes ? communities.spread(values) : values;
      const byName = <Value>(prefix: string, of: (entry: (typeof byPolicy)[number]) => Value) =>
        Object.fromEntries(byPolicy.map((entry, p) => [prefix + nameOf(policies, p), of(entry)]));
      return {
        repeat: new Repeat(near.folds, new Map([...near.stacks, ...far.stacks])),
        solutions: [
          ...means.slice(1).map((mean) => contrastOf("difference", sampling, [means[0], mean])),
          ...means,
        ].map(
          (solution): Solution => ({
            ...solution,
            influence: toRows(solution.influence).map(
              (value, i) => (value * communities.rowWeights[i]) / sample.weights[i],
            ),
          }),
        ),
        targeted: byName("the mean under ", ({ targeted }) => targeted),
        comparators: comparing({ "plug-in": headline("plugIn"), weighting: headline("weighting") }),
        inverseWeights: byPolicy.map(({ ratio }, p) =>
          measureWeights(
            `policy ${nameOf(policies, p)}`,
            sampling,
            ratio,
            (i) => ratio[i] >= options.maxWeight,
          ),
        ),
        columns: {
          ...byName("weight:", ({ ratio }) => toRows(ratio)),
          ...byName("targeted:", ({ targeted }) => toRows(scale.restore(targeted.values))),
        },
      };
    });

    const findings = findingsOf(study, {
      terms: termsOf(study, policies, scale).map((term) => ({
        ...term,
        ...(communities.count <= MOST_FOR_STUDENT && { degreesOfFreedom: communities.count - 2 }),
      })),
      repeats: solved.map(({ repeat }) => repeat),
      solutions: solved.map(({ solutions }) => solutions),
      solve: () => [],
      columns: (r) => solved[r].columns,
    });
    const exposures = describeExposures(study, treatments, cuts, policies);
    return {
      ...findings,
      diagnostics: { ...describeTargeting(sample, solved), exposures, ...findings.diagnostics },
    };
  },
});

/** The individuals, and the communities with their members' means. */
function tiersOf(study: CommunityStudy, communities: Communities, outcome: Float64Array): Tier[] {
  const { sample, options } = study;
  const { communityCovariates = [] } = options;
  for (const name of communityCovariates)
    communities.shared(sample.column(name).values, name, "Community covariate");
  const features = encode(sample, [
    ...communityCovariates.map((name) => planEncoding(sample, name)),
    ...study.encodings,
  ]);
  return [
    {
      study,
      features,
      weights: communities.rowWeights,
      outcome,
      spread: (values) => communities.spread(values),
    },
    {
      study: study.within(communities.firstRows),
      features: {
        ...features,
        rows: communities.count,
        columns: features.columns.map((column) => communities.mean(column)),
      },
      weights: communities.weights,
      outcome: communities.mean(outcome),
      spread: (values) => values,
    },
  ];
}

/** Arms that count communities, so that both tiers are dealt into the same folds. */
function strataOf({ spread }: Tier, [{ arms = [], values }]: Treatment[]) {
  return arms.map((arm) => {
    const members = values.map((value) => Number(value === arm.position));
    return { ...arm, rows: sum(members), values: spread(members) };
  });
}

function nameOf(policies: Policy[], position: number): string {
  const { name } = policies[position];
  return policies.findIndex((policy) => policy.name === name) < position
    ? `${name} (${position + 1})`
    : name;
}

function termsOf({ options }: CommunityStudy, policies: Policy[], { range }: Scale): Term[] {
  const names = policies.map((_, p) => nameOf(policies, p));
  const isAverage = options.policies === undefined && names.length === 2;
  return [
    ...names.slice(1).map((name) => ({ term: isAverage ? "ATE" : `${name} against ${names[0]}` })),
    ...names.map((name) => ({ term: `mean: ${name}`, range })),
  ];
}

export type CommunityTmleOptions = OptionsOf<typeof communityOptions>;
export type CommunityTmleResult = ResultOf<typeof communityTmleMethod, "influence">;

/** The mean over communities of E[Y] under each policy, and each one's contrast with the first. */
export const communityTmle: Estimator<CommunityTmleOptions, CommunityTmleResult> = (
  data,
  options,
) => runMethod(communityTmleMethod, data, options);
