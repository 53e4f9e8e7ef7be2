import { counted, InputError, list, show } from "../../../base/errors.js";
import {
  choice,
  columns,
  defaulted,
  type OptionsOf,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { distinct, dot, product, range, tabulate } from "../../../base/vectors.js";
import { asLabels, withTruthAsNumbers } from "../../../data/column.js";
import type { Sample } from "../../../data/sample.js";
import { armName, type Variable } from "../../../data/variables.js";
import { asEvents } from "../../../engine/events/contrasts.js";
import { widenedIfScarce } from "../../../engine/events/few-events.js";
import {
  estimatesOf,
  type Findings,
  jointCovariance,
  type Term,
} from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { modelledMissingOption } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import type { ArmTargeting } from "../../../estimation/targeting/arms.js";
import { comparing, estimateTargeted } from "../../../estimation/targeting/findings.js";
import { targetedOptions } from "../../../estimation/targeting/options.js";
import { armMeans, contrastOf, inverseWeights } from "../../../estimation/targeting/parameters.js";
import { equalityTest, withJoint } from "../../../stats/contrasts.js";
import type { Solution } from "../../../stats/inference.js";
import { countEvents, type RiskContrast } from "../../../stats/score-interval.js";
import { targetArms, undefinedRatio, weightingEstimate } from "../shared/common.js";
import type { Subgroup, SubgroupTmleDiagnostics } from "./result.js";
import { status } from "./status.js";

const MOST_SUBGROUPS = 200;
/** Up to this many subgroups, one joint fit is quicker than the paper's steps, which have the same limit. */
const MOST_JOINT = 50;
const SMALL_ARM = 30;
const KINDS = ["difference", "ratio", "oddsRatio"] as const;

const subgroupOptions = {
  ...targetedOptions,
  subgroups: required(
    columns,
    "Each value of a column is a subgroup; of 0 and 1, the rows with 1 take the column's name. They may overlap, and are adjusted for too.",
  ),
  contrast: defaulted(
    choice(...KINDS),
    "difference",
    "How the arms are compared in the estimates. The diagnostics have all three.",
  ),
  maxIterations: defaulted(wholeNumber(1, 10_000), 500, targetedOptions.maxIterations.description),
  missing: modelledMissingOption,
};

type SubgroupStudy = Study<Resolved<typeof subgroupOptions>>;

export const subgroupTmleMethod = defineMethod({
  name: "subgroupTmle",
  family: "targeted",
  status,
  summary:
    "Subgroup analysis: risks and effects in many subgroups by TMLE, with simultaneous confidence intervals.",
  citation:
    "Wei, Petersen, van der Laan, Zheng, Wu and Wang (2023), Efficient targeted learning of heterogeneous treatment effects for multiple subgroups",
  options: subgroupOptions,
  async estimate(study): Promise<Findings<SubgroupTmleDiagnostics>> {
    const { options, runner } = study;
    const targeting = await targetArms(study);
    const { assignment, scale } = targeting;
    const { contrast } = options;
    const flawOf = (kind: (typeof KINDS)[number], { values }: Variable) =>
      kind === "difference" ? undefined : undefinedRatio(kind, assignment, scale.low, values);
    const { named, complements } = readSubgroups(study.sample, options.subgroups);
    // The rows with 0 come last, and only where they can be estimated.
    const hasArms = ({ values }: Variable) =>
      assignment.observed.every((arm) => dot(arm.values, values) > 0);
    const groups = [
      ...named,
      ...complements.filter((complement) => hasArms(complement) && !flawOf(contrast, complement)),
    ].slice(0, MOST_SUBGROUPS);
    const sizes = checkArms(study, targeting, groups);
    const flawed = groups.find((group) => flawOf(contrast, group));
    if (flawed)
      throw new InputError(
        "non-positive-mean",
        `In subgroup ${show(flawed.name)}: ${flawOf(contrast, flawed)} Use contrast: "difference".`,
        { option: "contrast" },
      );
    const termOf = (kind: string, { name }: Variable): Term => ({
      term: name,
      ...(kind !== "difference" && { scale: "log" }),
    });

    const findings = await estimateTargeted(study, {
      assignment,
      nuisances: targeting.nuisances,
      terms: groups.map((group) => termOf(contrast, group)),
      solve(repeat, sampling) {
        const initial = targeting.initial(repeat, sampling);
        const parameter = armMeans(
          initial,
          groups.map(({ values }) => values),
        );
        const targeted = targeting.run(initial, parameter, {
          submodel: groups.length <= MOST_JOINT ? "local" : "canonical",
        });
        const means = groups.map((_, j) =>
          targeted.solutions.slice(2 * j, 2 * j + 2).map((solution) => scale.mean(solution)),
        );
        const solutions = means.map((pair) => contrastOf(contrast, sampling, pair));
        return {
          solutions,
          targeted: { "the subgroups' means": targeted },
          columns: targeting.columns(targeting.learned(repeat), targeted),
          means,
          fit: targeted,
          initial,
        };
      },
    });

    const [{ fit, initial }] = findings.solved;
    const rare = asEvents(assignment.outcome.values);
    const weights = product(inverseWeights(initial)[0], study.sample.weights);
    const risksOf = (j: number, signs?: number[]): RiskContrast | undefined =>
      rare && {
        arms: assignment.observed.map((arm) =>
          countEvents(
            `of ${show(groups[j].name)} with ${armName(arm)}`,
            rare.events,
            product(product(arm.values, groups[j].values), weights),
          ),
        ),
        loadings: signs?.map((sign) => sign * rare.size),
        range: signs?.includes(0) ? scale.range : undefined,
      };
    const signsOf = (kind: string) => (kind === "difference" ? [-1, 1] : undefined);

    /** One kind of estimate for the subgroups that define it, with intervals that hold over them. */
    const jointly = (
      kind: (typeof KINDS)[number],
      of: (pair: Solution[]) => Solution,
      signs?: number[],
    ) => {
      const kept = [...groups.keys()].filter((j) => !flawOf(kind, groups[j]));
      if (kept.length === 0) return new Map();
      const solutions = findings.solved.map(({ means }) => kept.map((j) => of(means[j])));
      const estimates = estimatesOf(
        study,
        kept.map((j) => termOf(kind, groups[j])),
        solutions,
      ).map((estimate, k) =>
        widenedIfScarce(runner.numerics, estimate, risksOf(kept[k], signs), options.level),
      );
      return new Map(
        withJoint(
          runner.numerics,
          estimates,
          jointCovariance(study, estimates, solutions),
          options,
        ).map((jointEstimate, k) => [kept[k], jointEstimate]),
      );
    };
    const byArm = [0, 1].map((arm) => jointly("difference", (pair) => pair[arm], [1 - arm, arm]));
    const byKind = KINDS.map((kind) =>
      jointly(kind, (pair) => contrastOf(kind, study.sample, pair), signsOf(kind)),
    );
    const isBinary = assignment.outcome.values.every((value) => value === 0 || value === 1);
    const subgroups = groups.map(({ name, values }, j) => {
      const gap = (means: number[]) => means[2 * j + 1] - means[2 * j];
      const others = {
        "plug-in": gap(fit.plugIns),
        weighting: weightingEstimate(initial, values),
        "augmented weighting": gap(fit.oneSteps),
      };
      return {
        subgroup: name,
        rows: sizes[j],
        ...(isBinary && {
          events: assignment.observed.map((arm) =>
            dot(product(arm.values, values), assignment.outcome.values),
          ),
        }),
        minPropensity: Math.min(
          ...initial.chances.map((chances) => range(chances.filter((_, i) => values[i]))[0]),
        ),
        means: byArm.map((each) => each.get(j)),
        ...Object.fromEntries(
          KINDS.flatMap((kind, k) => (byKind[k].has(j) ? [[kind, byKind[k].get(j)]] : [])),
        ),
        comparators: comparing(others, scale.width),
      } as Subgroup;
    });
    const { covariance } = findings.diagnostics;
    // The rows with 0 follow from the other groups, unless there is only one.
    const compared = Math.max(named.length, 2);
    const homogeneity =
      covariance &&
      equalityTest(
        runner.numerics,
        findings.estimates.slice(0, compared).map(({ estimate }) => estimate),
        covariance.slice(0, compared).map((row) => row.slice(0, compared)),
      );
    return {
      ...findings,
      riskContrasts: groups.map((_, j) => risksOf(j, signsOf(contrast))),
      diagnostics: { subgroups, ...(homogeneity && { homogeneity }), ...findings.diagnostics },
    };
  },
});

function readSubgroups(
  sample: Sample,
  names: string[],
): Record<"named" | "complements", Variable[]> {
  const complements: Variable[] = [];
  const groups = [...new Set(names)].flatMap((name): Variable[] => {
    const column = withTruthAsNumbers(sample.column(name));
    sample.requireComplete(name, column.values, "Subgroup column");
    if (!column.levels && column.values.every((value) => value === 0 || value === 1)) {
      const { levels = [0], values } = sample.column(name);
      const level = levels[values[column.values.indexOf(0)]];
      complements.push({
        name: armName({ name, level }),
        values: column.values.map((value) => 1 - value),
      });
      return [column];
    }
    if (!distinct(column.values, MOST_SUBGROUPS)) {
      throw new InputError(
        "too-many-subgroups",
        `Subgroup column ${show(name)} has over ${MOST_SUBGROUPS} values. Cut it into ranges first.`,
        { option: "subgroups" },
      );
    }
    const { levels, values } = asLabels(column);
    return levels.map((level, code) => ({
      name: armName({ name, level }),
      values: tabulate(sample.size, (i) => Number(values[i] === code)),
    }));
  });
  // Where named groups make up the rows with 0, as one dummy for each decile does, those say more.
  const isNew = ({ values }: Variable) => {
    const inside = groups.filter((group) => group.values.every((member, i) => member <= values[i]));
    return values.some((member, i) => member && !inside.some((variable) => variable.values[i]));
  };
  if (groups.length <= MOST_SUBGROUPS)
    return { named: groups, complements: complements.filter(isNew) };
  throw new InputError(
    "too-many-subgroups",
    `"subgroups" defines ${groups.length}, and it takes 1 to ${MOST_SUBGROUPS}. Name other columns.`,
    { option: "subgroups" },
  );
}

/** Each subgroup's rows by arm. */
function checkArms(
  { sample }: SubgroupStudy,
  { assignment }: ArmTargeting,
  groups: Variable[],
): number[][] {
  const { observed, outcome } = assignment;
  const sizes = groups.map(({ values }) => observed.map((arm) => dot(arm.values, values)));
  const lacking = sizes.findIndex((size) => size.includes(0));
  if (lacking >= 0) {
    const counts = list(
      observed.map((arm, k) => `${counted(sizes[lacking][k], "row")} with ${armName(arm)}`),
    );
    throw new InputError(
      "too-few-in-arm",
      `Subgroup ${show(groups[lacking].name)} has ${counts}, and needs both arms. Merge it, or leave it out.`,
      { option: "subgroups" },
    );
  }
  const named = (holds: (j: number) => boolean) =>
    list(groups.filter((_, j) => holds(j)).map(({ name }) => show(name)));
  const small = named((j) => Math.min(...sizes[j]) < SMALL_ARM);
  const flat = named((j) =>
    observed.some((arm) =>
      distinct(
        outcome.values.filter((_, i) => arm.values[i] * groups[j].values[i]),
        1,
      ),
    ),
  );
  if (small)
    sample.warn(
      "small-group",
      `An arm has under ${SMALL_ARM} rows in ${small}, so those intervals are probably too narrow.`,
    );
  if (flat)
    sample.warn(
      "no-events",
      `${show(outcome.name)} never varies in an arm of ${flat}, so those intervals are rough, and a ratio may not exist.`,
    );
  return sizes;
}

export type SubgroupTmleOptions = OptionsOf<typeof subgroupOptions>;
export type SubgroupTmleResult = ResultOf<typeof subgroupTmleMethod, "influence">;

/** E[Y(a) | subgroup] for both arms and every subgroup, targeted together. */
export const subgroupTmle: Estimator<SubgroupTmleOptions, SubgroupTmleResult> = (data, options) =>
  runMethod(subgroupTmleMethod, data, options);
