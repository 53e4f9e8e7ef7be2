// The syntax of `where` and `derive`. jsep builds the tree, and nothing is evaluated as code.

import jsep from "jsep";
import { InputError, show } from "../../base/errors.js";

const LONGEST = 20_000;
const DEEPEST = 60;
const SHOWN_AROUND = 30;

/** `at` is the node's place in the text. A binary operator's is that of its right side. */
export type Node = { at?: number; isGrouped?: boolean } & (
  | { type: "Literal"; value: string | number | boolean | null }
  | { type: "Identifier"; name: string }
  | { type: "UnaryExpression"; operator: "!" | "-"; argument: Node }
  | { type: "BinaryExpression"; operator: string; left: Node; right: Node }
  | { type: "CallExpression"; callee: Node; arguments: Node[] }
  | { type: "ConditionalExpression"; test: Node; consequent: Node; alternate: Node }
  | { type: "ArrayExpression"; elements: Node[] }
  | { type: "SequenceExpression"; expressions: Node[] }
  | { type: "MemberExpression" | "Compound" }
);

/** An expression's text, and the option that gave it. `owner` is how messages name that. */
export interface Source {
  option: "where" | "derive";
  owner: string;
  text: string;
}

/** jsep's table of operators is global, so these stand for "in" and "not in", at the precedence of "==". */
export const [IN, NOT_IN] = ["===", "!=="];

/** Each spelling, as the operator of jsep's that has its precedence. */
const OPERATORS: [RegExp, string][] = [
  [/\|\|?|or(?![\p{L}\p{N}_.])/iuy, "||"],
  [/&&?|and(?![\p{L}\p{N}_.])/iuy, "&&"],
  [/not\s+in(?![\p{L}\p{N}_.])/iuy, NOT_IN],
  [/in(?![\p{L}\p{N}_.])|%in%/iuy, IN],
  [/!==?|<>/y, "!="],
  [/={1,3}/y, "=="],
  [/<=/y, "<="],
  [/>=/y, ">="],
  [/</y, "<"],
  [/>/y, ">"],
  [/\+/y, "+"],
  [/-/y, "-"],
  [/\*\*|\^/y, "**"],
  [/\*/y, "*"],
  [/\//y, "/"],
  [/%%?/y, "%"],
];
const NOT = /!|not(?![\p{L}\p{N}_.])/iuy;
const NAME = /`([^`]+)`|[\p{L}_$][\p{L}\p{M}\p{N}_.$]*/uy;
const LITERALS = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
]);

interface Jsep {
  expr: string;
  index: number;
  gobbleSpaces(): void;
  gobbleExpression(): Node | false;
  gobbleBinaryExpression(): Node | false;
  gobbleBinaryOp(): string | false;
  gobbleToken(): Node | false;
  gobbleTokenProperty(node: Node): Node;
  throwError(message: string): never;
}

/** Adds words for logic, names in backticks, and the usual precedence of "not" and of a minus sign. */
function parserOf(text: string): Jsep {
  const parser = new (jsep as unknown as { Jsep: new (text: string) => Jsep }).Jsep(text);
  const inherited: Jsep = Object.getPrototypeOf(parser);
  let [depth, takes] = [0, (_operator: string) => true];
  const match = (pattern: RegExp) => {
    pattern.lastIndex = parser.index;
    return pattern.exec(text);
  };
  const nested = (allowed: typeof takes, gobble: () => Node | false) => {
    if (++depth > DEEPEST) parser.throwError("It is nested too deeply");
    const outer = takes;
    takes = allowed;
    const node = gobble.call(parser);
    [depth, takes] = [depth - 1, outer];
    return node;
  };
  const prefixed = (operator: "!" | "-", length: number, allowed: typeof takes): Node => {
    parser.index += length;
    const argument = nested(allowed, parser.gobbleBinaryExpression);
    return argument
      ? { type: "UnaryExpression", operator, argument }
      : parser.throwError("A value must follow");
  };
  const token = () => {
    const [not, name] = [match(NOT), match(NAME)];
    if (not) return prefixed("!", not[0].length, (each) => each !== "&&" && each !== "||");
    if (text[parser.index] === "-") return prefixed("-", 1, (each) => each === "**");
    if (!name) return inherited.gobbleToken.call(parser);
    parser.index += name[0].length;
    const value = LITERALS.get(name[0].toLowerCase());
    return parser.gobbleTokenProperty(
      value === undefined
        ? { type: "Identifier", name: name[1] ?? name[0] }
        : { type: "Literal", value },
    );
  };
  parser.gobbleExpression = () => nested(() => true, inherited.gobbleExpression);
  parser.gobbleToken = () => {
    parser.gobbleSpaces();
    const at = parser.index;
    const node = token();
    return node && { ...node, at, isGrouped: text[at] === "(" };
  };
  parser.gobbleBinaryOp = () => {
    parser.gobbleSpaces();
    const [pattern, operator = ""] = OPERATORS.find(([spelling]) => match(spelling)) ?? [];
    if (!pattern || !takes(operator)) return false;
    parser.index = pattern.lastIndex;
    return operator;
  };
  return parser;
}

export function parse(source: Source): Node {
  const { text } = source;
  if (text.length > LONGEST) throw faultAt(source, LONGEST, "It is too long. Split it up.");
  const parser = parserOf(text);
  let node: Node | false;
  try {
    node = parser.gobbleExpression();
  } catch (error) {
    const { index, description } = error as { index: number; description?: string };
    if (description === undefined) throw error;
    throw faultAt(source, index, `${description.replace(/^(Expected expression) after.*/, "$1")}.`);
  }
  if (node && parser.index >= text.length) return node;
  const hint = node
    ? 'An operator is missing or unknown. Join conditions by "and" or "or", put labels in quotes, and put a name with spaces in `backticks`.'
    : "Expected a column, a number or a label in quotes.";
  throw faultAt(source, parser.index, hint);
}

/** Quotes the text with a mark at the place. */
export function faultAt(
  { option, owner, text }: Source,
  at: number,
  problem: string,
  code = "bad-expression",
): InputError {
  const marked = `${at > SHOWN_AROUND ? "…" : ""}${text.slice(Math.max(at - SHOWN_AROUND, 0), at)}▸${text.slice(at, at + SHOWN_AROUND)}${text.length > at + SHOWN_AROUND ? "…" : ""}`;
  return new InputError(
    code,
    `In ${owner}, at character ${at + 1} of ${show(marked)}: ${problem}`,
    { option },
  );
}
