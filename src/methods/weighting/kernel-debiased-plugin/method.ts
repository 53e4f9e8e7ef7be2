import { InputError } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import { sum } from "../../../base/vectors.js";
import { type Arm, armsIfTwoValued } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import { type Findings, foldColumn, jointCovariance } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Repeat } from "../../../engine/repeat.js";
import { termSuffix } from "../../../engine/result.js";
import { bootstrapCounts, refitEach } from "../../../estimation/targeting/refits.js";
import type { Solution } from "../../../stats/inference.js";
import { describeRun, warnOfRun } from "./diagnostics.js";
import type { FittedLaw } from "./law.js";
import { initialChances, readNodes, regressionsOf } from "./nodes.js";
import { type PluginStudy, pluginOptions } from "./options.js";
import type { KernelDebiasedPluginDiagnostics } from "./result.js";
import { status } from "./status.js";
import { builtInTargets, Evaluator } from "./targets.js";
import { Updates } from "./updates.js";

export const kernelDebiasedPluginMethod = defineMethod({
  name: "kernelDebiasedPlugin",
  family: "weighting",
  status,
  summary:
    "The ATE or any smooth estimand of binary treatments and outcomes, by kernel debiased plug-in (KDPE).",
  citation:
    "Cho, Mukhin, Gan and Malenica (2024), Kernel debiased plug-in estimation: simultaneous, automated debiasing without influence functions for many target parameters",
  options: pluginOptions,
  roles: { intermediate: "needed" },

  async estimate(study): Promise<Findings<KernelDebiasedPluginDiagnostics>> {
    const { sample, options, runner } = study;
    const nodes = readNodes(study);
    const treatments = nodes.filter(({ role }) => role === "treatment");
    requireRegimes(study, treatments.length);
    const shape = {
      nodes: nodes.map(({ name, role }) => ({ name, isTreatment: role === "treatment" })),
      observed: Int32Array.from(sample.rows, (_, i) =>
        sum(nodes.map(({ values }, t) => values[i] << t)),
      ),
    };

    const share = options.draws ? 0.1 : 1;
    const arms = armsIfTwoValued(sample, treatments[0]);
    const regressions = regressionsOf(study, nodes);
    const [repeat] = await study.crossFit(regressions, arms, 0.6 * share);
    const initial = initialChances(study, regressions, repeat);
    const updates = await Updates.of(study, shape, 0.65 * share);
    const path = await updates.tune(initial, share);
    const resamples =
      options.draws &&
      (await resample(
        study,
        { arms, regressions, repeat, updates, lambda: path.lambda },
        options.draws,
      ));
    const law: FittedLaw = {
      ...shape,
      chances: path.chances[path.chances.length - 1].slice(),
      trim: options.trim,
      ...(resamples && { resamples }),
    };

    const evaluator = new Evaluator(law, sample, sample.rows);
    const targets = builtInTargets(options.regime, options.reference);
    const found = targets.map((target) =>
      evaluator.estimate(runner.numerics, target, options.level),
    );
    const [estimates, solutions] = [
      found.map(({ estimate }) => estimate),
      found.map(({ solution }) => solution as Solution),
    ];
    const run = { law, initial, path, updates, evaluator, targets };
    const kernel = {
      ...describeRun(study, run),
      ...(resamples && { failedDraws: (options.draws as number) - resamples.length }),
    };
    warnOfRun(study, run, kernel, estimates[0]);
    return {
      estimates,
      diagnostics: {
        learners: repeat.reports,
        kernel,
        comparators: [{ estimator: "initial plug-in", estimate: kernel.targets[0].initial }],
        covariance: jointCovariance(study, estimates, [solutions]),
      },
      rows: [
        {
          fold: foldColumn(repeat.folds),
          ...Object.fromEntries(
            [options.reference, options.regime].map((entry) => [
              `outcome:${[entry].flat().join(", ")}`,
              evaluator.expected(law.chances, entry),
            ]),
          ),
          ...Object.fromEntries(
            solutions.map(({ influence }, k) => [
              `influence${termSuffix(targets[k].term, k)}`,
              influence,
            ]),
          ),
        },
      ],
      fitted: { law },
    };
  },
});

function requireRegimes({ options }: PluginStudy, periods: number): void {
  const [regime, reference] = [options.regime, options.reference].map((entry) => [entry].flat());
  const isWhole = [regime, reference].every(({ length }) => length === 1 || length === periods);
  const differ = Array.from({ length: periods }).some(
    (_, t) => (regime[t] ?? regime[0]) !== (reference[t] ?? reference[0]),
  );
  if (isWhole && differ) return;
  throw new InputError(
    "bad-regime",
    `"regime" and "reference" must differ, and each needs one value, or one for each of the ${periods} treatments.`,
    { option: ["regime", "reference"] },
  );
}

/** The paper's algorithm 2: every draw refits the learners and the updates, at the penalty already chosen. */
async function resample(
  study: PluginStudy,
  {
    arms,
    regressions,
    repeat,
    updates,
    lambda,
  }: { arms: Arm[]; regressions: Nuisance[]; repeat: Repeat; updates: Updates; lambda: number },
  count: number,
): Promise<NonNullable<FittedLaw["resamples"]>> {
  const { sample, options, runner } = study;
  const countsOf = bootstrapCounts(study, arms, 0, repeat.folds);
  const refits = { count, countsOf, stream: [options.seed, STREAMS.bootstrap, 0], until: 0.7 };
  const work = await refitEach(study, repeat, refits, async (repeat, { weights }) =>
    updates.plan(initialChances(study, regressions, repeat), weights, lambda),
  );
  const paths = (await runner.run({ name: "bootstrap", until: 1 }, work)).map((output) =>
    updates.read(output, lambda),
  );
  const resamples = paths.flatMap(({ isConverged, chances }, k) =>
    isConverged ? { times: countsOf(k), chances: chances[0] } : [],
  );
  const failed = `The updates did not converge in ${count - resamples.length} of ${count} bootstrap draws`;
  if (2 * resamples.length < count)
    throw new InputError("not-converged", `${failed}. Raise "lambda" or "maxIterations".`, {
      option: ["lambda", "maxIterations"],
    });
  if (resamples.length < count)
    sample.warn(
      "draws-failed",
      `${failed}, which are left out of the interval. Raise "lambda" or "maxIterations".`,
    );
  return resamples;
}

export type KernelDebiasedPluginOptions = OptionsOf<typeof pluginOptions>;
export type KernelDebiasedPluginResult = ResultOf<typeof kernelDebiasedPluginMethod, "influence">;

/** Moves a fitted distribution along kernel directions until it nearly solves every score equation. `evaluate` reads further targets from it. */
export const kernelDebiasedPlugin: Estimator<
  KernelDebiasedPluginOptions,
  KernelDebiasedPluginResult
> = (data, options) => runMethod(kernelDebiasedPluginMethod, data, options);
