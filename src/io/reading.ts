import { grouped, InputError, list, show, type Warning } from "../base/errors.js";
import { parseOptions, type Resolved } from "../base/options.js";
import { type Limits, limitOptions } from "../data/dialect.js";
import { nameFinder } from "../data/names.js";
import { MissingCodes, splitCodes } from "./missing-codes.js";
import type { readOptions } from "./options.js";

/** Any file may decompress to this much, however small it is. */
const FREE_EXPANSION_BYTES = 32e6;

const LIMIT_NOUNS: Record<keyof Limits, string> = {
  bytes: "bytes",
  bufferedBytes: "bytes",
  expansion: "times its size in compressed content",
  columns: "columns",
  cells: "cells to keep",
  cellLength: "characters in one cell, or a quote that is never closed",
};

type Options = Partial<Resolved<typeof readOptions>>;

/** A batch is cut after this much text. */
export const BATCH_CHARACTERS = 2 ** 21;

/** The options that only some formats have a use for. */
const PARTICULAR = [
  "sheet",
  "headerRow",
  "firstDataRow",
  "delimiter",
  "encoding",
  "valueLabels",
] as const;

const ASSUMPTIONS = ["sheet-assumed", "title-skipped", "units-skipped", "numeric-header"];

/** One reading of one file: what was asked, and what was found. */
export class Reading {
  readonly limits: Limits;
  /** The format and its dialect, in words. */
  readonly facts: Record<string, string> = {};
  readonly warnings: Warning[] = [];
  /** Those that bear on any estimate, and so follow every column into results. */
  readonly lasting: Warning[] = [];
  /** Those that no result will repeat. */
  readonly passing: Warning[] = [];
  /** Of every column, kept or not. */
  names: string[] = [];
  /** Of a file that holds several tables. */
  sheets: string[] = [];
  missingCodes?: MissingCodes;
  /** Whether people laid the table out, so that its header had to be found. */
  hasLayout = false;

  /** `wants` chooses columns where the options cannot, as by patterns. If it `isBatched`, a text file comes in parts. */
  constructor(
    readonly options: Options,
    readonly wants?: (name: string) => boolean,
    readonly isBatched = false,
  ) {
    this.limits =
      options.limits ??
      parseOptions("limits", limitOptions, isBatched ? { bytes: Number.MAX_SAFE_INTEGER } : {});
    this.readMissingCodes(options.decimal === ",");
  }

  /** A text file calls this again once it has seen its own numbers. */
  readMissingCodes(hasDecimalCommas: boolean): void {
    const given = this.options.missingValues;
    if (given === undefined) return;
    this.missingCodes = new MissingCodes(
      typeof given === "string" ? splitCodes(given, hasDecimalCommas) : given,
    );
  }

  /** Call once every cell has been seen. */
  noteUnmatchedCodes(): void {
    const codes = this.missingCodes?.unmatched ?? [];
    if (codes.length === 0) return;
    const hint = codes.some((code) => code.includes(","))
      ? " For two codes, put a space after the comma."
      : "";
    const message = `No cell in the columns that were read is ${list(codes.map(show))}, which "missingValues" lists. Check how the file writes a missing value.${hint}`;
    this.note("missing-code-unmatched", message, this.lasting);
  }

  /** Records the format, and refuses the options that it would ignore. */
  begin(format: string, ...uses: (typeof PARTICULAR)[number][]): void {
    this.facts.format = format;
    this.hasLayout = uses.includes("headerRow");
    const idle = PARTICULAR.find(
      (name) => this.options[name] !== undefined && !uses.includes(name),
    );
    if (idle)
      throw new InputError(
        "unused-option",
        `This file is ${format}, which has no use for "${idle}". Remove it.`,
        { option: idle },
      );
  }

  /** `keeper` is the list that should also hold it: `lasting`, or a column's own. */
  note(code: string, message: string, keeper = this.passing): void {
    this.warnings.push({ code, message });
    keeper.push({ code, message });
    this.options.onWarning?.({ code, message });
  }

  /** Finds a column by name. If there is none, the cause may be a sheet or header that was assumed. */
  columnFinder(): (name: string) => string {
    const find = nameFinder(this.names);
    return (name) => {
      try {
        return find(name);
      } catch (error) {
        const assumed = this.warnings.filter(({ code }) => ASSUMPTIONS.includes(code));
        if (error instanceof InputError)
          error.message = [error, ...assumed].map(({ message }) => message).join(" ");
        throw error;
      }
    };
  }

  limit(name: keyof Limits, amount: number, where = "The file"): void {
    if (amount <= this.limits[name]) return;
    const remedy = name === "cells" ? 'Name fewer "columns", or raise' : "If it is sound, raise";
    const message = `${where} has over ${grouped(String(this.limits[name]))} ${LIMIT_NOUNS[name]}. ${remedy} limits.${name}.`;
    throw new InputError("limit-exceeded", message, { option: "limits" });
  }

  limitExpansion(packed: number, unpacked: number): void {
    if (unpacked > FREE_EXPANSION_BYTES) this.limit("expansion", unpacked / packed);
  }

  /** Turns whatever a parser throws into an error for users. */
  async guard<Result>(action: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await action();
    } catch (error) {
      if (error instanceof InputError) throw error;
      const reason = error instanceof Error ? error.message.slice(0, 200) : String(error);
      const message = `This ${this.facts.format} file is damaged, or uses a feature that cannot be read (${reason}). Export it again, or as CSV.`;
      throw Object.assign(new InputError("damaged-file", message), { cause: error });
    }
  }
}
