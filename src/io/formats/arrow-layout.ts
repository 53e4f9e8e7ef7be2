// The library trusts the lengths in an Arrow file's metadata, so one damaged byte can make it build
// a list of billions. This walks the same FlatBuffers first, by the slots of Arrow's Schema.fbs,
// Message.fbs and File.fbs. Any read outside the metadata throws.

const CONTINUATION = -1;
const [SCHEMA, DICTIONARY_BATCH] = [1, 2];
const UNION = 14;
/** What follows the footer: its length, and "ARROW1". */
const TRAILER_BYTES = 10;

class Metadata {
  private readonly view: DataView;
  /** Every entry of a list has bytes of its own, which bounds the walk even if the lists form a loop. */
  private budget: number;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.budget = bytes.length;
  }

  follow(at: number): number {
    return at + this.view.getInt32(at, true);
  }

  /** Where a table keeps a slot, or undefined if it has none. */
  slot(table: number | undefined, index: number): number | undefined {
    if (table === undefined) return undefined;
    const slots = table - this.view.getInt32(table, true);
    if (4 + 2 * index >= this.view.getInt16(slots, true)) return undefined;
    const offset = this.view.getInt16(slots + 4 + 2 * index, true);
    return offset ? table + offset : undefined;
  }

  child(table: number | undefined, index: number): number | undefined {
    const at = this.slot(table, index);
    return at === undefined ? undefined : this.follow(at);
  }

  byte(at: number | undefined): number {
    return at === undefined ? 0 : this.view.getUint8(at);
  }

  long(at: number | undefined): number {
    return at === undefined ? 0 : Number(this.view.getBigUint64(at, true));
  }

  /** Where each entry of a list starts. */
  list(table: number | undefined, index: number, entryBytes = 4): number[] {
    const start = this.child(table, index);
    if (start === undefined) return [];
    const length = this.view.getUint32(start, true);
    this.budget -= length;
    if (this.budget < 0) throw new Error("a list is longer than the file");
    return Array.from({ length }, (_, k) => start + 4 + k * entryBytes);
  }

  checkSchema(schema: number | undefined): void {
    this.list(schema, 2);
    const fields = this.list(schema, 1);
    for (let at = fields.pop(); at !== undefined; at = fields.pop()) {
      const field = this.follow(at);
      if (this.byte(this.slot(field, 2)) === UNION) this.list(this.child(field, 3), 1);
      for (const child of this.list(field, 5)) fields.push(child);
      this.list(field, 6);
    }
  }
}

/** Throws unless every list fits. `checkLength` hears how many values each array claims. */
export function checkLayout(bytes: Uint8Array, checkLength: (length: number) => void): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

  /** Returns where the next message starts, or the end of the file after the last. */
  function checkMessage(at: number): number {
    const start = at + (view.getInt32(at, true) === CONTINUATION ? 8 : 4);
    const end = start + view.getUint32(start - 4, true);
    if (end === start) return bytes.length;
    const metadata = new Metadata(bytes.subarray(start, end));
    const message = metadata.follow(0);
    const type = metadata.byte(metadata.slot(message, 1));
    const header = metadata.child(message, 2);
    metadata.list(message, 4);
    if (type === SCHEMA) metadata.checkSchema(header);
    else {
      const batch = type === DICTIONARY_BATCH ? metadata.child(header, 1) : header;
      for (const node of metadata.list(batch, 1, 16)) checkLength(metadata.long(node));
      for (const index of [2, 4]) metadata.list(batch, index);
    }
    return end + (header === undefined ? 0 : metadata.long(metadata.slot(message, 3)));
  }

  if (view.getInt32(0, true) === CONTINUATION) {
    for (let at = 0; at < bytes.length; ) at = checkMessage(at);
    return;
  }
  const end = bytes.length - TRAILER_BYTES;
  const start = end - view.getUint32(end, true);
  if (start < 0) throw new Error("its end is missing");
  const metadata = new Metadata(bytes.subarray(start, end));
  const footer = metadata.follow(0);
  metadata.checkSchema(metadata.child(footer, 1));
  metadata.list(footer, 4);
  for (const index of [2, 3]) {
    for (const block of metadata.list(footer, index, 24)) checkMessage(metadata.long(block));
  }
}
