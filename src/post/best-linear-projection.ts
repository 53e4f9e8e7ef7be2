import { InputError, list, show, type Warning } from "../base/errors.js";
import { columns, type OptionsOf, optional, parseOptions } from "../base/options.js";
import { filled, weightedMean } from "../base/vectors.js";
import { collectInto } from "../base/warnings.js";
import { withoutReferences } from "../data/selection.js";
import type { Result } from "../engine/result.js";
import { project } from "../estimation/conditional/projection.js";
import {
  levelOption,
  scoredOf,
  selectModifiers,
  termOption,
} from "../estimation/conditional/scored.js";
import {
  type Contrasts,
  estimatesFrom,
  transform,
  waldTest,
  withJoint,
} from "../stats/contrasts.js";
import { pivotOf } from "../stats/pivots.js";
import { withNumerics } from "../wasm/load.js";

const projectionOptions = {
  modifiers: optional(columns, "Some of the result's modifiers. By default all."),
  term: termOption,
  level: levelOption,
};

/** The linear function of the modifiers that is nearest to the conditional effect (Semenova and Chernozhukov 2021). */
export function bestLinearProjection(
  result: Result,
  options?: OptionsOf<typeof projectionOptions>,
): Contrasts {
  const settings = parseOptions("bestLinearProjection", projectionOptions, options);
  const scored = scoredOf(result, "bestLinearProjection", settings);
  const { sampling, scores, level } = scored;
  const features = selectModifiers(scored.features, settings.modifiers);
  const warnings: Warning[] = [];
  const used = withoutReferences(features, scored.state.encodings);
  const centres = used.map((j) => weightedMean(features.columns[j], sampling.weights));
  const ones = filled(result.n, 1);
  const design = used.map((j, k) => {
    const column = features.columns[j];
    return column.some((value) => value !== column[0])
      ? column.map((value) => value - centres[k])
      : filled(result.n, 0);
  });

  return withNumerics((numerics) => {
    const fit = project(numerics, sampling, [ones, ...design], { a: ones, b: scores });
    const names = used.map((j) => features.names[j]);
    for (const [k, name] of names.entries()) {
      if (fit.isKept[k + 1]) continue;
      const earlier = list(["a constant", ...names.slice(0, k).map(show)]);
      collectInto(warnings)(
        "collinear-variable",
        `Modifier ${show(name)} is collinear with ${earlier}, so it was left out.`,
      );
    }
    const kept = [...names.keys()].filter((k) => fit.isKept[k + 1]);
    if (kept.length + 1 >= result.n) {
      throw new InputError(
        "too-few-rows",
        `${result.n} rows are too few for ${kept.length + 1} coefficients. Name fewer in "modifiers".`,
        { option: "modifiers" },
      );
    }
    const slopes = kept.map((k) => [0, ...names.map((_, other) => Number(other === k))]);
    const intercept = [1, ...centres.map((centre) => -centre)];
    const { values, covariance } = transform(
      [intercept, ...slopes],
      fit.coefficients,
      fit.covariance,
    );
    const estimates = estimatesFrom(
      pivotOf(numerics, sampling),
      ["(intercept)", ...kept.map((k) => names[k])],
      values,
      covariance,
      level,
    );
    const test = waldTest(numerics, transform(slopes, fit.coefficients, fit.covariance));
    return {
      level,
      estimates: withJoint(numerics, estimates, covariance, scored),
      covariance,
      test,
      warnings,
    };
  });
}
