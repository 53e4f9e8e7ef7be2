// Targeted maximum likelihood. A parameter states its plug-in and its clever covariates; this moves
// the fits until the influence function averages zero.

import { centred, combine, dot, filled, product } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { Family } from "../../learners/family.js";
import type { Solution } from "../../stats/inference.js";
import { standardError } from "../../stats/variance.js";
import { type Block, type Fluctuation, sharesOf } from "./fluctuation.js";

export const SUBMODELS = [
  "canonical",
  "universal",
  "local",
  "weighted",
  "weightedCanonical",
] as const;
export type Submodel = (typeof SUBMODELS)[number];

const UNIVERSAL_STEP = 1e-4;
/** The core takes this many universal steps before the parameter is asked again. */
const UNIVERSAL_STRETCH = 20;
const MOST_STRETCHES = 5000;
/** Outcomes are on the unit scale, so a score below this is rounding error. */
const LEAST_SCORE = 1e-13;

/** Columns by layer: first at each row's observed point, and then at any others that a plug-in reads. */
export type Layers = Float64Array[];

/** A regression that targeting may move. */
export interface Fit {
  family: Family;
  observed: Float64Array;
  /** 0 where nothing was observed. */
  mask?: Float64Array;
  layers: Layers;
}

/** Its influence is Σ factor · direction · (observed − fit) over the fits, plus `rest`. */
export interface Component {
  estimate: number;
  /** By fit; absent for one that it does not move. */
  directions: (Layers | undefined)[];
  rest: Float64Array;
}

export interface Statement {
  components: Component[];
  /** By fit, the inverse weights. A weighted submodel puts them in its loss, and the others in their covariates. */
  factors?: (Layers | undefined)[];
}

/** Takes each fit's present predictions, and how far they have moved along each component. */
export type Parameter = (fits: Layers[], travelled: number[]) => Statement;

export interface TargetingSettings {
  submodel: Submodel;
  /** Each score must be within this many of its influence's standard deviations. */
  tolerance: number;
  maxIterations: number;
}

export interface TargetingReport {
  parameter: string;
  converged: boolean;
  iterations: number;
  /** The largest score over its limit, which is at most 1 on convergence. */
  scoreRatio: number;
  /** The length of each iteration's step, and the loss before the first and after each. */
  steps: number[];
  losses: number[];
}

export interface Targeted {
  fits: Layers[];
  travelled: number[];
  solutions: Solution[];
  /** For each component, the untargeted plug-in, and that plus its mean influence. */
  plugIns: number[];
  oneSteps: number[];
  report: Omit<TargetingReport, "parameter">;
}

