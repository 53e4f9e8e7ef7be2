import { InputError, list, show, suggest } from "../base/errors.js";
import { type Fields, isRecord, type Kind, parsedBy, parseOptions } from "../base/options.js";
import { LEARNER_OPTIONS, type LearnerType } from "./options.js";
import type {
  BuiltIn,
  CustomLearner,
  Learner,
  LearnerOptions,
  LearnerSpec,
  Precomputed,
  Single,
  Stack,
} from "./types.js";

const MOST_MEMBERS = 200;

const SCREENED_LEARNERS = ["glm", "lasso", "ridge", "elasticNet", "forest", "boosting"];
const UNTUNABLE_LEARNERS = [
  "stack",
  "custom",
  "precomputed",
  "tuned",
  "quantileRegression",
  "screenedSuperLearner",
];
const UNTUNABLE_SETTINGS = ["columns", "offset", "keepRows"];

function builtIn<Type extends LearnerType>(type: Type, options: unknown): BuiltIn<Type> {
  const entry = parseOptions(type, LEARNER_OPTIONS[type] as Fields, options);
  if (type === "tuned") return parseTuned({ type, ...entry } as BuiltIn<"tuned">) as never;
  return {
    type,
    ...entry,
    ...(Array.isArray(entry.learners) && { learners: entry.learners.map(parseCandidate) }),
  } as BuiltIn<Type>;
}

/** The columns move up from the learner, since the engine chooses them before any fit. */
function parseTuned(spec: BuiltIn<"tuned">): BuiltIn<"tuned"> {
  const { columns = spec.columns, ...learner } = parseLearner(spec.learner) as BuiltIn;
  const fixed =
    "type" in spec.space
      ? "type"
      : UNTUNABLE_SETTINGS.find(
          (key) => key in spec.space || (learner as Record<string, unknown>)[key],
        );
  if (UNTUNABLE_LEARNERS.includes(learner.type) || fixed) {
    const message = `tuned chooses the settings of one built-in learner of a mean, and cannot take ${fixed ? `"${fixed}"` : show(learner.type)}. Use grid or stack to mix several learners.`;
    throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
  }
  const parsed = { ...spec, learner, ...(columns && { columns }) };
  if (candidatesOf(parsed).length > 1) return parsed;
  const message = "tuned needs at least two settings to choose from, as in { minLeaf: [5, 20] }.";
  throw new InputError("bad-option", message, { option: ["learner", "learners"] });
}

/** The learner under every combination of the settings. */
export function candidatesOf({ learner, space }: BuiltIn<"tuned">): BuiltIn[] {
  return combinationsOf(learner as object, Object.entries(space)).map(parseLearner) as BuiltIn[];
}

function parseCandidate(value: unknown): unknown {
  if (value === "naiveBayes" || value === "lda") return value;
  const spec = parseLearner(value);
  const given = ["columns", "offset", "family", "penaltyFactors"].find((key) => key in spec);
  if (SCREENED_LEARNERS.includes(spec.type) && !given) return spec;
  const message = `screenedSuperLearner takes ${list([...SCREENED_LEARNERS, "naiveBayes", "lda"])}, on the columns that it gives them; got ${given ? `"${given}"` : show(spec.type)}.`;
  throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
}

/** Least squares, also for a two-valued target. */
export const ols = (options?: LearnerOptions<"ols">): BuiltIn<"ols"> => builtIn("ols", options);

/** Least squares, or logistic regression for a two-valued target. */
export const glm = (options?: LearnerOptions<"glm">): BuiltIn<"glm"> => builtIn("glm", options);

/** The cross-validated lasso. */
export const lasso = (options?: LearnerOptions<"lasso">): BuiltIn<"lasso"> =>
  builtIn("lasso", options);

/** Cross-validated ridge regression. */
export const ridge = (options?: LearnerOptions<"ridge">): BuiltIn<"ridge"> =>
  builtIn("ridge", options);

/** The cross-validated elastic net. */
export const elasticNet = (options?: LearnerOptions<"elasticNet">): BuiltIn<"elasticNet"> =>
  builtIn("elasticNet", options);

