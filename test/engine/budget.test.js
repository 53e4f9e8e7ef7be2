import { expect, test, vi } from "vitest";
import { Runner } from "../../src/engine/runner.js";

const { used, recording } = vi.hoisted(() => {
  const used = [];
  const recording = (threads) => ({
    run: async (tasks) => {
      used.push(threads);
      return tasks.map(() => ({}));
    },
  });
  return { used, recording };
});
vi.mock("../../src/engine/executors/inline.js", () => ({ inlineExecutor: () => recording(1) }));
vi.mock("../../src/engine/executors/pool.js", () => ({ poolExecutor: recording }));

test.each([
  { megabytes: [30], threads: [3] },
  { megabytes: [30, 30], threads: [3, 3] },
  { megabytes: [60, 20], threads: [1, 2] },
  { megabytes: [60, 30], threads: [1, 1] },
])(
  "within 100 MB, stages of $megabytes MB get $threads threads, as the caller keeps what it took",
  async ({ megabytes, threads }) => {
    used.length = 0;
    await Runner.with({ workers: 8, memoryLimit: 100e6 }, async (runner) => {
      for (const size of megabytes) {
        const work = new Array(8).fill({ task: {}, milliseconds: 1, bytes: size * 1e6 });
        await runner.run({ name: "fitting", until: 1 }, work);
      }
    });
    expect(used).toEqual(threads);
  },
);
