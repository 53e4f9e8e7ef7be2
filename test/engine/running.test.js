import { Worker } from "node:worker_threads";
import { afterEach, describe, expect, test, vi } from "vitest";
import { lease, retire } from "../../src/engine/executors/threads.js";
import { ate, fit, forest, grid, hal, mlp } from "../../src/index.js";
import { platform } from "../../src/platform/node.js";
import { inWorkspace } from "../../src/wasm/load.js";
import { confounded, expectRefusal, roles, sum, times } from "../helpers.js";

const data = confounded(600);
const quick = {
  ...roles,
  learner: ["lasso", forest({ trees: 30 }), "boosting"],
  draws: 101,
  workers: 1,
};
const endless = { ...roles, learner: forest({ trees: 100_000 }) };
const expected = await ate(data, quick);

const coreState = () =>
  inWorkspace(async (workspace) => {
    const core = await workspace.instance("core");
    return { capacity: core.capacity, level: core.call.mark() };
  });

test.each([2, 4])("%i workers give the bits that one does", async (workers) => {
  expect(await ate(data, { ...quick, workers })).toEqual(expected);
});

test("so do tuned forests, and the learners of the other modules", async () => {
  const learner = [
    grid("forest", { trees: [20], minLeaf: [5, 20] }),
    "kernelRidge",
    hal({ maxDegree: 1 }),
    mlp({ epochs: 3 }),
  ];
  const [one, four] = await Promise.all(
    [1, 4].map((workers) => ate(data, { ...quick, learner, workers })),
  );
  expect(four).toEqual(one);
  const options = { target: "y", features: ["x", "z"] };
  const fitted = (workers) =>
    fit(forest({ trees: 90, keepRows: true }), data, { ...options, workers });
  expect(await fitted(3)).toEqual(await fitted(1));
});

test.each([1, 2])(
  "calls in flight together equal calls alone, with %i workers",
  async (workers) => {
    const other = confounded(500, 2);
    const alone = await ate(other, quick);
    const together = await Promise.all(
      [data, other, data].map((entry) => ate(entry, { ...quick, workers })),
    );
    expect(together).toEqual([expected, alone, expected]);
  },
);

test.each([1, 2])(
  "an aborted call rejects, and leaves others whole, with %i workers",
  async (workers) => {
    const controller = new AbortController();
    const reason = new Error("enough");
    const onProgress = ({ done }) => done > 0 && setTimeout(() => controller.abort(reason));
    const doomed = ate(data, { ...endless, workers, signal: controller.signal, onProgress });
    const bystander = ate(data, { ...quick, workers });
    await expect(doomed).rejects.toBe(reason);
    expect(await bystander).toEqual(expected);
    await expect(ate(data, { ...endless, signal: controller.signal })).rejects.toBe(reason);
  },
);

test.each([1, 2])(
  "progress rises to its total through both stages, with %i workers",
  async (workers) => {
    const events = [];
    await ate(data, { ...quick, workers, onProgress: (event) => events.push(event) });
    const done = events.map((event) => event.done);
    expect(done).toEqual(done.toSorted((a, b) => a - b));
    expect([done[0], done.at(-1)]).toEqual([0, events[0].total]);
    expect([...new Set(events.map((event) => event.stage))]).toEqual(["fitting", "bootstrap"]);
    const onProgress = ({ done }) => done > 0 && JSON.parse("{");
    await expect(ate(data, { ...quick, workers, onProgress })).rejects.toThrow(SyntaxError);
  },
);

describe("threads", () => {
  afterEach(() => vi.restoreAllMocks());

  /** Makes threads die at their next `deaths` tasks, counted over all. */
  function sabotage(deaths) {
    const { postMessage } = Worker.prototype;
    const state = { left: deaths };
    vi.spyOn(Worker.prototype, "postMessage").mockImplementation(function (message) {
      if (message.task && state.left-- > 0) this.terminate();
      else postMessage.call(this, message);
    });
    return state;
  }

  /** Afterwards a call has to start its own threads. */
  async function stopAllThreads() {
    const spawn = vi.spyOn(platform, "spawn").mockRejectedValue(new Error("no more"));
    for (let thread = await lease(1); thread; thread = await lease(1)) retire(thread);
    spawn.mockRestore();
  }

  test("a task whose worker dies is run again", async () => {
    const state = sabotage(2);
    expect(await ate(data, { ...quick, workers: 2 })).toEqual(expected);
    expect(state.left).toBeLessThan(0);
  });

  test("a task that kills every worker is given up", async () => {
    sabotage(Number.POSITIVE_INFINITY);
    await expect(ate(data, { ...quick, workers: 2 })).rejects.toThrow("died 3 times");
  });

  test("where no thread will start, the calling thread does the work", async () => {
    await stopAllThreads();
    const spawn = vi.spyOn(platform, "spawn").mockRejectedValue(new Error("forbidden"));
    expect(await ate(data, { ...quick, workers: 2 })).toEqual(expected);
    expect(spawn).toHaveBeenCalled();
  });

  test("a small job asks for no thread", async () => {
    const cores = vi.spyOn(platform, "cores");
    await ate(data, { ...roles, learner: "glm" });
    expect(cores).not.toHaveBeenCalled();
  });
});

