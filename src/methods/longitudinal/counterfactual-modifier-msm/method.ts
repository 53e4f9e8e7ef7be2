import { conjoined, InputError, show, wholePercent } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { centred, combine, dot, weightedMean } from "../../../base/vectors.js";
import { Panel } from "../../../data/panel.js";
import { checkLevelsAcrossFolds } from "../../../engine/checks/levels.js";
import {
  estimatesOf,
  type Findings,
  jointCovariance,
  type Term,
} from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import { derive } from "../../../estimation/targeting/engine.js";
import type { Scale } from "../../../estimation/targeting/scale.js";
import { waldTest } from "../../../stats/contrasts.js";
import type { Solution } from "../../../stats/inference.js";
import { covarianceOf } from "../../../stats/variance.js";
import { historiesOf, historyContrasts, lastPeriod, PANEL_ROLES } from "../shared/common.js";
import { type Analysis, analyse, type Fitted } from "./analysis.js";
import { Modifier } from "./modifier.js";
import { type MsmStudy, msmOptions } from "./options.js";
import type { CounterfactualModifierMsmDiagnostics, ModifierReport } from "./result.js";
import { status } from "./status.js";
import { Course } from "./steps.js";

/** A log odds beyond this, or with this large an error, comes from a cell with one outcome. */
const EXTREME_LOG_ODDS = 7;
const EXTREME_ERROR = 2.5;
const WORRYING_SHARE = 0.05;
const FEW_FOLLOWERS = 20;

export const counterfactualModifierMsmMethod = defineMethod({
  name: "counterfactualModifierMsm",
  family: "longitudinal",
  status,
  summary:
    "A marginal structural model of treatment regimes, by longitudinal TMLE; a modifier may be missing or treated.",
  citation:
    "Zheng, Luo and van der Laan (2016), Marginal structural models with counterfactual effect modifiers",
  options: msmOptions,
  roles: { ...PANEL_ROLES, baseline: "optional", first: "optional" },

  async estimate(study): Promise<Findings<CounterfactualModifierMsmDiagnostics>> {
    const { sample, options } = study;
    const panel = new Panel(sample, options);
    const last = lastPeriod(panel, options.end);
    const histories = historiesOf(options, last + 1);
    const course = new Course(study, panel, last);
    const modifiers = (options.modifiers?.length ? options.modifiers : [undefined]).map(
      (name) => new Modifier(study, panel, name),
    );
    requireUsed(study, modifiers);
    const analyses: Analysis[] = [];
    for (const [k, modifier] of modifiers.entries()) {
      analyses.push(
        await analyse(study, panel, course, modifier, histories, (k + 1) / modifiers.length),
      );
      warnOf(analyses[k]);
    }

    const [main] = analyses;
    if (options.folds !== 1) checkLevelsAcrossFolds(sample, panel.spread(main.repeat.folds.ofRow));
    const readingsOf = (fitted: Fitted) =>
      main.modifier.name === undefined
        ? meansOf(main, fitted, course.scale)
        : coefficientsOf(main, fitted);
    const readings = readingsOf(main);
    const solutions = readings.map(([, solution]) => solution);
    const estimates = estimatesOf(
      main.study,
      readings.map(([term]) => term),
      [solutions],
    );
    const comparators = Object.entries(main.others).flatMap(([estimator, fitted]) => {
      if (!fitted) return [];
      const [[, { estimate, stdError }]] = readingsOf(fitted);
      return { estimator, estimate, ...(fitted.influences && { stdError }) };
    });
    const scores = main.influences.map((influence) => {
      const error = Math.sqrt(dot(influence, influence)) / influence.length;
      return Math.abs(weightedMean(influence, main.study.sample.weights)) / (error || 1);
    });
    const risks = historyContrasts(histories, main.outcome, main.lastWeights, course.scale.width);
    return {
      estimates,
      // Log odds are not linear in the risks.
      riskContrasts:
        main.modifier.name === undefined ? risks : risks.slice(0, 1).map(({ arms }) => ({ arms })),
      diagnostics: {
        panel: { units: panel.size, periods: panel.periods },
        sequential: { steps: main.steps, largestScore: Math.max(...scores) },
        ...(main.modifier.name !== undefined && { modification: scan(analyses, course.scale) }),
        comparators,
        learners: main.repeat.reports,
        covariance: jointCovariance(main.study, estimates, [solutions]),
      },
      rows: [
        {
          fold: panel.spread(main.repeat.folds.ofRow),
          ...Object.fromEntries(
            solutions.map(({ influence }, k) => [
              `influence${termSuffix(estimates[k].term, k)}`,
              panel.spread(influence),
            ]),
          ),
        },
      ],
    };
  },
});

