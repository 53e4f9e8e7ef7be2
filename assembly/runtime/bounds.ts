// Bounds checks, for the build that defines CHECKS_BOUNDS. A span has no length, so the arena's
// blocks are listed here, in order of address.

const MOST_BLOCKS = 1 << 20;

/** Each block's start and end. */
const table = memory.data(isDefined(CHECKS_BOUNDS) ? 8 * MOST_BLOCKS : 8, 8);
let count = 0;
let latest = 0;

function startOf(block: i32): usize {
  return load<u32>(table + 8 * usize(block));
}

function endOf(block: i32): usize {
  return load<u32>(table + 8 * usize(block), 4);
}

/** Whatever lay at or above `start` has been released. */
export function recordBlock(start: usize, end: usize): void {
  while (count > 0 && startOf(count - 1) >= start) count--;
  if (count === MOST_BLOCKS) unreachable();
  store<u32>(table + 8 * usize(count), u32(start));
  store<u32>(table + 8 * usize(count), u32(end), 4);
  latest = count++;
}

/** Traps unless the `bytes` at `address` lie in the live block that `base` points into. */
export function checkBounds(base: usize, address: usize, bytes: usize): void {
  if (base < __heap_base || bytes === 0) return;
  if (base < startOf(latest) || base >= endOf(latest)) {
    let low = 0;
    let high = count;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (startOf(middle) <= base) low = middle;
      else high = middle;
    }
    latest = low;
  }
  if (address < startOf(latest) || address + bytes > min(endOf(latest), arenaMark())) unreachable();
}
