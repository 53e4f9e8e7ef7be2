/** Reads forwards, and throws a RangeError at the end of the bytes. */
export class Cursor {
  position = 0;
  littleEndian = true;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly decode: (bytes: Uint8Array) => string,
  ) {}

  get isAtEnd(): boolean {
    return this.position === this.bytes.length;
  }

  take(count: number): Uint8Array {
    if (!(count >= 0 && this.position + count <= this.bytes.length))
      throw new RangeError("it ends too soon");
    this.position += count;
    return this.bytes.subarray(this.position - count, this.position);
  }

  unsigned(count: number): number {
    return unsignedOf(this.take(count), this.littleEndian);
  }

  signed(): number {
    return this.unsigned(4) | 0;
  }

  text(count: number): string {
    return this.decode(this.take(count));
  }

  sees(tag: string): boolean {
    return [...tag].every(
      (character, k) => this.bytes[this.position + k] === character.charCodeAt(0),
    );
  }

  /** Passes the tag if it is next. */
  passes(tag: string): boolean {
    const isNext = this.sees(tag);
    if (isNext) this.position += tag.length;
    return isNext;
  }

  expect(tag: string): void {
    if (!this.passes(tag)) throw new RangeError(`${tag} is not where it should be`);
  }
}

export function unsignedOf(bytes: Uint8Array, littleEndian: boolean): number {
  const shift = (total: number, byte: number) => 256 * total + byte;
  return littleEndian ? bytes.reduceRight(shift, 0) : bytes.reduce(shift, 0);
}
