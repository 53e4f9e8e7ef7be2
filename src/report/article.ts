// A digest as elements. The report writes them out, and the workbench shows them.

import type { Figure } from "../view/figures/figure.js";
import type { Confounding, Digest, Part } from "./digest.js";
import { draw, USUAL_WIDTH } from "./draw/draw.js";
import { type Child, element } from "./markup.js";

const SENSITIVITY_SOURCE =
  'Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis, "Long story short".';

const E_VALUE_SOURCE =
  "VanderWeele, T. J. and Ding, P. (2017). Sensitivity analysis in observational research: introducing the E-value. Annals of Internal Medicine, 167, 268–274.";

export interface Setting {
  width?: number;
  /** The question's heading level; the sections are one below it. */
  level?: number;
  /** Controls to put with each table, figure and piece of code. */
  tools?: {
    table(rows: string[][], label: string): Child;
    figure(figure: Figure): Child;
    code(code: string, name: string): Child;
  };
}

function headingOf(text: string, depth: number, { level = 1 }: Setting): HTMLElement {
  return element(`h${level + depth}` as "h1", {}, text);
}

export function sectionOf(title: string, setting: Setting, ...children: Child[]): HTMLElement {
  return element("section", {}, headingOf(title, 1, setting), children);
}

export function listOf(items: string[]): HTMLElement {
  return element(
    "ul",
    {},
    items.map((item) => element("li", {}, item)),
  );
}

export function figureOf(figure: Figure, { width = USUAL_WIDTH, tools }: Setting): HTMLElement {
  return element(
    "figure",
    {},
    element(
      "figcaption",
      {},
      element("strong", {}, figure.title),
      element("span", {}, figure.description),
    ),
    draw(figure, width),
    tools?.figure(figure),
  );
}

/** It scrolls by itself on a narrow screen, so the keyboard must reach it. */
export function tableOf([header, ...rows]: string[][], label: string): HTMLElement {
  const heads = header.map((cell) =>
    cell ? element("th", { scope: "col" }, cell) : element("td"),
  );
  const body = rows.map(([first, ...cells]) =>
    element(
      "tr",
      { class: first.startsWith("  ") ? "minor" : undefined },
      element("th", { scope: "row" }, first.trim()),
      cells.map((cell) => element("td", {}, cell)),
    ),
  );
  return element(
    "div",
    { class: "scrolls", tabindex: 0, role: "group", "aria-label": label },
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, heads)),
      element("tbody", {}, body),
    ),
  );
}

/** `title` names a table that has no heading of its own. */
export function partOf({ blocks, figures }: Part, title: string, setting: Setting): Child {
  const shown = blocks.map((block, k) => {
    if (typeof block === "string") return headingOf(block, 2, setting);
    if ("text" in block) return element("p", {}, block.text);
    const label = typeof blocks[k - 1] === "string" ? String(blocks[k - 1]) : title;
    return [tableOf(block.rows, label), setting.tools?.table(block.rows, label)];
  });
  return [figures.map((figure) => figureOf(figure, setting)), shown];
}

export function confoundingPart({ text, figure }: Confounding, setting: Setting): Child {
  return [element("p", {}, text), figureOf(figure, setting)];
}

/** What was found, and what that assumes. */
export function findingsPart(
  { estimates, findings, assumptions }: Digest,
  setting: Setting,
): Child {
  // These have no heading above them but the question.
  const raised = { ...setting, level: (setting.level ?? 1) - 1 };
  return [
    partOf({ blocks: estimates, figures: [] }, "Estimates", raised),
    partOf(findings, "Findings", raised),
    sectionOf("This holds only if", setting, listOf(assumptions)),
  ];
}

/** What a reader needs to check the result, and to get it again. */
export function recordPart(digest: Digest, setting: Setting): Child {
  const { method, methods } = digest;
  const code = (name: string, text: string) => [
    element(
      "div",
      { class: "code-head" },
      headingOf(name, 2, setting),
      setting.tools?.code(text, name),
    ),
    element("pre", {}, element("code", {}, text)),
  ];
  return [
    sectionOf(
      "The rows",
      setting,
      partOf({ blocks: digest.rows, figures: [] }, "The rows", setting),
    ),
    sectionOf("Diagnostics", setting, partOf(digest.checks, "Diagnostics", setting)),
    sectionOf(
      "To get it again",
      setting,
      code("TypeScript", digest.code.script),
      code("Command", digest.code.command),
    ),
    sectionOf(
      "Method and sources",
      setting,
      element(
        "p",
        {},
        element("code", {}, method.name),
        `, in Orthogon ${method.version}. ${method.summary}`,
      ),
      element("p", {}, methods.text),
      listOf([
        ...methods.references,
        ...(digest.sensitivity ? [SENSITIVITY_SOURCE] : []),
        ...(digest.eValue ? [E_VALUE_SOURCE] : []),
      ]),
      element(
        "details",
        {},
        element("summary", {}, "BibTeX"),
        element("pre", {}, element("code", {}, methods.bibtex)),
      ),
    ),
  ];
}

/** `lead` follows the question, and `further` comes before the record. */
export function articleOf(
  digest: Digest,
  setting: Setting = {},
  lead?: Child,
  further?: Child,
): HTMLElement {
  const { question, answer, verdicts, warnings, sensitivity, eValue } = digest;
  return element(
    "article",
    {},
    headingOf(question, 0, setting),
    lead,
    element("p", { class: "answer" }, answer),
    verdicts.length > 0 &&
      element(
        "ul",
        { class: "verdicts" },
        verdicts.map(({ title, grade, text }) =>
          element("li", { class: grade }, element("strong", {}, `${title}. `), text),
        ),
      ),
    warnings.length > 0 &&
      element(
        "section",
        { class: "warnings" },
        headingOf("Warnings", 1, setting),
        listOf(warnings.map(({ message }) => message)),
      ),
    findingsPart(digest, setting),
    (sensitivity || eValue) &&
      sectionOf(
        "Hidden confounding",
        setting,
        sensitivity && confoundingPart(sensitivity, setting),
        eValue && element("p", {}, eValue),
      ),
    further,
    recordPart(digest, setting),
  );
}
