// Copies each option's description into the declaration files, where an editor shows it.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const isFields = (value) =>
  typeof value === "object" &&
  value !== null &&
  Object.values(value).some((field) => field?.schema && field.description);

function described(declaration, fields) {
  return declaration.replace(/^ {4}(\w+): /gm, (line, key) => {
    const { description, fallback } = fields[key] ?? {};
    const usual = fallback === undefined ? "" : ` Default: \`${JSON.stringify(fallback)}\`.`;
    return description
      ? `    /** ${description.replaceAll("*/", "* /")}${usual} */\n${line}`
      : line;
  });
}

export async function describeOptions() {
  for (const file of readdirSync("build/lib", { recursive: true })) {
    if (!file.endsWith(".d.ts") || /^(cli|workbench|project|cluster)/.test(file)) continue;
    const text = readFileSync(`build/lib/${file}`, "utf8");
    if (!text.includes("Field<")) continue;
    const exported = await import(`../build/lib/${file.replace(".d.ts", ".js")}`);
    const changed = text.replace(
      /^export declare const (\w+): [^\n]*\{\n.*?^\}/gms,
      (declaration, name) => {
        const fields = [exported[name]?.options, exported[name]].find(isFields);
        return fields ? described(declaration, fields) : declaration;
      },
    );
    writeFileSync(`build/lib/${file}`, changed);
  }
}
