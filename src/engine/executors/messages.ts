import type { AtFault } from "../../base/errors.js";
import type { Features } from "../../data/features.js";
import type { ModuleName } from "../../platform/types.js";
import type { Output } from "../../wasm/instance.js";
import type { Task } from "../tasks.js";

export type Request =
  | {
      /** Without its features. */
      task: Task;
      /** Features go to a worker once in a run, and after that only their number. */
      features?: { id: number; value?: Features };
      module: [ModuleName, WebAssembly.Module];
      memoryLimit: number;
    }
  | "close";

export type Reply =
  | "ready"
  | { share: number }
  | { output: Output }
  | { error: { code?: string; message: string; atFault?: AtFault } };
