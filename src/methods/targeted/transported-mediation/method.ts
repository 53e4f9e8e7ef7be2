import {
  choice,
  column,
  defaulted,
  flag,
  label,
  type OptionsOf,
  optional,
  required,
} from "../../../base/options.js";
import { clip, combine, filled, product, tabulate, weightedMean } from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import { estimatesOf, type Findings, type Term } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Repeat } from "../../../engine/repeat.js";
import { derive } from "../../../estimation/targeting/engine.js";
import {
  comparing,
  estimateTargeted,
  measureWeights,
} from "../../../estimation/targeting/findings.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import {
  refitDrawsOption,
  settingsOf,
  stagedOptions,
  trimAt,
} from "../../../estimation/targeting/options.js";
import type { Solution } from "../../../stats/inference.js";
import { standardError } from "../../../stats/variance.js";
import { LEVY } from "../shared/common.js";
import { Stages, USUAL_STAGE } from "../shared/stages.js";
import type { TransportedMediationDiagnostics } from "./result.js";
import { chanceOf, type Laws, Sites, SOURCE, TARGET } from "./sites.js";
import { status } from "./status.js";

/** The treatment that is given, and the one under which the mediator is drawn. */
const WORLDS = [
  [0, 0],
  [1, 0],
  [1, 1],
];
/** The direct, the indirect and the total effect, from the worlds' means. */
const EFFECTS = { direct: [-1, 1, 0], indirect: [0, -1, 1], total: [-1, 0, 1] };

const transportOptions = {
  ...stagedOptions,
  site: required(column, "Tells the site that has outcomes from the one whose effects are wanted."),
  source: optional(
    label,
    "The site that has outcomes. By default 1, true, or the second in sort order.",
  ),
  intermediate: required(
    column,
    "The binary intermediate confounder, such as uptake: treatment moves it, and it moves the mediator and the outcome.",
  ),
  mediator: required(column, "The binary mediator."),
  restricted: defaulted(
    flag,
    false,
    "The exclusion restriction: treatment acts only through the intermediate, which narrows the intervals.",
  ),
  mediatorSite: defaulted(
    choice("target", "source"),
    "target",
    "Whose distribution of the mediator is drawn from.",
  ),
  target: defaulted(
    choice("fitted", "population"),
    "fitted",
    "Whether the effects are under the mediator's distribution as fitted, or as it truly is.",
  ),
  pooled: defaulted(
    flag,
    false,
    "Learns the intermediate and the mediator from both sites at once.",
  ),
  trim: trimAt(
    0.001,
    "Probabilities in the weights' denominators are clipped to [trim, 1 - trim].",
  ),
  draws: refitDrawsOption,
};

