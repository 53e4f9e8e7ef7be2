// Writes src/wasm/kernels.ts from assembly/: the modules' signatures, every enum, and each constant marked "// shared".

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";

const PLAIN_TYPES = {
  i32: "number",
  f64: "number",
  bool: "boolean",
  void: "void",
  Floats: "Float64Array",
  Ints: "Int32Array",
  Bytes: "Uint8Array",
};
/** Only `Instance` manages the arena. */
const PRIVATE = ["take", "mark", "release"];

const nameOf = (type) => type.name.identifier.text;
const capitalised = (name) => name[0].toUpperCase() + name.slice(1);

function listName(name) {
  const plural = name.replace(/y$/, "ie").replace(/s$/, "se");
  return `${plural}s`.replace(/\B[A-Z]/g, "_$&").toUpperCase();
}

export async function writeKernels(modules) {
  const { NodeKind, Parser } = await import("assemblyscript");
  const paths = readdirSync("assembly", { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .map((path) => path.replaceAll("\\", "/"))
    .sort();
  const texts = paths.map((path) => readFileSync(`assembly/${path}`, "utf8"));
  const parser = new Parser();
  for (const [k, path] of paths.entries()) parser.parseFile(texts[k], path, true);
  const statements = new Map(paths.map((path, k) => [path, parser.sources[k].statements]));
  const declared = (kind, among = [...statements.values()].flat()) =>
    among.filter((node) => node.kind === kind);
  const enums = declared(NodeKind.EnumDeclaration);
  const handles = new Set();

  function typeOf(type) {
    const name = nameOf(type);
    if (name === "Span") return `${typeOf(type.typeArguments[0])}[]`;
    if (PLAIN_TYPES[name]) return PLAIN_TYPES[name];
    if (enums.some((node) => node.name.text === name)) return "number";
    handles.add(name);
    return type.isNullable ? `${name} | 0` : name;
  }

  /** A module's own functions and those that it exports by name. Each also exports all of base.ts. */
  function signaturesOf(module) {
    const path = `modules/${module}.ts`;
    const named = declared(NodeKind.Export, statements.get(path)).flatMap(
      ({ members, path: source }) =>
        (members ?? []).map(({ localName }) => {
          const home = statements.get(`${posix.join("modules", source.value)}.ts`);
          return declared(NodeKind.FunctionDeclaration, home).find(
            ({ name }) => name.text === localName.text,
          );
        }),
    );
    return [...named, ...declared(NodeKind.FunctionDeclaration, statements.get(path))]
      .filter(({ name }) => !PRIVATE.includes(name.text))
      .map(({ name, signature: { parameters, returnType } }) => {
        const given = parameters.map(
          (parameter) => `${parameter.name.text}: ${typeOf(parameter.type)}`,
        );
        return `  ${name.text}(${given.join(", ")}): ${typeOf(returnType)};`;
      })
      .join("\n");
  }

  function lineageOf(name) {
    const parent = declared(NodeKind.ClassDeclaration).find(
      (node) => node.name.text === name,
    )?.extendsType;
    return [name, ...(parent && handles.has(nameOf(parent)) ? lineageOf(nameOf(parent)) : [])];
  }

  function listOf({ name, values }) {
    if (values.some(({ initializer }, k) => initializer.range.toString() !== String(k)))
      throw new Error(
        `The enum ${name.text} must count from 0, since TypeScript sees it as a list.`,
      );
    const members = values.map(
      ({ name: { text } }) => `"${text[0].toLowerCase()}${text.slice(1)}"`,
    );
    return `export const ${listName(name.text)} = [${members.join(", ")}] as const;`;
  }

  const interfaces = [
    `export interface BaseKernels extends HostKernels<Matrix> {\n${signaturesOf("base")}\n}`,
    ...modules.map(
      (module) =>
        `export interface ${capitalised(module)}Kernels extends BaseKernels {\n${signaturesOf(module)}\n}`,
    ),
    `export interface Kernels {\n${modules.map((module) => `  ${module}: ${capitalised(module)}Kernels;`).join("\n")}\n}`,
  ];
  const constants = [...texts.join("\n").matchAll(/const (\w+ = [^;]+;) \/\/ shared$/gm)];
  const parts = [
    "// Written by scripts/kernels.js. Do not edit.",
    'import type { Handle, HostKernels } from "./handles.js";',
    [...handles]
      .sort()
      .map((name) => `export type ${name} = Handle<"${lineageOf(name).join('" | "')}">;`)
      .join("\n"),
    [...enums.map(listOf), ...constants.map(([, constant]) => `export const ${constant}`)].join(
      "\n",
    ),
    ...interfaces,
  ];
  writeFileSync("src/wasm/kernels.ts", `${parts.join("\n\n")}\n`);
}
