// Means and variances of a stream, merged block by block (Chan, Golub and LeVeque 1983).

export interface Moments {
  count: number;
  mean: number;
  /** The sum of squares about the mean, and the part of it that lies between the blocks. */
  squares: number;
  between: number;
  blocks: number;
}

export function noMoments(): Moments {
  return { count: 0, mean: 0, squares: 0, between: 0, blocks: 0 };
}

/** Adds the values from `start` up to `end` as one block. */
export function addBlock(
  moments: Moments,
  values: ArrayLike<number>,
  start: number,
  end: number,
): void {
  const size = end - start;
  // Sums about the block's first value keep their precision, in one pass.
  const origin = values[start];
  let total = 0;
  let squares = 0;
  for (let i = start + 1; i < end; i++) {
    const offset = values[i] - origin;
    total += offset;
    squares += offset * offset;
  }
  const gap = origin + total / size - moments.mean;
  const share = size / (moments.count + size);
  const between = gap * gap * moments.count * share;
  moments.mean += gap * share;
  moments.squares += Math.max(squares - (total * total) / size, 0) + between;
  moments.between += between;
  moments.count += size;
  moments.blocks++;
}

export function varianceOf({ squares, count }: Moments): number {
  return squares / count;
}

/** The same from the blocks' means, which agrees with it if the rows come in random order. */
export function blockVarianceOf({ between, blocks }: Moments): number {
  return between / Math.max(blocks - 1, 1);
}