describe("memory", () => {
  test("a thousand calls, some failing or aborted, leave it as the first few did", {
    tags: "slow",
  }, async () => {
    const small = confounded(80);
    const learners = ["glm", "lasso", forest({ trees: 3 }), "boosting"];
    const call = (k) => {
      const onProgress = ({ done }) => k % 10 === 9 && done > 0 && JSON.parse("{");
      const options = {
        ...roles,
        learner: learners[k % 4],
        calibrate: k % 3 === 0,
        draws: 20,
        onProgress,
      };
      return ate(small, options).then(
        () => 1,
        () => 0,
      );
    };
    for (let k = 0; k < 12; k++) await call(k);
    const before = await coreState();
    let finished = 0;
    for (let k = 0; k < 1000; k++) finished += await call(k);
    expect(finished).toBe(900);
    expect(await coreState()).toEqual(before);
  });

  test("a job over the limit is refused before it starts, and the next call succeeds", async () => {
    const onProgress = vi.fn();
    const options = {
      ...roles,
      learner: forest({ trees: 2000 }),
      memoryLimit: 2 ** 22,
      onProgress,
    };
    await expectRefusal(ate(confounded(50_000), options), "too-large", "memoryLimit allows 4 MB");
    expect(onProgress).not.toHaveBeenCalled();
    expect(await ate(data, quick)).toEqual(expected);
  });

  test("a job past WebAssembly's reach is refused before it starts, and names the way on", async () => {
    const onProgress = vi.fn();
    const wide = times(300, (j) => [`w${j}`, times(15_000, (i) => Math.sin((i + 1) * (j + 1)))]);
    const call = ate(
      { ...confounded(15_000), ...Object.fromEntries(wide) },
      {
        ...roles,
        covariates: wide.map(([name]) => name),
        learner: { type: "lasso", basis: "quadratic" },
        onProgress,
      },
    );
    await expectRefusal(call, "too-large", "onlineAte");
    expect(onProgress).not.toHaveBeenCalled();
  });

  test("cross-fitting keeps no trees, so 2,000 of them fit where one does", async () => {
    const options = { ...roles, folds: 2, calibrate: false, memoryLimit: 2 ** 21, workers: 1 };
    const result = await ate(confounded(2000), {
      ...options,
      learner: forest({ trees: 2000, minLeaf: 1 }),
    });
    expect(result.n).toBe(2000);
    expect((await coreState()).capacity).toBeLessThanOrEqual(2 ** 21);
  });

  test.each([1, 2])("the limit counts a fitted model, on %d threads", async (workers) => {
    const options = { target: "y", features: ["x", "z"], memoryLimit: 2 ** 24, workers };
    const table = confounded(20_000);
    await expectRefusal(fit(forest({ trees: 800 }), table, options), "too-large", "16 MB", "trees");
    const { state } = await fit(forest({ trees: 50 }), table, options);
    const arrays = Object.values(state.parts[0][0].parameters);
    expect(sum(arrays.map(({ byteLength }) => byteLength))).toBeLessThan(2 ** 23);
  });

  test("the limit counts a category's indicators, before they are made", async () => {
    const table = { ...confounded(20_000), x: times(20_000, (i) => `site ${i % 200}`) };
    const options = { target: "y", features: ["x"], memoryLimit: 2 ** 24 };
    await expectRefusal(fit("ols", table, options), "too-large", "16 MB");
  });

  test("the limit counts the copy of the data, and each repeat's columns", async () => {
    const options = { ...roles, learner: "glm", memoryLimit: 2 ** 24 };
    const table = confounded(10_000);
    expect((await ate(table, options)).n).toBe(10_000);
    await expectRefusal(ate(table, { ...options, repeats: 20 }), "too-large");
  });

  test("an allocation past the limit is an error, not a trap", () =>
    inWorkspace(async (workspace) => {
      const core = await workspace.instance("core");
      await expectRefusal(
        () => core.collect(() => core.call.drawUniform(0, 2 ** 30)),
        "too-large",
        "8193 MB",
      );
    }));
});