/** A random forest. */
export const forest = (options?: LearnerOptions<"forest">): BuiltIn<"forest"> =>
  builtIn("forest", options);

/** Gradient-boosted trees. */
export const boosting = (options?: LearnerOptions<"boosting">): BuiltIn<"boosting"> =>
  builtIn("boosting", options);

/** Bayesian additive regression trees. */
export const bart = (options?: LearnerOptions<"bart">): BuiltIn<"bart"> => builtIn("bart", options);

/** The best of a learner's settings, chosen by successive halving within the rows that it is trained on. */
export function tuned<Type extends LearnerType>(
  learner: Type | BuiltIn<Type>,
  space: SettingLists<Type>,
): BuiltIn<"tuned"> {
  return builtIn("tuned", { learner, space });
}

/** A monotone step function of one feature. */
export const isotonic = (options?: LearnerOptions<"isotonic">): BuiltIn<"isotonic"> =>
  builtIn("isotonic", options);

/** The lasso with a penalty from theory, refitted by least squares on what it selects. */
export const pluginLasso = (options?: LearnerOptions<"pluginLasso">): BuiltIn<"pluginLasso"> =>
  builtIn("pluginLasso", options);

/** A linear model of a conditional quantile. */
export const quantileRegression = (
  options?: LearnerOptions<"quantileRegression">,
): BuiltIn<"quantileRegression"> => builtIn("quantileRegression", options);

/** Ridge regression with a Gaussian kernel. */
export const kernelRidge = (options?: LearnerOptions<"kernelRidge">): BuiltIn<"kernelRidge"> =>
  builtIn("kernelRidge", options);

/** The highly adaptive lasso. */
export const hal = (options?: LearnerOptions<"hal">): BuiltIn<"hal"> => builtIn("hal", options);

/** A neural network of dense layers. */
export const mlp = (options?: LearnerOptions<"mlp">): BuiltIn<"mlp"> => builtIn("mlp", options);

/** A super learner for a two-valued target, which screens thousands of sparse codes inside each split. */
export const screenedSuperLearner = (
  options?: LearnerOptions<"screenedSuperLearner">,
): BuiltIn<"screenedSuperLearner"> => builtIn("screenedSuperLearner", options);

/** Out-of-fold predictions that are already in the data: a column, or a column for each arm. */
export function precomputed(columns: Precomputed["columns"]): Precomputed {
  const names = isRecord(columns) ? Object.values(columns) : [columns];
  if (names.length === 0 || names.some((name) => typeof name !== "string")) {
    throw new InputError(
      "bad-option",
      `precomputed takes a column name, or one for each arm as in { 0: "mu0", 1: "mu1" }; got ${show(columns)}.`,
      { option: ["learner", "learners"] },
    );
  }
  return { type: "precomputed", columns: isRecord(columns) ? { ...columns } : columns };
}

/** The best mixture of several learners. With none given, a spline lasso, a forest and boosting. */
export function stack(learners?: readonly Learner[]): Stack {
  const members = learners ?? [
    lasso({ basis: "splines" }),
    forest({ trees: 100, minLeaf: 10 }),
    boosting(),
  ];
  if (!Array.isArray(members) || members.length === 0) {
    const message = `stack takes an array of one or more learners; got ${show(members)}.`;
    throw new InputError("bad-option", message, { option: ["learner", "learners"] });
  }
  const flat = members.map(parseLearner).flatMap(membersOf);
  if (flat.length > MOST_MEMBERS) throw tooManyMembers();
  return { type: "stack", learners: flat };
}

type SettingLists<Type extends LearnerType> = {
  [Key in keyof LearnerOptions<Type>]: readonly LearnerOptions<Type>[Key][];
};

/** A stack of one learner under every combination of the listed settings. */
export function grid<Type extends LearnerType>(type: Type, settings: SettingLists<Type>): Stack {
  const lists = isRecord(settings) ? Object.entries<unknown>(settings) : [["settings", undefined]];
  return stack(combinationsOf({ type }, lists as [string, unknown][]) as Learner[]);
}