export function target(
  core: Fluctuation,
  sampling: Sampling,
  fits: Fit[],
  parameter: Parameter,
  settings: TargetingSettings,
): Targeted {
  const { submodel, tolerance } = settings;
  const shares = sharesOf(sampling.weights);
  const most =
    submodel === "universal" && settings.maxIterations > 0
      ? MOST_STRETCHES
      : settings.maxIterations;
  const [steps, losses, travelled]: number[][] = [[], [], []];
  let current = fits.map(({ layers }) => layers);
  let links: Layers[] | undefined;
  let first: { plugIns: number[]; oneSteps: number[] } | undefined;
  let length = UNIVERSAL_STEP;

  for (;;) {
    const statement = parameter(current, travelled);
    const { components } = statement;
    const influences = components.map((component) =>
      influenceOf(fits, current, statement, component),
    );
    const scores = Float64Array.from(influences, (influence) => dot(influence, shares));
    const deviations = influences.map((influence) => centred(influence, shares));
    const limits = Float64Array.from(deviations, (deviation) =>
      Math.max(tolerance * Math.sqrt(dot(product(deviation, deviation), shares)), LEAST_SCORE),
    );
    const scoreRatio = Math.max(...scores.map((score, j) => Math.abs(score) / limits[j]));
    first ??= {
      plugIns: components.map(({ estimate }) => estimate),
      oneSteps: components.map(({ estimate }, j) => estimate + scores[j]),
    };

    if (scoreRatio <= 1 || steps.length >= most || steps.at(-1) === 0) {
      const solutions = components.map(({ estimate }, j) => ({
        estimate,
        influence: deviations[j],
        stdError: standardError(sampling, deviations[j]),
      }));
      return {
        fits: current,
        travelled: components.map((_, j) => travelled[j] ?? 0),
        solutions,
        ...first,
        report: { converged: scoreRatio <= 1, iterations: steps.length, scoreRatio, steps, losses },
      };
    }

    const isWeighted = submodel.startsWith("weighted");
    const isScalar = submodel === "canonical" || submodel === "weightedCanonical";
    const covariates = fits.map((fit, f) =>
      covariatesOf(fit, f, statement, isWeighted, isScalar ? scores : undefined),
    );
    const offsets =
      links ?? fits.map(({ family, layers }) => layers.map((layer) => core.link(family, layer)));
    const blocks = fits.map(({ family, observed, mask }, f): Block => {
      const [values, factors] = [sharesOf(sampling.weights, mask), statement.factors?.[f]];
      return {
        family,
        design: covariates[f][0],
        target: observed,
        offset: offsets[f][0],
        weights: isWeighted && factors ? product(values, factors[0]) : values,
      };
    });
    const path =
      submodel === "universal" ? core.follow(blocks, length, UNIVERSAL_STRETCH, limits) : undefined;
    const { epsilon, losses: both } = path ?? core.fit(blocks);
    length = Math.min(2 * (path?.step[0] ?? length), UNIVERSAL_STEP);
    losses.push(...both.subarray(Number(losses.length > 0)));
    const along = isScalar ? unit(scores).map((value) => value * epsilon[0]) : epsilon;
    for (const [j, value] of along.entries()) travelled[j] = (travelled[j] ?? 0) + value;
    steps.push(Math.sqrt(dot(epsilon, epsilon)));
    links = offsets.map((layers, f) =>
      layers.map((layer, k) => combine([layer, ...covariates[f][k]], [1, ...epsilon])),
    );
    current = links.map((layers, f) => layers.map((layer) => core.means(fits[f].family, layer)));
  }
}

function unit(vector: Float64Array): Float64Array {
  const norm = Math.sqrt(dot(vector, vector));
  return vector.map((value) => value / norm);
}

function influenceOf(
  fits: Fit[],
  current: Layers[],
  { factors }: Statement,
  { directions, rest }: Component,
): Float64Array {
  const influence = rest.slice();
  for (const [f, { observed, mask }] of fits.entries()) {
    const [direction, factor, [fit]] = [directions[f]?.[0], factors?.[f]?.[0], current[f]];
    for (let i = 0; direction && i < influence.length; i++) {
      if (!mask || mask[i])
        influence[i] += (factor ? factor[i] : 1) * direction[i] * (observed[i] - fit[i]);
    }
  }
  return influence;
}

/** By layer, a covariate for each component; or with `scores`, one that points along them. */
function covariatesOf(
  fit: Fit,
  position: number,
  { components, factors }: Statement,
  isWeighted: boolean,
  scores?: Float64Array,
): Float64Array[][] {
  const zeros = filled(fit.observed.length, 0);
  return fit.layers.map((_, layer) => {
    const each = components.map(({ directions }) => directions[position]?.[layer] ?? zeros);
    const columns = scores ? [combine(each, unit(scores))] : each;
    const factor = isWeighted ? undefined : factors?.[position]?.[layer];
    return factor ? columns.map((column) => product(column, factor)) : columns;
  });
}

/** A smooth function of solutions, from its value and its gradient in them. */
export function derive(
  sampling: Sampling,
  solutions: Solution[],
  estimate: number,
  gradient: number[],
): Solution {
  const influence = combine(
    solutions.map((solution) => solution.influence),
    gradient,
  );
  return { estimate, influence, stdError: standardError(sampling, influence) };
}
