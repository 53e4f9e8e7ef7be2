/** Work done in short slices, between which JavaScript reports progress and honours aborts. */
export abstract class Job {
  /** Does one slice and returns the share completed, which is 1 only after the last. */
  abstract advance(): f64;
}

export function advance(job: Job): f64 {
  return job.advance();
}

/** A guess at progress, for work of unknown length. */
export function unfinished(share: f64): f64 {
  return min(share, 0.99);
}
