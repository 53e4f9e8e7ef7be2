// The tables of options are written from the methods' schemas. `npm run docs` brings it up to date.

import { expect, test } from "vitest";
import { findMethods, warningCodes } from "../scripts/catalog.js";
import { textOf, withPart } from "../scripts/docs/pages.js";
import { kebabCase } from "../src/base/options.js";
import { warningOf } from "../src/base/warnings.js";
import { GUIDES } from "../src/catalog/guides.js";
import { METHODS } from "../src/catalog/methods.js";
import { clusterOptions } from "../src/cluster/client.js";
import { workerOptions } from "../src/cluster/worker.js";
import { limitOptions } from "../src/data/dialect.js";
import { adjustmentOptions } from "../src/diagrams/adjustment-sets.js";
import { readOptions } from "../src/io/options.js";
import { LEARNER_OPTIONS } from "../src/learners/options.js";
import { checkDesignMethod } from "../src/planning/check-design.js";
import { testGraphMethod } from "../src/planning/test-graph.js";
import { QUESTIONS } from "../src/view/guide.js";

function table(entries) {
  const rows = entries.map(([name, { required, fallback, expects, description }]) => {
    const usual = required
      ? "required"
      : fallback === undefined
        ? ""
        : `\`${JSON.stringify(fallback)}\``;
    return `| \`${name}\` | ${expects} | ${usual} | ${description} |`;
  });
  return ["| Option | Value | Default | Meaning |", "|---|---|---|---|", ...rows].join("\n");
}

const isShared = ([name, field]) =>
  METHODS.filter(({ options }) => options[name] === field).length > METHODS.length / 2;
const shared = Object.entries(METHODS[0].options).filter(isShared);

function ownOptions({ name, options }, link) {
  const own = Object.entries(options).filter((entry) => !isShared(entry));
  const lacking = shared.filter(([key]) => !options[key]).map(([key]) => `\`${key}\``);
  const exceptions = lacking.length > 0 ? `, except ${lacking.join(", ")}` : "";
  const lead = `Its command is \`orthogon ${kebabCase(name)}\`. It also takes [the shared options](${link}#shared-options)${exceptions}.`;
  return [...(own.length > 0 ? [table(own)] : []), lead].join("\n\n");
}

const expectPart = (page, name, text) =>
  expect(withPart(textOf(page), name, text)).toMatchFileSnapshot(`../${page}`);
const listed = (codes) => codes.map((code) => `\`${code}\``).join(", ");

test.each(METHODS)("the page of $name has its current options", async (method) => {
  const codes = warningCodes(
    `src/${findMethods().find(({ name }) => name === method.name).folder}`,
  );
  const warnings =
    codes.length > 0
      ? ` Its own [warnings](../results.md#warnings-and-errors) include ${listed(codes)}.`
      : "";
  await expectPart(
    `docs/methods/${kebabCase(method.name)}.md`,
    "options",
    ownOptions(method, "../options.md") + warnings,
  );
});

test("the lesser warnings are all listed", async () => {
  const lines = ["caution", "note"].map(
    (severity) =>
      `| ${severity} | ${listed(warningCodes().filter((code) => warningOf(code, "").severity === severity))} |`,
  );
  await expectPart(
    "docs/results.md",
    "codes",
    ["| Severity | Codes |", "|---|---|", ...lines].join("\n"),
  );
});

test("the contents list every method under its question", async () => {
  const groups = QUESTIONS.map((question) => {
    const own = METHODS.filter(({ name }) => GUIDES[name].question === question);
    return [
      `### ${question}\n`,
      ...own.map(({ name }) => `- [${name}](methods/${kebabCase(name)}.md): ${GUIDES[name].title}`),
    ].join("\n");
  });
  await expectPart("docs/README.md", "methods", groups.join("\n\n"));
});

test("the reference of the other options is current", async () => {
  const sections = [
    "# Options",
    "Each method's page has its own options. On the command line, `minBlock` is `--min-block`.",
    "<!-- options -->\n## Shared options",
    table(shared),
    ...[checkDesignMethod, testGraphMethod].flatMap((method) => [
      `## ${method.name}`,
      ownOptions(method, ""),
    ]),
    "## adjustmentSets",
    table(Object.entries(adjustmentOptions)),
    "## cluster",
    table(Object.entries(clusterOptions)),
    "### clusterWorker",
    "Command: `orthogon worker`. It takes `redis` and `queue` too.",
    table(Object.entries(workerOptions).filter(([name]) => !clusterOptions[name])),
    "## readTable",
    table(Object.entries(readOptions)),
    "### Limits",
    table(Object.entries(limitOptions)),
    "## Learners",
    ...Object.entries(LEARNER_OPTIONS).flatMap(([name, fields]) => [
      `### ${name}`,
      table(Object.entries(fields)),
    ]),
  ];
  await expect(`${sections.join("\n\n")}\n<!-- /options -->\n`).toMatchFileSnapshot(
    "../docs/options.md",
  );
});
