// Writes the lists in src/catalog from the folders in src/methods. A new method goes last in its family.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { writeStatuses } from "./status.js";

const NOTICE = "// Written by scripts/catalog.js. Do not edit.\n";
const read = (path) => readFileSync(path, "utf8");

export function findMethods() {
  const listed = read("src/catalog/methods.ts").split("METHODS")[1];
  const rankOf = ({ name }) => listed.indexOf(` ${name}Method,`) >>> 0;
  const methods = readdirSync("src/methods", { recursive: true })
    .map((path) => /^(\w+)\/([\w-]+)\/method\.ts$/.exec(path.replaceAll("\\", "/")))
    .filter(Boolean)
    .map(([, family, folder]) => ({
      family,
      name: folder.replace(/-(\w)/g, (_, letter) => letter.toUpperCase()),
      folder: `methods/${family}/${folder}`,
    }))
    .sort((a, b) => rankOf(a) - rankOf(b) || (a.name < b.name ? -1 : 1));
  const families = [...new Set(methods.map(({ family }) => family))];
  return families.flatMap((family) => methods.filter((method) => method.family === family));
}

/** The first arguments of `warn` and `note`. */
export function warningCodes(folder = "src") {
  const sources = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(".ts"));
  const calls = sources.flatMap((path) => [
    ...read(`${folder}/${path}`).matchAll(
      /\b(?:warn|note|warningOf|warnOfAssignment)(?:\?\.)?\(\s*([^,]*),/g,
    ),
  ]);
  const codes = calls.flatMap(([, first]) =>
    [...first.matchAll(/(?:^|[?:]\s+)"([a-z-]+)"/g)].map(([, code]) => code),
  );
  return [...new Set(codes)].sort();
}

/** The text of a method's citation, which may name constants of its family. */
function citationOf({ folder, family }) {
  const sources = readdirSync(`src/methods/${family}`, { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .map((path) => read(`src/methods/${family}/${path}`))
    .join("\n");
  const constant = (name) =>
    textOf(new RegExp(`const ${name} =\\s*(.+?);\\n`, "s").exec(sources)[1]);
  const textOf = (code) =>
    [...code.matchAll(/"([^"]*)"|`([^`]*)`|\b([A-Z_]{3,})\b/g)]
      .map(
        ([, plain, template, name]) =>
          plain ?? template?.replace(/\$\{(\w+)\}/g, (_, each) => constant(each)) ?? constant(name),
      )
      .join("");
  return textOf(/\n {2}citation:\s*(.+?),\n/s.exec(read(`src/${folder}/method.ts`))[1]);
}

function catalogFiles() {
  const methods = findMethods();
  const having = (file) => methods.filter(({ folder }) => existsSync(`src/${folder}/${file}.ts`));
  const lines = (items, line) => items.map(line).join("\n");
  /** A record, by method, of what each exports from that file under the file's name. */
  const byMethod = (
    file,
    constant,
    type,
    home,
  ) => `${lines(having(file), ({ name, folder }) => `import { ${file} as ${name} } from "../${folder}/${file}.js";`)}
import type { ${type} } from "../${home}.js";

export const ${constant} = {
${lines(having(file), ({ name }) => `  ${name},`)}
} as unknown as Record<string, ${type}>;`;
  const exportsOf = ({ name, folder }) => {
    const type = name[0].toUpperCase() + name.slice(1);
    const further = existsSync(`src/${folder}/exports.ts`) ? read(`src/${folder}/exports.ts`) : "";
    return `export { type ${type}Options, type ${type}Result, ${name} } from "../${folder}/method.js";\n${further.replaceAll('"./', `"../${folder}/`)}`.trim();
  };
  const files = {
    methods: `import { InputError, show } from "../base/errors.js";
import type { Method } from "../engine/method.js";
${lines(methods, ({ name, folder }) => `import { ${name}Method } from "../${folder}/method.js";`)}

export const METHODS = [
${lines(methods, ({ name }) => `  ${name}Method,`)}
] as Method[];

export function methodNamed(name: string): Method {
  const method = METHODS.find((candidate) => candidate.name === name);
  if (method) return method;
  throw new InputError("unknown-method", \`This version has no method \${show(name)}. Upgrade Orthogon.\`);
}`,
    loaders: `import type { Method } from "../engine/method.js";

export const LOADERS = {
${lines(methods, ({ name, folder }) => `  ${name}: async () => (await import("../${folder}/method.js")).${name}Method,`)}
} as Record<string, () => Promise<Method>>;`,
    citations: `export const CITATIONS: Record<string, string> = {
${lines(methods, (method) => `  ${method.name}: ${JSON.stringify(citationOf(method))},`)}
};`,
    views: byMethod("view", "VIEWS", "View", "view/view"),
    figures: byMethod("figures", "FIGURES", "Figures", "view/view"),
    guides: byMethod("guide", "GUIDES", "Guide", "view/guide"),
    examples: byMethod("example", "EXAMPLES", "Design", "engine/example"),
    exports: lines(methods, exportsOf),
    "warning-codes": `export type { WarningCode } from "../base/errors.js";

declare module "../base/errors.js" {
  interface WarningCodes {
${lines(warningCodes(), (code) => `    "${code}": true;`)}
  }
}`,
  };
  return Object.entries(files).map(([name, text]) => [
    `src/catalog/${name}.ts`,
    `${NOTICE}\n${text}\n`,
  ]);
}

export function writeCatalog() {
  writeStatuses(findMethods());
  for (const [path, text] of catalogFiles())
    if (!existsSync(path) || read(path) !== text) writeFileSync(path, text);
}
