import { Parser } from "saxen";

export type Attributes = Record<string, string | undefined>;

interface Visitor {
  /** Attributes are parsed only if asked for. */
  open?(tag: string, attributes: () => Attributes): void;
  close?(tag: string): void;
  text?(text: string): void;
}

/** Writers choose their own prefixes, and strict workbooks have other namespaces, so both are ignored. */
export const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** The library would cut a character beyond 16 bits in two. */
function decoded(text: string, decode: (text: string) => string): string {
  if (!text.includes("&")) return text;
  return text.replace(/&(?:#(x?[\da-f]+)|\w+);/gi, (entity, code) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : decode(entity),
  );
}

export function visit(xml: string, { open, close, text }: Visitor): void {
  const parser = new Parser();
  parser.on("error", (error) => {
    throw error;
  });
  parser.on("openTag", (name, attributesOf, decode) =>
    open?.(localName(name), () => {
      const attributes = attributesOf() || {};
      for (const key in attributes) attributes[key] = decoded(attributes[key], decode);
      return attributes;
    }),
  );
  parser.on("closeTag", (name) => close?.(localName(name)));
  parser.on("text", (name, decode) => text?.(decoded(name, decode)));
  parser.on("cdata", (name) => text?.(name));
  parser.parse(xml);
}

/** The attributes of each element of that name. With `parent`, only of those inside it. */
export function elementsOf(xml: string, name: string, parent?: string): Attributes[] {
  const found: Attributes[] = [];
  let isInside = parent === undefined;
  visit(xml, {
    open(tag, attributes) {
      isInside ||= tag === parent;
      if (isInside && tag === name) found.push(attributes());
    },
    close(tag) {
      isInside &&= tag !== parent;
    },
  });
  return found;
}

/** Gathers a string from its runs, without the phonetic guides of Japanese text. */
export class RichText {
  private value = "";
  private isInText = false;
  private isInGuide = false;

  /** Call as any element opens or closes. */
  pass(tag: string, isOpening: boolean): void {
    if (tag === "t") this.isInText = isOpening;
    else if (tag === "rPh") this.isInGuide = isOpening;
  }

  add(text: string): void {
    if (this.isInText && !this.isInGuide) this.value += text;
  }

  /** A control character is written as _x000D_. */
  take(): string {
    const { value } = this;
    this.value = "";
    return value
      .replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number(`0x${code}`)))
      .replace(/\r+\n?/g, "\n");
  }
}
