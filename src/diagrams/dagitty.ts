// Causal diagrams in dagitty's text (Textor, van der Zander, Gilthorpe, Liśkiewicz and Ellison 2016).

import { InputError, show, suggest } from "../base/errors.js";
import { type Dag, type DagNode, Graph, MARKS, type Mark } from "./graph.js";

const MOST_NODES = 1000;
const MOST_ARROWS = 10_000;
const MOST_CHARACTERS = 1_000_000;
const DEEPEST = 20;
const SHOWN_CHARACTERS = 25;

const SYNONYMS: Record<string, Mark> = {
  e: "exposure",
  source: "exposure",
  o: "outcome",
  target: "outcome",
  u: "latent",
  l: "latent",
  unobserved: "latent",
  a: "adjusted",
};
const TOKEN =
  /\s*(?:"((?:[^"\\]|\\.)*)"|(<->|->|<-|--|@-[@>-]|[<-]-@|[{}[\];,=])|(-?[\p{L}\p{M}\p{N}_.]+)|$)/suy;
const BARE_NAME = /^[A-Za-z0-9_.]+$/;

class Parser {
  readonly dag: Dag = { nodes: [], arrows: [] };
  private readonly positions = new Map<string, number>();
  private readonly drawn = new Set<string>();
  private token: { symbol?: string; word?: string } = {};
  private start = 0;
  private end = 0;

  constructor(private readonly text: string) {
    this.advance();
    if (this.token.word === "strict") this.advance();
    if (this.token.word !== "dag")
      this.fail('Only a DAG can be read, as in "dag { z -> x -> y; z -> y }"');
    this.advance();
    if (this.token.word !== undefined) this.advance();
    this.group(0);
    if (this.start < text.length) this.fail('Nothing may follow the last "}"');
  }

  private fail(problem: string, at = this.start): never {
    const lines = this.text.slice(0, at).split("\n");
    const before = lines[lines.length - 1];
    const [after] = this.text.slice(at, at + SHOWN_CHARACTERS).split(/[\r\n]/);
    throw new InputError(
      "bad-graph",
      `In the diagram, at line ${lines.length}, character ${before.length + 1} ` +
        `(${before.slice(-SHOWN_CHARACTERS)}▸${after}): ${problem}.`,
      { option: "graph" },
    );
  }

