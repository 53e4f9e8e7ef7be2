import leven from "leven";

type Names = string | readonly (string | undefined)[] | undefined;

/** What to change: options by their names, or columns, where the code does not know their roles. */
export interface AtFault {
  option?: Names;
  column?: Names;
}

/** Bad data or options. `code` is stable; the message names the cause and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
  /** The options at fault, the likeliest first. Empty if no option is. */
  options: string[];
  columns: string[];

  constructor(
    readonly code: string,
    message: string,
    { option, column }: AtFault = {},
  ) {
    super(message);
    [this.options, this.columns] = [option, column].map((names) =>
      [names].flat().filter((name) => name !== undefined),
    );
  }
}

/** For an error that takes the place of this one. */
export function faultOf({ options, columns }: InputError): AtFault {
  return { option: options, column: columns };
}

/** Its keys are the codes. The catalog gathers them from the source, and merges them in. */
// biome-ignore lint/suspicious/noEmptyInterface: it is extended by declaration merging.
export interface WarningCodes {}

export type WarningCode = keyof WarningCodes;

export interface Warning {
  /** A saved result may hold a code of another version. */
  code: WarningCode | (string & {});
  message: string;
  /**
   * "critical": do not rely on the estimate or its interval. "caution": it may mislead. "note": says
   * what was done to the data. Results that were saved before this field existed lack it.
   */
  severity?: "critical" | "caution" | "note";
}

export interface WarningParts {
  /** A remedy for poor overlap. It is left off where a graver warning has found the cause. */
  advice?: string;
  /** If set, it is left out where another warning has found why the estimate means nothing. */
  isFallback?: boolean;
  /** If several warnings share a code, they become the one that `together` makes of their items. */
  item?: string;
  together?(items: string): string;
}

export type Warn = (code: string, message: string, parts?: WarningParts) => void;

/** A sentence that offers the nearest of `known`, or lists them if none is near. */
export function suggest(name: string, known: readonly string[]): string {
  let nearest: string | undefined;
  let least = Math.max(2, name.length / 3) + 0.5;
  for (const candidate of known) {
    const distance = leven(name.toLowerCase(), candidate.toLowerCase());
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  if (nearest !== undefined) return `Did you mean ${show(nearest)}?`;
  return known.length === 0 ? "There are none." : `Choose from ${list(known.map(show), 20)}.`;
}

/** For text that may hold an address. */
export function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s:/]*:)\S{1,500}@/g, "$1***@");
}

/** A value as a message quotes it: short, on one line, and with control characters escaped. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    const text = withoutPasswords(value);
    return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
  }
  if (Array.isArray(value)) return `[${list(value.map(show), 5)}]`;
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function list(items: readonly string[], most = 8): string {
  if (items.length <= most) return items.join(", ");
  return `${items.slice(0, most).join(", ")} and ${items.length - most} more`;
}

/** "a", "a and b", "a, b and c". */
export function conjoined(items: readonly string[], most = 8): string {
  if (items.length < 2 || items.length > most) return list(items, most);
  return `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

/** Commas between thousands, the same in every locale. */
export function grouped(digits: string): string {
  return digits.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

/** "1 row", "1,200 rows". */
export function counted(count: number, noun: string): string {
  return `${grouped(String(count))} ${noun}${count === 1 ? "" : "s"}`;
}

/** Messages count rows from 1, as people do, not counting a header. */
export function rowName(index: number): string {
  return `row ${grouped(String(index + 1))}`;
}

/** What `action` gives, or undefined if it refuses its input. For extras that a result can do without. */
export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export function attemptAsync<Result>(action: () => Promise<Result>): Promise<Result | undefined> {
  return action().catch((error) =>
    attempt(() => {
      throw error;
    }),
  );
}

export function wholePercent(share: number): string {
  return `${Math.round(100 * share)}%`;
}
