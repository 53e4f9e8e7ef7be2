import { InputError, show } from "../base/errors.js";
import { concatenate } from "../base/vectors.js";
import type { Reading } from "./reading.js";
import type { Chunks } from "./source.js";

/** A byte-order mark, or the zeros that UTF-16 puts beside every ASCII character. */
function utf16Of(start: Uint8Array): string | undefined {
  if (start[0] === 0xff && start[1] === 0xfe) return "utf-16le";
  if (start[0] === 0xfe && start[1] === 0xff) return "utf-16be";
  const head = start.subarray(0, 512);
  const [even, odd] = [0, 1].map(
    (side) => head.filter((byte, i) => byte === 0 && i % 2 === side).length,
  );
  if (Math.max(even, odd) <= head.length / 4 || Math.min(even, odd) > head.length / 20)
    return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

export function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new InputError(
      "bad-option",
      `There is no encoding ${show(encoding)}. Try "utf-8", "windows-1252" or "shift_jis".`,
      { option: "encoding" },
    );
  }
}

/** Some releases of Node read Windows-1252 as Latin-1, and so lose the euro sign, unless they stream. */
export function decodeWith(decoder: TextDecoder, bytes: Uint8Array): string {
  return decoder.decode(bytes, { stream: true });
}

/** UTF-8, until the first byte outside ASCII shows otherwise; then Windows-1252. */
class UnmarkedDecoder {
  private readonly strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  private fallback?: TextDecoder;
  private isSurelyUtf8 = false;
  private held: Uint8Array = new Uint8Array();

  constructor(private readonly reading: Reading) {}

  /** No bytes mean the end. */
  decode(chunk?: Uint8Array): string {
    const all =
      this.held.length > 0
        ? concatenate([this.held, chunk ?? new Uint8Array()])
        : (chunk ?? this.held);
    // A character that the chunk may have cut in two waits for the next.
    const lead = chunk ? all.subarray(-3).findLastIndex((byte) => byte >= 0xc0) : -1;
    const end = lead < 0 ? all.length : Math.max(all.length - 3, 0) + lead;
    const bytes = all.subarray(0, end);
    this.held = all.slice(end);
    if (this.fallback) return decodeWith(this.fallback, bytes);
    try {
      const text = this.strict.decode(bytes);
      this.isSurelyUtf8 ||= text.length < bytes.length;
      return text;
    } catch {
      const lenient = new TextDecoder().decode(bytes);
      // The file mixes UTF-8 with other bytes. A zero marks the place for the caller's error.
      if (this.isSurelyUtf8 || /[^\p{ASCII}\ufffd]/u.test(lenient))
        return lenient.replaceAll("\ufffd", "\0");
      this.reading.facts.encoding = "windows-1252";
      this.reading.note(
        "encoding-assumed",
        'The file is not UTF-8, so it was read as Windows-1252. If its text looks wrong, set "encoding".',
      );
      this.fallback = decoderFor("windows-1252");
      return decodeWith(this.fallback, bytes);
    }
  }
}

/** Text with every line ending as "\n", and no byte-order mark. `start` is the file's first bytes. */
export async function* decodeText(
  chunks: Chunks,
  start: Uint8Array,
  reading: Reading,
): AsyncIterable<string> {
  const encoding = reading.options.encoding ?? utf16Of(start);
  const known = encoding === undefined ? undefined : decoderFor(encoding);
  const unmarked = new UnmarkedDecoder(reading);
  reading.facts.encoding = known?.encoding ?? "utf-8";
  let size = 0;
  let lines = 1;
  let held = "";
  const tidy = (chunk?: Uint8Array) => {
    let text: string;
    try {
      text =
        held +
        (known ? known.decode(chunk, { stream: chunk !== undefined }) : unmarked.decode(chunk));
    } catch {
      text = "\0";
    }
    held = chunk && text.endsWith("\r") ? "\r" : "";
    text = text.slice(lines === 1 && text.startsWith("\ufeff") ? 1 : 0, text.length - held.length);
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    const damage = text.indexOf("\0");
    for (
      let at = text.indexOf("\n");
      at >= 0 && (damage < 0 || at < damage);
      at = text.indexOf("\n", at + 1)
    )
      lines++;
    if (damage < 0) return text;
    throw new InputError(
      "bad-encoding",
      `The file is not ${reading.facts.encoding} text, from line ${lines} or soon after. Set "encoding", or save it as "CSV UTF-8".`,
      { option: "encoding" },
    );
  };
  for await (const chunk of chunks) {
    size += chunk.length;
    reading.limit("bytes", size);
    yield tidy(chunk);
  }
  yield tidy();
}
