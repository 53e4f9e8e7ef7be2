/** Each variant's least time in milliseconds, over rounds in which they take turns. */
export async function fastestOf(variants, call, rounds) {
  const times = variants.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < rounds; round++) {
    for (const [k, variant] of variants.entries()) {
      const start = performance.now();
      await call(variant);
      times[k] = Math.min(times[k], performance.now() - start);
    }
  }
  return times;
}
