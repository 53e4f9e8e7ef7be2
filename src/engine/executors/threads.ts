// The threads that all calls share. A thread serves one run at a time.

import { platform } from "#platform";
import type { Thread } from "../../platform/types.js";

/** An idle thread stops after this long, which returns its memory. */
const IDLE_MILLISECONDS = 5000;

const idle = new Map<Thread, ReturnType<typeof setTimeout>>();
const waiting: (() => void)[] = [];
let alive = 0;

/** A ready thread, once fewer than `limit` are busy; undefined if this runtime will not start one. */
export async function lease(limit: number): Promise<Thread | undefined> {
  while (alive - idle.size >= limit) await new Promise<void>((wake) => waiting.push(wake));
  for (const [thread, timer] of idle) {
    clearTimeout(timer);
    idle.delete(thread);
    thread.hold(true);
    return thread;
  }
  alive++;
  const thread = await start();
  if (!thread) vacate();
  return thread;
}

export function release(thread: Thread): void {
  const timer = setTimeout(() => retire(thread), IDLE_MILLISECONDS);
  // In Node, neither the thread nor its timer may keep the process alive.
  (timer as { unref?(): void }).unref?.();
  thread.hold(false);
  thread.listen(ignore, () => retire(thread));
  idle.set(thread, timer);
  wakeAll();
}

/** Stops a thread, whether it is idle, busy or already dead. */
export function retire(thread: Thread): void {
  clearTimeout(idle.get(thread));
  idle.delete(thread);
  thread.listen(ignore, ignore);
  thread.stop();
  vacate();
}

async function start(): Promise<Thread | undefined> {
  // A content security policy or a permission flag may forbid threads, at once or a moment later.
  const thread = await platform.spawn?.().catch(() => undefined);
  return new Promise((resolve) => {
    if (!thread) return resolve(undefined);
    thread.listen(
      () => resolve(thread),
      () => resolve(undefined),
    );
  });
}

function vacate(): void {
  alive--;
  wakeAll();
}

function wakeAll(): void {
  for (const wake of waiting.splice(0)) wake();
}

function ignore(): void {}