function requireUsed({ options }: MsmStudy, modifiers: Modifier[]): void {
  const needs = {
    basis:
      options.basis !== undefined &&
      modifiers.every(({ levels }) => levels) &&
      "a modifier with many numeric values",
    firstLevel:
      options.firstLevel !== undefined && options.first === undefined && 'the option "first"',
    estimator: options.estimator === "full" && modifiers[0].name === undefined && "a modifier",
    bounds: options.bounds && options.absorbing && "an outcome that is not absorbing",
  };
  const [name, what] = Object.entries(needs).find(([, lacking]) => lacking) ?? [];
  if (name)
    throw new InputError("unused-option", `This value of ${show(name)} needs ${what}. Remove it.`, {
      option: name,
    });
}

/** Σ loading·ψ. */
function linear(
  { study: { sample } }: Analysis,
  { psi, influences }: Fitted,
  loadings: ArrayLike<number>,
): Solution {
  const values = influences
    ? centred(combine(influences, loadings), sample.weights)
    : new Float64Array(sample.size);
  return derive(
    sample,
    [{ estimate: 0, stdError: 0, influence: values }],
    dot(psi, Float64Array.from(loadings)),
    [1],
  );
}

function coefficientsOf(analysis: Analysis, fitted: Fitted): [Term, Solution][] {
  const { names } = analysis.modifier;
  const regimes = analysis.histories.slice(1);
  const ratios = regimes.map(
    (history, r) => `log odds ratio${r > 0 ? ` of ${history.join(", ")}` : ""}`,
  );
  const terms = [...ratios, "log odds"].flatMap((term) => [
    term,
    ...names.map((name) => `${term} × ${name}`),
  ]);
  return terms.map((term, j) => [
    { term },
    linear(
      analysis,
      fitted,
      terms.map((_, k) => Number(k === j)),
    ),
  ]);
}

/** With no modifier the model is saturated, and gives each history's mean. */
function meansOf(analysis: Analysis, fitted: Fitted, scale: Scale): [Term, Solution][] {
  const { study, modifier, histories } = analysis;
  const { sample, runner } = study;
  const means = histories.map((_, regime) => {
    const index = linear(analysis, fitted, designRow(modifier, 0, regime));
    const mean = runner.numerics.math.expit(index.estimate);
    return scale.mean(derive(sample, [index], mean, [mean * (1 - mean)]));
  });
  const names = histories.map((history) => history.join(", "));
  const effects = means.slice(1).map((mean, r): [Term, Solution] => [
    {
      term: `effect of ${names[r + 1]} against ${names[0]}`,
      range: scale.range && [-scale.width, scale.width],
    },
    derive(sample, [means[0], mean], mean.estimate - means[0].estimate, [-1, 1]),
  ]);
  return [
    ...effects,
    ...means.map((mean, r): [Term, Solution] => [
      { term: `mean: ${names[r]}`, range: scale.range },
      mean,
    ]),
  ];
}

function designRow(modifier: Modifier, value: number, regime: number): Float64Array {
  return Float64Array.from(modifier.designAt(Float64Array.of(value), regime), ([entry]) => entry);
}