function combinationsOf(base: object, lists: [string, unknown][]): object[] {
  let combinations = [base];
  for (const [key, values] of lists) {
    if (!Array.isArray(values) || values.length === 0) {
      const message = `grid needs an array of values for each setting, as in grid("forest", { minLeaf: [5, 20] }); "${key}" is ${show(values)}.`;
      throw new InputError("bad-option", message, { option: ["learner", "learners"] });
    }
    if (combinations.length * values.length > MOST_MEMBERS) throw tooManyMembers();
    combinations = combinations.flatMap((combination) =>
      values.map((value) => ({ ...combination, [key]: value })),
    );
  }
  return combinations;
}

function tooManyMembers(): InputError {
  const message = `A stack or a search takes at most ${MOST_MEMBERS} learners, since its choice would overfit. List fewer.`;
  return new InputError("bad-option", message, { option: ["learner", "learners"] });
}

export function membersOf(spec: LearnerSpec): Single[] {
  return spec.type === "stack" ? spec.learners : [spec];
}

/** Checks anything that may stand for a learner, and gives its full spec. */
export function parseLearner(value: unknown): LearnerSpec {
  if (Array.isArray(value)) return stack(value);
  if (typeof value === "string") return parseLearner({ type: value });
  if (isRecord(value) && typeof value.fit === "function" && typeof value.predict === "function") {
    const name = typeof value.name === "string" ? value.name : "custom";
    return { type: "custom", name, learner: value as unknown as CustomLearner };
  }
  if (!isRecord(value) || typeof value.type !== "string") {
    const hint = typeof value === "function" ? " Call it, as in forest()." : "";
    throw new InputError(
      "bad-learner",
      `A learner is a name such as "forest", a spec such as forest(), or an object with fit and ` +
        `predict functions; got ${show(value)}.${hint}`,
      { option: ["learner", "learners"] },
    );
  }
  const { type, ...options } = value;
  if (Object.hasOwn(LEARNER_OPTIONS, type)) return builtIn(type as LearnerType, options);
  if (type === "stack") return stack(sole("learners", type, options));
  if (type === "precomputed") return precomputed(sole("columns", type, options));
  if (type === "custom" && options.learner) return parseLearner(options.learner);
  const remedy =
    type === "custom"
      ? "Settings keep only the name of your own learner; pass the learner again."
      : suggest(type, [...Object.keys(LEARNER_OPTIONS), "stack"]);
  throw new InputError("bad-learner", `There is no learner ${show(type)}. ${remedy}`, {
    option: ["learner", "learners"],
  });
}

function sole<Value>(key: string, owner: string, options: Record<string, unknown>): Value {
  const other = Object.keys(options).find((name) => name !== key);
  if (other === undefined) return options[key] as Value;
  const message = `${owner} has no option ${show(other)}. ${suggest(other, [key])}`;
  throw new InputError("unknown-option", message);
}

export const learnerKind: Kind<Learner, LearnerSpec> = parsedBy(
  parseLearner,
  "learner",
  "a learner or its name",
);

/** A short name for each member, such as "lasso(basis: splines)", made unique by a number. */
export function memberNames(members: Single[]): string[] {
  const names = members.map((member) => {
    if (member.type === "custom") return member.name;
    if (member.type === "precomputed" || member.type === "riesz") return member.type;
    if (member.type === "tuned") return `tuned ${(member.learner as BuiltIn).type}`;
    const fields: Fields = LEARNER_OPTIONS[member.type];
    const changed = Object.entries(member)
      .filter(([key, value]) => key !== "type" && String(value) !== String(fields[key].fallback))
      .map(([key, value]) =>
        isRecord(value) || ["columns", "codes", "baseline", "learners"].includes(key)
          ? `own ${key}`
          : `${key}: ${[value].flat().join("×")}`,
      );
    return changed.length > 0 ? `${member.type}(${changed.join(", ")})` : member.type;
  });
  return names.map((name, k) => {
    const earlier = names.slice(0, k).filter((other) => other === name).length;
    return earlier > 0 ? `${name} ${earlier + 1}` : name;
  });
}

/** The spec without functions, as results and models record it. */
export function asData(spec: LearnerSpec): unknown {
  if (spec.type === "stack") return { ...spec, learners: spec.learners.map(asData) };
  return spec.type === "custom" ? { type: spec.type, name: spec.name } : structuredClone(spec);
}
