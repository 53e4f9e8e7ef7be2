// Libraries that ship no types for the parts that are used.

declare module "hyparquet-compressors/src/*" {
  export { decompressBrotli, decompressLz4, decompressLz4Raw } from "hyparquet-compressors";
}

declare module "saxen" {
  type Decode = (text: string) => string;

  export class Parser {
    on(
      event: "openTag",
      listener: (name: string, attributes: () => Record<string, string>, decode: Decode) => void,
    ): void;
    on(event: "closeTag" | "cdata", listener: (text: string) => void): void;
    on(event: "text", listener: (text: string, decode: Decode) => void): void;
    on(event: "error", listener: (error: Error) => void): void;
    parse(xml: string): void;
  }
}
