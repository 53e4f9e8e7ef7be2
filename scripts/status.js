// A method's status follows from its recorded validation, and the build writes it beside the method.

import { existsSync, readFileSync, writeFileSync } from "node:fs";

/** Stable if there is a scenario of default options, and the headline's interval met the standard in each. */
export function statusOf(folder, name) {
  const path = `src/${folder}/validation.json`;
  const records = (existsSync(path) && JSON.parse(readFileSync(path, "utf8"))[name]) || [];
  const verdicts = records.flatMap((record) => record?.headlineCovers ?? []);
  return verdicts.length > 0 && verdicts.every(Boolean) ? "stable" : "experimental";
}

export function writeStatuses(methods) {
  for (const { folder, name } of methods) {
    const path = `src/${folder}/status.ts`;
    const text = `// Written from validation.json by scripts/status.js. Do not edit.\n\nexport const status = "${statusOf(folder, name)}";\n`;
    if (!existsSync(path) || readFileSync(path, "utf8") !== text) writeFileSync(path, text);
  }
}
