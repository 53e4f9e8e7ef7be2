// The units of work. A task is plain data, and its output depends on nothing else, so it gives
// the same bits wherever and in whatever order it runs.

import type { Fitting } from "../learners/kernel.js";
import { kernelOf, runFitting } from "../learners/run.js";
import type { ModuleName } from "../platform/types.js";
import { type Resampling, runResampling } from "../stats/resampling.js";
import type { Output, Pace } from "../wasm/instance.js";
import type { Workspace } from "../wasm/workspace.js";
import { type RecipeTask, runRecipe } from "./run-recipe.js";

export type Task =
  | ({ kind: "fitting" } & Fitting)
  | ({ kind: "resampling" } & Resampling)
  | ({ kind: "recipe" } & RecipeTask);

export function moduleOf(task: Task): ModuleName {
  if (task.kind === "fitting") return kernelOf(task.learner).module;
  return task.kind === "recipe" ? task.module : "core";
}

export function runTask(task: Task, workspace: Workspace, pace: Pace): Promise<Output> {
  if (task.kind === "fitting") return runFitting(task, workspace, pace);
  if (task.kind === "recipe") return runRecipe(task, workspace, pace);
  return runResampling(task, workspace, pace);
}

/** A task with rough figures for the time and memory that it needs. */
export interface Work {
  task: Task;
  milliseconds: number;
  bytes: number;
}
