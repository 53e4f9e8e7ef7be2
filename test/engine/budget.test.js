import { afterEach, expect, test, vi } from "vitest";
import * as inline from "../../src/engine/executors/inline.js";
import * as pool from "../../src/engine/executors/pool.js";
import { Runner } from "../../src/engine/runner.js";

afterEach(() => vi.restoreAllMocks());

/** How many threads each run was given. No task is really run. */
function recordThreads() {
  const used = [];
  const recording = (threads) => ({
    run: async (tasks) => {
      used.push(threads);
      return tasks.map(() => ({}));
    },
  });
  vi.spyOn(inline, "inlineExecutor").mockImplementation(() => recording(1));
  vi.spyOn(pool, "poolExecutor").mockImplementation(recording);
  return used;
}

test.each([
  { megabytes: [30], threads: [3] },
  { megabytes: [30, 30], threads: [3, 3] },
  { megabytes: [60, 20], threads: [1, 2] },
  { megabytes: [60, 30], threads: [1, 1] },
])(
  "within 100 MB, stages of $megabytes MB get $threads threads, as the caller keeps what it took",
  async ({ megabytes, threads }) => {
    const used = recordThreads();
    await Runner.with({ workers: 8, memoryLimit: 100e6 }, async (runner) => {
      for (const size of megabytes) {
        const work = new Array(8).fill({ task: {}, milliseconds: 1, bytes: size * 1e6 });
        await runner.run({ name: "fitting", until: 1 }, work);
      }
    });
    expect(used).toEqual(threads);
  },
);
