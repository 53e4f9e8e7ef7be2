import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { pack, packStored, unpack } from "../../src/data/container.js";
import { att, load, save } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { packProject, unpackStudy } from "../../src/project/file.js";
import { analysisOf } from "../../src/workbench/state/draft.js";
import { Store } from "../../src/workbench/state/store.js";
import { studyOf } from "../../src/workbench/state/study.js";
import { expectRefusal } from "../helpers.js";
import { service } from "../workbench/support.js";

const FIXTURE = "test/fixtures/project-v1.orthogon";
const MEN = "examples/lalonde.csv";
const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
afterAll(() => rmSync(folder, { recursive: true }));

const orthogon = (...words) =>
  spawnSync(process.execPath, ["build/node/cli.js", "run", ...words], { encoding: "utf8" });

async function written(name, content) {
  writeFileSync(
    join(folder, name),
    content instanceof Blob ? Buffer.from(await content.arrayBuffer()) : content,
  );
  return join(folder, name);
}

const { project, files } = unpackStudy(readFileSync(FIXTURE));

test("a project of version 1 opens whole", async () => {
  const store = new Store(service);
  expect(await store.openFile(new File([readFileSync(FIXTURE)], "trial.orthogon"))).toBe("project");
  const [first, second] = studyOf(store.project.value).analyses.map((analysis) => analysis());
  expect(first.digest.answer).toContain("arm = drug raises pain by an estimated 1.015 points");
  expect([first.notes, first.followUps[0].title, second.digest.method.name]).toEqual([
    "Primary.",
    "By site",
    "ate",
  ]);
  expect(analysisOf(store.dataset.value).options).toEqual({
    outcome: "y",
    treatment: "arm",
    covariates: ["x", "site", "x2"],
    learner: "glm",
    where: "id > 2",
    derive: { x2: "x * x" },
    categorical: ["site"],
  });
  expect(load(await store.files.value.get(project.runs[0].result).arrayBuffer()).n).toBe(88);
});

test("run repeats a project, with its data or given it", async () => {
  const least = { ...project, runs: project.runs.slice(0, 1) };
  const bare = await written("bare", await packProject(least, new Map()));
  const data = await written("renamed.csv", files.get(project.datasets[0].source.file));
  const [found] = JSON.parse(orthogon(bare, data, "--json").stdout);
  expect(found).toMatchObject({
    name: "1. Effect of arm on pain",
    isIdentical: true,
    estimates: project.runs[0].report.estimates,
  });
  expect(orthogon(await written("whole", await packProject(least, files))).stdout).toContain(
    "equal the saved ones, to the bit",
  );
  expect(orthogon(bare)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('"trial.csv"'),
  });
  expect(orthogon(bare, MEN)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("has changed"),
  });
});

test("run repeats a saved result, and fails on other data", async () => {
  const result = await att(await readTable(MEN), {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age"],
    learner: "glm",
  });
  const saved = await written("result", save(result));
  expect(orthogon(saved, MEN).status).toBe(0);
  const fewer = await written("fewer.csv", readFileSync(MEN, "utf8").replace(/\n.*\n/, "\n"));
  expect(orthogon(saved, fewer)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("differ from the saved"),
  });
});

test("a later or incomplete project is refused, and load says what a project is", async () => {
  const packed = (changes) =>
    pack({ kind: "project", value: { project: { ...project, ...changes }, files: {} } });
  await expectRefusal(
    (async () => unpackStudy(packed({ version: 2 })))(),
    "newer-format",
    "Upgrade",
  );
  await expectRefusal(
    (async () => unpackStudy(packed({ runs: [{}] })))(),
    "damaged-file",
    "incomplete",
  );
  await expectRefusal((async () => load(packed({})))(), "not-a-saved-file", "orthogon run");
});

test("a file without compression is DEFLATE to zlib too", async () => {
  const value = {
    text: "é",
    values: Float64Array.from({ length: 20_000 }, (_, i) => i / 7),
    none: new Uint8Array(),
  };
  const bytes = new Uint8Array(await packStored(value).arrayBuffer());
  expect(unpack(bytes)).toEqual(value);
  expect(inflateRawSync(bytes.subarray(20, -4))).toEqual(
    inflateRawSync(pack(value).subarray(20, -4)),
  );
});