  private advance(): void {
    const { text } = this;
    this.start = this.end;
    while (/\s/.test(text[this.start] ?? "")) this.start++;
    TOKEN.lastIndex = this.start;
    const [whole, quoted, symbol, bare] =
      TOKEN.exec(text) ??
      this.fail(
        text[this.start] === '"'
          ? "This quote is never closed"
          : 'This is no name or arrow. Arrows are ->, <- and <->, and a name with other signs needs "double quotes"',
      );
    this.end = this.start + whole.length;
    this.token = { symbol, word: bare ?? quoted?.replace(/\\(["\\])/g, "$1") };
  }

  private accept(symbol: string): boolean {
    if (this.token.symbol !== symbol) return false;
    this.advance();
    return true;
  }

  private word(wanted: string): string {
    const { word } = this.token;
    if (word === undefined) this.fail(`Expected ${wanted}`);
    this.advance();
    return word;
  }

  /** All the nodes between a pair of braces. */
  private group(depth: number): number[] {
    const opening = this.start;
    if (!this.accept("{")) this.fail('Expected "{"');
    if (depth > DEEPEST) this.fail(`Braces may nest at most ${DEEPEST} deep`, opening);
    const members = new Set<number>();
    while (!this.accept("}")) {
      if (this.start >= this.text.length) this.fail('This "{" is never closed', opening);
      if (this.accept(";") || this.accept(",")) continue;
      for (const node of this.statement(depth)) members.add(node);
    }
    return [...members];
  }

  private statement(depth: number): number[] {
    let left = this.operand(depth, true);
    const members = [...left];
    let isChain = false;
    for (let { symbol = "" } = this.token; symbol.includes("-"); { symbol = "" } = this.token) {
      if (!["->", "<-", "<->"].includes(symbol))
        this.fail("A DAG has only the arrows ->, <- and <->");
      this.advance();
      const right = this.operand(depth, false);
      for (const from of left) for (const to of right) this.connect(from, to, symbol);
      members.push(...right);
      [left, isChain] = [right, true];
    }
    // After a chain they are the arrows' own, such as a bend, and say nothing causal.
    if (this.token.symbol === "[") this.attributes(isChain ? [] : left);
    return members;
  }

  /** A setting of the whole drawing, such as bb="0,0,1,1", has no nodes. */
  private operand(depth: number, mayBeSetting: boolean): number[] {
    if (this.token.symbol === "{") return this.group(depth + 1);
    const at = this.start;
    const name = this.word('a name or a "{"');
    if (mayBeSetting && this.accept("=")) {
      this.word("a value");
      return [];
    }
    if (name.trim() === "") this.fail("A name cannot be empty", at);
    if (!this.positions.has(name)) {
      if (this.dag.nodes.length === MOST_NODES)
        this.fail(`A diagram may have at most ${MOST_NODES} nodes`, at);
      this.positions.set(name, this.dag.nodes.push({ name }) - 1);
    }
    return [this.positions.get(name) as number];
  }

  private connect(left: number, right: number, symbol: string): void {
    const isBidirected = symbol === "<->";
    if (isBidirected && left === right) return;
    const [from, to] =
      symbol === "<-" || (isBidirected && left > right) ? [right, left] : [left, right];
    const key = `${from} ${to} ${isBidirected}`;
    if (this.drawn.has(key)) return;
    if (this.drawn.add(key).size > MOST_ARROWS)
      this.fail(`A diagram may have at most ${MOST_ARROWS} arrows`);
    this.dag.arrows.push({ from, to, ...(isBidirected && { isBidirected }) });
  }

  private attributes(nodes: number[]): void {
    this.advance();
    while (!this.accept("]")) {
      if (this.accept(",") || this.accept(";")) continue;
      const at = this.start;
      const key = this.word('a mark or "]"');
      const value = this.accept("=") ? this.word("a value") : undefined;
      for (const node of nodes) Object.assign(this.dag.nodes[node], this.meaning(key, value, at));
    }
  }

  /** Other attributes with a value, such as a label, are for drawing. A bare word that is misspelt would change the answer. */
  private meaning(key: string, value: string | undefined, at: number): Partial<DagNode> {
    const mark = Object.hasOwn(SYNONYMS, key) ? SYNONYMS[key] : MARKS.find((each) => each === key);
    if (mark) return { [mark]: true };
    if (key === "selected" || key === "s")
      this.fail(
        'Selection is not supported. If all rows share one value of this variable, mark it "adjusted"',
        at,
      );
    if (value === undefined)
      this.fail(`There is no mark ${show(key)}. ${suggest(key, MARKS).replace(/\.$/, "")}`, at);
    if (key !== "pos") return {};
    const place = value.split(",").map((part) => Number(part.trim() || Number.NaN));
    if (place.length !== 2 || !place.every(Number.isFinite))
      this.fail('A position is two numbers, as in pos="0.5,1"', at);
    return { pos: place as [number, number] };
  }
}

export function parseDag(text: string): Dag {
  if (text.length > MOST_CHARACTERS)
    throw new InputError(
      "bad-graph",
      `The diagram has over ${MOST_CHARACTERS} characters. Check that it is the right text.`,
      { option: "graph" },
    );
  const { dag } = new Parser(text);
  const cycle = Graph.of(dag).findCycle();
  if (!cycle) return dag;
  throw new InputError(
    "graph-cycle",
    `The diagram has a cycle: ${cycle.map((node) => dag.nodes[node].name).join(" -> ")}. ` +
      "Remove one of those arrows, or give a variable a node for each time at which it is measured.",
    { option: "graph" },
  );
}

export function writeDag({ nodes, arrows }: Dag): string {
  const names = nodes.map(({ name }) =>
    BARE_NAME.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`,
  );
  const statements = nodes.map((node, k) => {
    const marks = [
      ...MARKS.filter((mark) => node[mark]),
      ...(node.pos ? [`pos="${node.pos}"`] : []),
    ];
    return marks.length > 0 ? `${names[k]} [${marks}]` : names[k];
  });
  const lines = arrows.map(
    ({ from, to, isBidirected }) => `${names[from]} ${isBidirected ? "<->" : "->"} ${names[to]}`,
  );
  return ["dag {", ...statements, ...lines, "}"].join("\n");
}
