import { choice, defaulted, type OptionsOf } from "../../../base/options.js";
import { product, tabulate } from "../../../base/vectors.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { Assignment, averageByArm } from "../../../estimation/arms/assignment.js";
import { conclude, refitting } from "../../../estimation/conditional/conclusion.js";
import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { meanOf } from "../../../estimation/conditional/surfaces.js";
import { conditionalOptions, effectLearnerOption } from "../shared/common.js";
import { status } from "./status.js";

export const drLearnerMethod = defineMethod({
  name: "drLearner",
  family: "heterogeneous",
  status,
  summary:
    "Who benefits: conditional effects (CATE) by the DR-learner or R-learner, with any regression.",
  citation:
    "Kennedy (2023), Towards optimal doubly robust estimation of heterogeneous causal effects",
  options: {
    ...conditionalOptions,
    effectLearner: effectLearnerOption(1000),
    loss: defaulted(
      choice("dr", "r"),
      "dr",
      "The scores' squared error, or the R-learner's loss, which suits poor overlap.",
    ),
  },
  isComparedByDefault: true,
  async estimate(study): Promise<Findings<ConditionalDiagnostics>> {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const modifiers = new Modifiers(study);
    const assignment = new Assignment(study, outcome, arms);
    const {
      findings,
      repeats,
      fits: [untreated, treated],
    } = await averageByArm(assignment, 0.6);

    // The R-learner (Nie and Wager 2021) regresses the outcome's residual on the treatment's.
    const [chance, w] = [assignment.learned(repeats), assignment.residual(repeats)];
    const y = tabulate(
      sample.size,
      (i) => outcome.values[i] - chance[i] * treated[i] - (1 - chance[i]) * untreated[i],
    );
    const trainingTarget =
      options.loss === "r" ? { a: product(w, w), b: product(w, y) } : meanOf(findings.scores[0]);

    const learner = options.effectLearner;
    const fits = await modifiers.fit(learner, [trainingTarget], "effect", 0.85);
    const support = await modifiers.support(w, arms, 0.88);
    return conclude(modifiers, {
      findings,
      arms,
      support,
      model: { type: "terms", surfaces: [fits[0].surface] },
      fits,
      refit: refitting(modifiers, learner, [trainingTarget]),
    });
  },
});

export type DrLearnerOptions = OptionsOf<typeof drLearnerMethod.options>;
export type DrLearnerResult = ResultOf<
  typeof drLearnerMethod,
  "influence" | "riesz" | "rieszScore" | "residual" | "score" | "effect" | "heldOutEffect"
>;

/** E[Y(1) − Y(0) | modifiers], by regressing each row's cross-fitted score on them. */
export const drLearner: Estimator<DrLearnerOptions, DrLearnerResult> = (data, options) =>
  runMethod(drLearnerMethod, data, options);