export const transportedMediationMethod = defineMethod({
  name: "transportedMediation",
  family: "targeted",
  status,
  summary:
    "Stochastic direct and indirect effects, transported by TMLE to a site where the outcome was not measured.",
  citation: LEVY,
  options: transportOptions,
  roles: { outcome: "optional", site: "needed", intermediate: "needed", mediator: "needed" },
  async estimate(study): Promise<Findings<TransportedMediationDiagnostics>> {
    const { sample, options } = study;
    const sites = new Sites(study);
    const { scale, arms } = sites;
    const core = await Fluctuation.in(study.runner);
    const reference = options.mediatorSite === "source" ? SOURCE : TARGET;
    const worldNames = WORLDS.map(
      ([a, b]) => `${arms[a].level}, mediator as under ${arms[b].level}`,
    );
    const terms: Term[] = [
      ...Object.keys(EFFECTS).map((kind) => ({ term: `${kind} effect` })),
      ...worldNames.map((name) => ({ term: `mean: ${name}`, range: scale.range })),
    ];

    /** Each world's mean, from targeted fits or from those as they were learned. */
    async function meansOf(repeat: Repeat, laws: Laws, stages: Stages) {
      const { sampling } = stages;
      const share = weightedMean(sites.inSite[TARGET], sampling.weights);

      // Move the outcome's fit at the source, and average it over the drawn mediator.
      const first = WORLDS.map(([a, drawnAs]) => {
        const drawn = laws.drawn(drawnAs, reference);
        const fit = sites.outcomeFit(laws, a);
        const factors = transportWeights(sites, laws, a, drawn, share);
        const stage = stages.target(fit, factors);
        const [, without, withIt] = stage.layers;
        const averaged = drawn.map((value, i) => without[i] + value * (withIt[i] - without[i]));
        return {
          stage,
          averaged,
          weights: product(factors[0], fit.mask ?? factors[0]),
          weighting: stages.weighting(fit, factors[0]),
        };
      });

      // Regress that on the covariates in the target's arm, move it too, and average over the target.
      const fits = await sites.regressAgain(
        repeat,
        sampling,
        WORLDS.map(([a], k) => [a, first[k].averaged]),
      );
      return WORLDS.map(([a], k) => {
        const second = stages.target(fits[k], [
          laws.treatment[a].map((chance) => 1 / (chance * share)),
        ]);
        const mean = stages.mean(
          second.layers[0],
          [first[k].stage.residuals, second.residuals],
          sites.inSite[TARGET],
        );
        return { ...first[k], second, mean, share };
      });
    }

    const withEffects = (sampling: Sampling, means: Solution[]) => [
      ...Object.values(EFFECTS).map((signs) =>
        scale.difference(
          derive(
            sampling,
            means,
            signs.reduce((total, sign, k) => total + sign * means[k].estimate, 0),
            signs,
          ),
        ),
      ),
      ...means.map((mean) => scale.mean(mean)),
    ];

    const findings = await estimateTargeted(study, {
      arms: sites.cells,
      nuisances: sites.nuisances,
      elsewhere: ["secondStage"],
      terms,
      until: 0.8,
      async solve(repeat, sampling) {
        const laws = sites.laws(repeat);
        const stages = new Stages(core, sampling, settingsOf(options, USUAL_STAGE, sample.size));
        const worlds = await meansOf(repeat, laws, stages);
        const fitted = worlds.map(({ mean }) => mean);
        const population = worlds.map(({ mean, share }, k) =>
          allowing(sampling, mean, mediatorInfluence(sites, laws, WORLDS[k], reference, share)),
        );
        const [asked, other] =
          options.target === "fitted" ? [fitted, population] : [population, fitted];
        const plain = sampling === sample ? await meansOf(repeat, laws, stages.unmoved) : worlds;
        const gapsAt = (k: number) => ({
          "plug-in": plain[k + 1].mean.estimate - plain[k].mean.estimate,
          "one-step": plain[k + 1].mean.oneStep - plain[k].mean.oneStep,
          weighting: plain[k + 1].weighting - plain[k].weighting,
        });
        return {
          solutions: [...withEffects(sampling, asked), ...withEffects(sampling, other)],
          targeted: Object.fromEntries(
            worlds.flatMap(({ stage, second }, k) => [
              [`the outcome under ${worldNames[k]}`, stage],
              [`its average under ${worldNames[k]}`, second],
            ]),
          ),
          comparators: [
            ...comparing(gapsAt(0), scale.width),
            ...comparing(gapsAt(1), scale.width, "indirect effect"),
          ],
          inverseWeights: worlds.map(({ weights }, k) =>
            measureWeights(
              `${options.treatment} = ${worldNames[k]}`,
              sampling,
              weights,
              laws.isClipped,
            ),
          ),
          columns: {
            source: laws.source,
            "mediator:0": laws.drawn(0, reference),
            "mediator:1": laws.drawn(1, reference),
          },
          oneSteps: plain.map(({ mean }) => mean.oneStep),
        };
      },
    });

    if (findings.solved[0].oneSteps.some((oneStep) => oneStep < 0 || oneStep > 1))
      sample.warn(
        "out-of-range",
        "The one-step comparator left the outcome's range, which points to extreme weights. The targeted estimates stay inside it.",
      );
    const others = findings.solved.map(({ solutions }) => solutions.slice(terms.length));
    return {
      ...findings,
      diagnostics: { ...findings.diagnostics, otherTarget: estimatesOf(study, terms, others) },
    };
  },
});

