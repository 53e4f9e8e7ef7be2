import { platform } from "#platform";
import type { Output } from "../../wasm/instance.js";
import type { Workspace } from "../../wasm/workspace.js";
import { runTask } from "../tasks.js";
import { type Executor, SLICE_MILLISECONDS } from "./executor.js";

/** Runs tasks on the calling thread, pausing between slices. */
export function inlineExecutor(workspace: Workspace): Executor {
  return {
    async run(tasks, { signal, report }) {
      const outputs: Output[] = [];
      let resumed = performance.now();
      const pause = async () => {
        await platform.pause();
        signal?.throwIfAborted();
        resumed = performance.now();
      };
      for (const [index, task] of tasks.entries()) {
        signal?.throwIfAborted();
        const pace = (share: number) => {
          const isDue = performance.now() - resumed > SLICE_MILLISECONDS;
          if (isDue || share === 1) report(index, share);
          return isDue ? pause() : undefined;
        };
        outputs.push(await runTask(task, workspace, pace));
      }
      return outputs;
    },
  };
}
