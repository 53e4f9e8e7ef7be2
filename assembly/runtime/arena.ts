// The memory manager: a bump allocator that is wound back instead of collected.
// This folder is compiled as a library (asconfig.json), which makes these exports global and
// lets `new` find `__new` here.

/** From JavaScript: the most bytes that the arena may grow to, now that it needs `bytes`. */
declare function memoryLimit(bytes: f64): f64;
/** From JavaScript: throws, and never returns. */
declare function outOfMemory(bytes: f64): void;

const ALIGNMENT: u64 = 16;
const PAGE_BYTES: u64 = 65536;
/** Room before each object for the class id that virtual calls read. */
const HEADER_BYTES: usize = 16;

let top: usize = 0;

/** The arena's level. Releasing it frees everything allocated since. */
export function arenaMark(): usize {
  return max(top, __heap_base);
}

export function arenaRelease(mark: usize): void {
  top = mark;
}

/** Uninitialised bytes, aligned for SIMD. The size is 64-bit so that a huge request cannot wrap. */
export function arenaTake(bytes: u64): usize {
  const start = (u64(arenaMark()) + ALIGNMENT - 1) & ~(ALIGNMENT - 1);
  const end = start + bytes;
  // The slack lets kernels read one vector past an array's end.
  const pages = (end + ALIGNMENT + PAGE_BYTES - 1) / PAGE_BYTES;
  const held = u64(memory.size());
  if (pages > held) {
    const allowed = u64(memoryLimit(f64(pages * PAGE_BYTES))) / PAGE_BYTES;
    // Growing is slow, and untouched pages cost nothing, so take half as much again.
    const wanted = min(max(pages, held + held / 2 + 32), allowed);
    if (pages > allowed || memory.grow(i32(wanted - held)) < 0) outOfMemory(f64(end));
  }
  top = usize(end);
  if (isDefined(CHECKS_BOUNDS)) recordBlock(usize(start), top);
  return usize(start);
}

export function __new(size: usize, classId: u32): usize {
  const object = arenaTake(u64(size + HEADER_BYTES)) + HEADER_BYTES;
  store<u32>(object - 8, classId);
  store<u32>(object - 4, u32(size));
  return object;
}

export function __link(_parent: usize, _child: usize, _many: bool): void {}

export function __visit(_object: usize, _cookie: u32): void {}