/** H, at the observed mediator and then at each of its values. It makes the source's rows look like the target's under `a`. */
function transportWeights(
  sites: Sites,
  laws: Laws,
  a: number,
  drawn: Float64Array,
  share: number,
): Float64Array[] {
  const { z, m } = sites;
  const [atSource, atTarget] = [SOURCE, TARGET].map((site) => laws.intermediate[site]);
  const common = tabulate(z.length, (i) => {
    const seen = sites.isRestricted
      ? laws.intermediateAlone(SOURCE, i)
      : laws.treatment[a][i] * laws.clipped(chanceOf(z[i], atSource[a][i]));
    return (
      (chanceOf(z[i], atTarget[a][i]) * (1 - laws.source[i])) /
      (laws.clipped(laws.source[i]) * share * seen)
    );
  });
  const byMediator = [0, 1].map((value) =>
    common.map(
      (entry, i) =>
        (entry * chanceOf(value, drawn[i])) /
        laws.clipped(chanceOf(value, laws.mediator[SOURCE][a][z[i]][i])),
    ),
  );
  return [tabulate(m.length, (i) => byMediator[m[i]][i]), ...byMediator];
}

/** What learning the mediator's distribution adds to the influence function (Theorems 3.1.4 and 3.1.5). */
function mediatorInfluence(
  sites: Sites,
  laws: Laws,
  [a, drawnAs]: number[],
  site: number,
  share: number,
): Float64Array {
  const { z, m, arms, inSite, scale } = sites;
  const [uptake, mediator] = [laws.intermediate[site][drawnAs], laws.mediator[site][drawnAs]];
  return tabulate(z.length, (i) => {
    if (!inSite[site][i]) return 0;
    const gaps = laws.outcome[a].map(([without, withIt]) => (withIt[i] - without[i]) / scale.width);
    const gap = gaps[0] + laws.intermediate[TARGET][a][i] * (gaps[1] - gaps[0]);
    const odds = site === TARGET ? 1 : (1 - laws.source[i]) / laws.clipped(laws.source[i]);
    const inArm = arms[drawnAs].values[i] / laws.treatment[drawnAs][i];
    const forMediator = sites.isRestricted
      ? chanceOf(z[i], uptake[i]) / laws.intermediateAlone(site, i)
      : inArm;
    const throughUptake = inArm * (z[i] - uptake[i]) * (mediator[1][i] - mediator[0][i]);
    return ((odds * gap) / share) * (throughUptake + forMediator * (m[i] - mediator[z[i]][i]));
  });
}

/** A mean with a further part to its influence, whose average corrects it. */
function allowing(sampling: Sampling, mean: Solution, further: Float64Array): Solution {
  const shift = weightedMean(further, sampling.weights);
  const influence = combine([mean.influence, further, filled(further.length, shift)], [1, 1, -1]);
  const [estimate] = clip(Float64Array.of(mean.estimate + shift), 0, 1);
  return { estimate, influence, stdError: standardError(sampling, influence) };
}

export type TransportedMediationOptions = OptionsOf<typeof transportOptions>;
export type TransportedMediationResult = ResultOf<
  typeof transportedMediationMethod,
  "source" | "influence"
>;

/** Stochastic direct and indirect effects at the target site, from outcomes at the source. */
export const transportedMediation: Estimator<
  TransportedMediationOptions,
  TransportedMediationResult
> = (data, options) => runMethod(transportedMediationMethod, data, options);
