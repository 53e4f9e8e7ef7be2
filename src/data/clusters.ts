/** A partition of the rows, with groups numbered from 0. */
export interface Grouping {
  ofRow: Int32Array;
  count: number;
  /** Set where clusters are few or uneven. */
  correction?: ClusterCorrection;
}

/** The bias-reduced variance, CR2, of Bell and McCaffrey (2002). */
export interface ClusterCorrection {
  /** By cluster, how far its own outcomes pull the fit that they are measured from. Absent where that hardly matters. */
  leverages?: Float64Array;
  degreesOfFreedom: number;
}

/** How the rows were sampled: all that a standard error needs to know of them. */
export interface Sampling {
  /** Positive, with mean 1. */
  weights: Float64Array;
  /** None; one clustering; or two, followed by their intersection. */
  groupings: Grouping[];
}

/** Groups are numbered as they first appear, so that their labels change nothing. */
export function groupBy(labels: ArrayLike<unknown>): Grouping {
  const numbers = new Map<unknown, number>();
  const ofRow = Int32Array.from(labels, (label) => {
    if (!numbers.has(label)) numbers.set(label, numbers.size);
    return numbers.get(label) as number;
  });
  return { ofRow, count: numbers.size };
}

export function groupingsOf(clusterColumns: ArrayLike<unknown>[]): Grouping[] {
  const groupings = clusterColumns.map(groupBy);
  if (groupings.length < 2) return groupings;
  const [first, second] = groupings;
  const pairs = Float64Array.from(
    first.ofRow,
    (group, i) => group * second.count + second.ofRow[i],
  );
  return [first, second, groupBy(pairs)];
}
