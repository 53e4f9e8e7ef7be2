// The compiler wants a runtime entry; the allocator itself is in arena.ts. It assumes that a
// custom runtime collects garbage and gives it a shadow stack, which costs a store for every
// reference. A stack size of 0 means the default, so asconfig.json turns it off with -1.
