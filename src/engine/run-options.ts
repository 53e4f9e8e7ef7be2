import * as v from "valibot";
import {
  code,
  type Kind,
  numberWhere,
  optional,
  type Resolved,
  wholeNumber,
} from "../base/options.js";
import { RemoteExecutor } from "./executors/executor.js";

export interface Progress {
  done: number;
  total: number;
  stage: string;
}

const workersKind: Kind<number | RemoteExecutor> = {
  schema: v.union([
    wholeNumber(1, 256).schema,
    v.custom<RemoteExecutor>((value) => value instanceof RemoteExecutor),
  ]),
  input: "number",
  expects: "a whole number from 1 to 256, or a cluster",
};

/** These change how a call runs, and never its result. */
export const runOptions = {
  workers: optional(
    workersKind,
    "Threads to use; 1 stays on the calling thread. By default all cores, for a long job.",
  ),
  memoryLimit: optional(
    numberWhere((value) => value >= 2 ** 20, "a number of bytes, at least 1048576"),
    "Bytes that the call may hold: its copy of the data, the numeric core, predictions and fitted models. A larger job is refused.",
  ),
  signal: optional(
    code<AbortSignal>((value) => value instanceof AbortSignal, "an AbortSignal"),
    "Stops the call, which rejects with the signal's reason.",
  ),
  onProgress: optional(
    code<(progress: Progress) => void>((value) => typeof value === "function", "a function"),
    "Called with { done, total, stage } as the call goes on.",
  ),
};

export type RunOptions = Partial<Resolved<typeof runOptions>>;
