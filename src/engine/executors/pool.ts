import { InputError } from "../../base/errors.js";
import type { Features } from "../../data/features.js";
import type { Thread } from "../../platform/types.js";
import type { Output } from "../../wasm/instance.js";
import { compiled } from "../../wasm/load.js";
import type { Workspace } from "../../wasm/workspace.js";
import { moduleOf, type Task } from "../tasks.js";
import type { Control, Executor } from "./executor.js";
import { inlineExecutor } from "./inline.js";
import type { Reply, Request } from "./messages.js";
import { lease, release, retire } from "./threads.js";

const MOST_ATTEMPTS = 3;

/** Runs tasks on up to `size` threads, or on the calling thread where none will start. If they run `apart`, their threads stop after them. */
export function poolExecutor(size: number, workspace: Workspace, apart = false): Executor {
  return { run: (tasks, control) => new PoolRun(tasks, control, size, workspace, apart).finish() };
}

class PoolRun {
  private readonly queue: number[];
  private readonly attempts: number[];
  private readonly outputs = new Map<number, Output>();
  /** For each thread in the middle of a task, a function that gives the task up. */
  private readonly interrupts = new Set<() => void>();
  private ended = false;

  constructor(
    private readonly tasks: readonly Task[],
    private readonly control: Control,
    private readonly size: number,
    private readonly workspace: Workspace,
    private readonly apart: boolean,
  ) {
    this.queue = [...tasks.keys()];
    this.attempts = tasks.map(() => 0);
  }

  async finish(): Promise<Output[]> {
    const { tasks, outputs, queue } = this;
    const { signal, report } = this.control;
    signal?.throwIfAborted();
    let onAbort = () => {};
    try {
      await new Promise<unknown>((resolve, reject) => {
        onAbort = () => reject(signal?.reason);
        signal?.addEventListener("abort", onAbort);
        // The run does not wait for a lane that is still waiting for a thread.
        const lanes = Array.from({ length: Math.min(this.size, tasks.length) }, async () => {
          await this.lane();
          if (outputs.size === tasks.length) resolve(undefined);
        });
        Promise.all(lanes).then(resolve, reject);
      });
    } finally {
      this.ended = true;
      signal?.removeEventListener("abort", onAbort);
      for (const interrupt of this.interrupts) interrupt();
    }
    const left = await inlineExecutor(this.workspace).run(
      queue.map((index) => tasks[index]),
      { signal, report: (position, share) => report(queue[position], share) },
    );
    for (const [position, output] of left.entries()) outputs.set(queue[position], output);
    return tasks.map((_, index) => outputs.get(index) as Output);
  }

  private get hasWork(): boolean {
    return !this.ended && this.queue.length > 0;
  }

  /** Takes tasks from the queue on one thread, and on another if that one dies. */
  private async lane(): Promise<void> {
    while (this.hasWork) {
      const thread = await lease(this.size);
      if (!thread) return;
      let isSound = false;
      try {
        isSound = await this.drain(thread);
      } finally {
        if (isSound && !this.apart) {
          thread.send("close" satisfies Request);
          release(thread);
        } else retire(thread);
      }
    }
  }

  /** False if the thread died or was interrupted. */
  private async drain(thread: Thread): Promise<boolean> {
    const sent: Features[] = [];
    while (this.hasWork) {
      const index = this.queue.shift() as number;
      const request = await this.requestFor(this.tasks[index], sent);
      if (this.ended) break;
      const output = await this.exchange(thread, request, index);
      if (!output) {
        if (++this.attempts[index] === MOST_ATTEMPTS) {
          throw new Error(
            `A worker died ${MOST_ATTEMPTS} times on one task, most likely for lack of memory. ` +
              "Try fewer workers.",
          );
        }
        this.queue.unshift(index);
        return false;
      }
      this.workspace.budget.hold(output);
      this.outputs.set(index, output);
      this.control.report(index, 1);
    }
    return true;
  }

  private async requestFor(task: Task, sent: Features[]): Promise<Request> {
    const name = moduleOf(task);
    const { budget } = this.workspace;
    const memoryLimit = budget.limit - budget.used();
    const request: Request = { task, module: [name, await compiled(name)], memoryLimit };
    if (task.kind !== "fitting") return request;
    const { features, ...rest } = task;
    const value = sent.includes(features) ? undefined : features;
    if (value) sent.push(value);
    return { ...request, task: rest as Task, features: { id: sent.indexOf(features), value } };
  }

  private exchange(thread: Thread, request: Request, index: number): Promise<Output | undefined> {
    let interrupt = () => {};
    return new Promise<Output | undefined>((resolve, reject) => {
      interrupt = () => resolve(undefined);
      this.interrupts.add(interrupt);
      thread.listen((message) => {
        const reply = message as Exclude<Reply, "ready">;
        try {
          if ("share" in reply) return this.control.report(index, reply.share);
          if ("output" in reply) return resolve(reply.output);
          const { code, message: text, atFault } = reply.error;
          throw code === undefined ? new Error(text) : new InputError(code, text, atFault);
        } catch (error) {
          reject(error);
        }
      }, interrupt);
      thread.send(request);
    }).finally(() => this.interrupts.delete(interrupt));
  }
}
