import { atLeast, COMPARATOR } from "../../../../bench/validation/common.js";

export const LOOKING = {
  "sequence, at every look": atLeast(0.95),
  "fixed interval, at every look": { within: [0, 0.8], exempt: COMPARATOR },
};

/** Whether the sequence, and the fixed interval, held at every look. */
export const throughout = (history, truth) => ({
  "sequence, at every look": history.every(({ low, high }) => low <= truth && truth <= high),
  "fixed interval, at every look": history.every(
    ({ estimate, stdError }) => Math.abs(estimate - truth) <= 1.96 * stdError,
  ),
});
