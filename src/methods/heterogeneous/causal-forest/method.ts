import type { OptionsOf } from "../../../base/options.js";
import { distinct } from "../../../base/vectors.js";
import { MOST_ARMS, readArms, readArmsOrDose, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { conclude, refitting } from "../../../estimation/conditional/conclusion.js";
import { usualMtry } from "../../../estimation/conditional/forest.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import type { Curve } from "../../../estimation/conditional/state.js";
import type { Learned } from "../../../estimation/conditional/surfaces.js";
import { forest } from "../../../learners/specs.js";
import { byArms } from "./arms.js";
import { withoutCensoring } from "./censoring.js";
import { forestOptions, lighterIfLarge, timeAsOutcome } from "./options.js";
import type { CausalForestDiagnostics } from "./result.js";
import { bySlope } from "./slope.js";
import { status } from "./status.js";
import { type Shape, tune, unseenShareOf } from "./tuning.js";

export const causalForestMethod = defineMethod({
  name: "causalForest",
  family: "heterogeneous",
  status,
  summary:
    "Who benefits: conditional effects (CATE) by a causal forest, for arms, a dose, an instrument or survival.",
  citation: "Athey, Tibshirani and Wager (2019), Generalized random forests",
  options: forestOptions,
  isComparedByDefault: true,
  roles: { event: "needed" },
  defaults: (options, { rowCount }) => ({
    ...timeAsOutcome(options),
    ...lighterIfLarge(options, rowCount),
  }),

  async estimate(study): Promise<Findings<CausalForestDiagnostics>> {
    const { sample, options } = study;
    const { levels, values } = sample.column(options.treatment);
    // Numbers are a dose, unless they are two or one of them is named as the control.
    const hasArms = levels || distinct(values, options.control === undefined ? 2 : MOST_ARMS);
    const arms =
      hasArms && !options.instrument
        ? readArms(sample, options.treatment, "Treatment", options.control)
        : undefined;
    const modifiers = new Modifiers(study);
    const censored = options.event === undefined ? undefined : await withoutCensoring(study, arms);
    const outcome = censored?.outcome ?? readVariable(sample, options.outcome as string, "Outcome");

    // Local centring leaves residuals y, w and z. The effect at x solves E[z(y − θw) | x] = 0, where z is w unless there is an instrument.
    const centred = arms
      ? await byArms(study, outcome, arms)
      : await bySlope(study, outcome, readArmsOrDose(sample, options.treatment, options.control));
    const { trainingTargets } = centred;
    const learnerOf = ({ balance, ...shape }: Shape) => ({
      ...forest({ honest: true, trees: options.trees, ...shape }),
      balance,
      unseenShare: unseenShareOf(shape, options),
    });
    const [shapes, fits]: [Shape[], (Learned & Curve)[]] = [[], []];
    for (const [k, trainingTarget] of trainingTargets.entries()) {
      const until = study.runner.partWay(0.92, 1 / (trainingTargets.length - k));
      shapes[k] = await tune(modifiers, trainingTarget, options, study.runner.partWay(until, 0.25));
      [fits[k]] = await modifiers.fit(learnerOf(shapes[k]), [trainingTarget], "effect", until);
    }
    // Columns that were chosen on all the rows would flatter the held-out ones.
    const mtry = usualMtry(modifiers.features.columns.length);
    const unselected = shapes.map(({ columns, ...shape }) =>
      learnerOf(columns ? { ...shape, mtry } : shape),
    );

    const { findings, covered } = await centred.average(fits.map(({ estimate }) => estimate));
    const forests = shapes.map((shape, k) => ({ term: findings.estimates[k].term, ...shape }));
    return conclude(modifiers, {
      findings: {
        ...findings,
        diagnostics: {
          forests,
          ...findings.diagnostics,
          ...censored?.describe(findings.diagnostics),
        },
        settings: censored?.settings,
      },
      covered,
      arms: centred.arms,
      support: await modifiers.supportBy(centred.information, centred.arms, 0.95),
      model: { type: "terms", surfaces: fits.map(({ surface }) => surface) },
      fits,
      refit: refitting(modifiers, unselected, trainingTargets),
    });
  },
});

export type CausalForestOptions = OptionsOf<typeof forestOptions>;
export type CausalForestResult = ResultOf<
  typeof causalForestMethod,
  "influence" | "score" | "effect" | "heldOutEffect"
> & { settings: { outcome: string } };

/** E[Y(a) − Y(control) | modifiers] for each arm, or for a dose its slope there, by honest forests on residuals. */
export const causalForest: Estimator<CausalForestOptions, CausalForestResult> = (data, options) =>
  runMethod(causalForestMethod, data, options);
