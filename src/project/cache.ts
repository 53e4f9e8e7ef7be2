/** The values that were used last. A failure is not kept. */
export class Cache<Value> {
  private readonly entries = new Map<string, Promise<Value>>();

  constructor(private readonly most: number) {}

  get(key: unknown, make: () => Value | Promise<Value>): Promise<Value> {
    const text = JSON.stringify(key);
    const value = this.entries.get(text) ?? (async () => make())();
    this.entries.delete(text);
    this.entries.set(text, value);
    value.catch(() => this.entries.get(text) === value && this.entries.delete(text));
    for (const old of [...this.entries.keys()].slice(0, -this.most)) this.entries.delete(old);
    return value;
  }
}
