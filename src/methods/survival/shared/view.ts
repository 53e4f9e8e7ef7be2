export const WHEN_UNCONFOUNDED =
  "No unmeasured confounding: nothing that was left out of the covariates drives both {treatment} and {event}. The data cannot check this."; /** A curve's table shows at most this many times. */
const SHOWN_TIMES = 6;

export const spaced = <Entry>(entries: Entry[]) =>
  [...entries.entries()].filter(
    ([k]) => (entries.length - 1 - k) % Math.ceil(entries.length / SHOWN_TIMES) === 0,
  );
