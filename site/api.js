// The page of the API's types, from the built declarations.

import { existsSync } from "node:fs";
import { collect, declaredBy, subpaths, written } from "../scripts/docs/declarations.js";

const pageOf = (name) =>
  `methods/${name
    .replace(/(Options|Result)$/, "")
    .replace(/\B[A-Z]/g, "-$&")
    .toLowerCase()}.md`;

function sectionOf(statement) {
  const name = declaredBy(statement);
  const code = written.get(statement).replace(/^(export )?declare /gm, "$1");
  const link = existsSync(`docs/${pageOf(name)}`)
    ? `\n\n[Its page, with its options](${pageOf(name)})`
    : "";
  return `### ${name}\n\n\`\`\`ts\n${code}\n\`\`\`${link}`;
}

export function apiPage() {
  const [all, shown] = [new Set(), new Set()];
  const entries = subpaths().flatMap(({ path, file, names }) => [
    `## ${path.replace(".", "orthogon")}`,
    ...names.map((name) => {
      const found = new Set();
      collect(file, name, found);
      const [own] = found;
      for (const statement of found) all.add(statement);
      shown.add(own);
      return sectionOf(own);
    }),
  ]);
  const others = [...all]
    .filter((statement) => !shown.has(statement))
    .sort((a, b) => declaredBy(a).localeCompare(declaredBy(b)));
  return [
    "# API types",
    ...entries,
    "## Types that these mention",
    "They are not exported.",
    ...others.map(sectionOf),
  ].join("\n\n");
}