/** Each modifier's test of its interactions, adjusted over the modifiers as by Benjamini and Hochberg (1995). */
function scan(analyses: Analysis[], scale: Scale): ModifierReport[] {
  const reports = analyses.map((analysis) => {
    const { study, modifier, psi } = analysis;
    const { numerics } = study.runner;
    const designAt = (value: number, regime: number) => designRow(modifier, value, regime);
    const coefficients = coefficientsOf(analysis, analysis);
    const interactions = coefficients
      .slice(1, 1 + modifier.names.length)
      .map(([, solution]) => solution);
    const logRatios = modifier.shown.map(({ value }) =>
      linear(analysis, analysis, combine([designAt(value, 1), designAt(value, 0)], [1, -1])),
    );
    const values = modifier.shown.map(({ at, value }, k) => {
      const ratio = numerics.math.exp(logRatios[k].estimate);
      const [oddsRatio] = estimatesOf(
        study,
        [{ term: `${modifier.name} = ${at}`, scale: "log" }],
        [[derive(study.sample, [logRatios[k]], ratio, [ratio])]],
      );
      return {
        at,
        means: analysis.histories.map(
          (_, regime) =>
            scale.low + scale.width * numerics.math.expit(dot(psi, designAt(value, regime))),
        ),
        oddsRatio,
      };
    });
    const ordered = logRatios.toSorted((a, b) => a.estimate - b.estimate);
    const [least, most] = [ordered[0], ordered[ordered.length - 1]];
    const { estimate, stdError } = derive(
      study.sample,
      [most, least],
      most.estimate - least.estimate,
      [1, -1],
    );
    return {
      modifier: modifier.name as string,
      coefficients: estimatesOf(
        study,
        coefficients.map(([term]) => term),
        [coefficients.map(([, solution]) => solution)],
      ),
      values,
      test: waldTest(numerics, {
        values: interactions.map((interaction) => interaction.estimate),
        covariance: covarianceOf(
          study.sample,
          interactions.map((interaction) => interaction.influence),
        ),
      }),
      range: { estimate, stdError },
    };
  });
  const ascending = reports.map(({ test }) => test.pValue).sort((a, b) => a - b);
  const adjusted = (pValue: number) =>
    Math.min(
      ...ascending.map((value, k) => (value >= pValue ? (value * ascending.length) / (k + 1) : 1)),
    );
  return reports.map((report) => ({
    ...report,
    test: { ...report.test, adjustedPValue: adjusted(report.test.pValue) },
  }));
}

function warnOf(analysis: Analysis): void {
  const { study, modifier, steps } = analysis;
  const { sample, options } = study;
  const subject = modifier.name === undefined ? "" : ` at some value of ${show(modifier.name)}`;
  if (
    coefficientsOf(analysis, analysis).some(
      ([, solution]) =>
        Math.abs(solution.estimate) > EXTREME_LOG_ODDS || solution.stdError > EXTREME_ERROR,
    )
  ) {
    sample.warn(
      "separation",
      `Nearly all the units that adhered to a regime${subject} have the same outcome, so its log odds and their interval cannot be trusted. Merge values, or add data.`,
    );
  }
  const { period, followers, flooredShare } = steps[steps.length - 1];
  if (flooredShare >= WORRYING_SHARE) {
    const message = `For ${wholePercent(flooredShare)} of the adherent units in period ${period}, positivity is weak: the cumulative probability of adhering is under ${options.trim}.`;
    sample.warn("poor-overlap", message, {
      advice: 'Choose a commoner history, or an earlier "end".',
    });
  }
  if (Math.min(...followers) < FEW_FOLLOWERS) {
    sample.warn(
      "small-arm",
      `In period ${period} the regimes have only ${conjoined(followers.map(String), followers.length)} adherent units, so the interval is probably too narrow. Use an earlier "end".`,
    );
  }
}

export type CounterfactualModifierMsmOptions = OptionsOf<typeof msmOptions>;
export type CounterfactualModifierMsmResult = ResultOf<
  typeof counterfactualModifierMsmMethod,
  "influence"
>;

/** The logistic model that best fits E[Y(history) | V], for the V that would be seen under a first intervention. */
export const counterfactualModifierMsm: Estimator<
  CounterfactualModifierMsmOptions,
  CounterfactualModifierMsmResult
> = (data, options) => runMethod(counterfactualModifierMsmMethod, data, options);
