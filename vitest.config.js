import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

const unitFiles = readdirSync(path("test"), { recursive: true })
  .map((file) => `test/${file.replaceAll("\\", "/")}`)
  .filter((file) => file.endsWith(".test.js") && !file.startsWith("test/integration/"));

const unit = (name, include) => ({
  extends: true,
  test: {
    name,
    include,
    testTimeout: 60_000,
    isolate: false,
    server: { deps: { external: [/\/build\//] } },
  },
});

const ACCURACY = {
  name: "accuracy",
  description: "Of a learner on a large sample, which is very slow with every index checked.",
};

export default defineConfig({
  resolve: {
    alias: {
      "#platform": path("src/platform/node.ts"),
      "#basic": path("src/platform/basic.ts"),
      "#document": path("src/platform/document.ts"),
    },
  },
  test: {
    // By default one core is left idle, which on two doubles the wait.
    maxWorkers: Math.min(availableParallelism(), 8),
    tags: [
      {
        name: "slow",
        description: "Takes seconds, so `npm test` leaves it to `npm run test:slow`.",
      },
      ACCURACY,
    ],
    projects: [
      unit("unit", unitFiles),
      // Merely loading the files that have no slow test would take half a minute.
      unit(
        "slow",
        unitFiles.filter((file) => /tags:.*"slow"/.test(readFileSync(path(file), "utf8"))),
      ),
      {
        resolve: {
          alias: {
            "#platform": path("test/wasm/checked-platform.js"),
            "#basic": path("src/platform/basic.ts"),
            "#document": path("src/platform/document.ts"),
          },
        },
        test: {
          name: "checked",
          tags: [ACCURACY],
          include: [
            "test/learners/*.test.js",
            "test/methods/matching.test.js",
            "test/wasm/numerics.test.js",
            "test/wasm/*.checked.js",
          ],
          testTimeout: 300_000,
          isolate: false,
          globalSetup: "test/wasm/checked-setup.js",
          server: { deps: { external: [/\/build\//] } },
        },
      },
      {
        extends: true,
        test: {
          name: "integration",
          include: ["test/integration/*.test.js"],
          testTimeout: 300_000,
          hookTimeout: 300_000,
          globalSetup: "test/integration/setup.js",
          server: { deps: { external: [/\/build\//] } },
        },
      },
    ],
  },
});
