// Builds elements and writes them out. Text only ever goes in as text.

import { documentForDrawing } from "#document";
import { escaped, isolated } from "./escape.js";

export type Child = Node | string | false | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined>;

export const SVG = "http://www.w3.org/2000/svg";
const EMPTY_TAGS = ["meta", "br", "input"];
const TEXT_NODE = 3;

let current: Document | undefined;

export function theDocument(): Document {
  current ??= documentForDrawing();
  return current;
}

function filledIn<Made extends Element>(
  made: Made,
  attributes: Attributes,
  children: Child[],
): Made {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false)
      made.setAttribute(name, value === true ? "" : String(value));
  }
  const add = (child: Child) => {
    if (Array.isArray(child)) child.forEach(add);
    // Code is for copying, so it gets no invisible marks.
    else if (typeof child === "string" && child && made.localName !== "code")
      made.append(isolated(child));
    else if (child) made.append(child);
  };
  add(children);
  return made;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return filledIn(theDocument().createElement(tag), attributes, children);
}

export function shape(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return filledIn(theDocument().createElementNS(SVG, tag), attributes, children);
}

/** For elements that another library made. */
export function isolateText(node: Node): void {
  if (node.nodeType === TEXT_NODE) node.textContent = isolated(node.textContent ?? "");
  else for (const child of node.childNodes) isolateText(child);
}

/** Reads the same as HTML and as XML, which `outerHTML` does not promise. */
export function markupOf(node: Node): string {
  if (node.nodeType === TEXT_NODE) return escaped(node.textContent ?? "");
  const { localName, attributes, childNodes } = node as Element;
  const written = [...attributes].map(({ name, value }) => ` ${name}="${escaped(value)}"`).sort();
  const opening = `<${localName}${written.join("")}`;
  return EMPTY_TAGS.includes(localName)
    ? `${opening}/>`
    : `${opening}>${[...childNodes].map(markupOf).join("")}</${localName}>`;
}
