// How the command line's help and the workbench's form arrange a method's options.

import type { Guide } from "./guide.js";

/** Most people need these, where a method has them. */
const COMMON = ["control", "modifiers", "cluster", "weights"];
const [MAIN, OWN] = ["Main options", "This method's settings"];
const GROUPS: Record<string, string[]> = {
  "Preparing the data": ["where", "derive", "categorical", "graph"],
  "Missing values and surveys": ["missing", "imputations", "imputationLearner", "strata"],
  Learners: ["learner", "learners", "stacking", "finalLearner", "compare"],
  "Cross-fitting and intervals": [
    "folds",
    "repeats",
    "aggregate",
    "seed",
    "checkSeeds",
    "level",
    "draws",
    "interval",
    "variance",
  ],
  "Threads and memory": ["workers", "memoryLimit"],
};

/** By their group's title. The main ones come first, and no group is empty. */
export function groupedOptions(
  { featured = [] }: Pick<Guide, "featured">,
  names: string[],
  isRequired: (name: string) => boolean,
): [title: string, names: string[]][] {
  const groupOf = (name: string) =>
    isRequired(name) || featured.includes(name) || COMMON.includes(name)
      ? MAIN
      : (Object.keys(GROUPS).find((title) => GROUPS[title].includes(name)) ?? OWN);
  return [MAIN, OWN, ...Object.keys(GROUPS)]
    .map((title): [string, string[]] => [title, names.filter((name) => groupOf(name) === title)])
    .filter(([, { length }]) => length > 0);
}
