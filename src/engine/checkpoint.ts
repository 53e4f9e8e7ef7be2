import { InputError, show } from "../base/errors.js";
import { isRecord } from "../base/options.js";

/** All that a stream or an experiment needs to go on. Only `resumes` and `settings` are part of the interface. */
export interface Checkpoint {
  /** The function that takes it. */
  resumes: string;
  settings: Record<string, unknown>;
  state: object;
}

/** Something that lives between calls, and that `save` can write. */
export abstract class Resumable {
  private queue: Promise<unknown> = Promise.resolve();

  /** @internal The state after the last call that finished. It may share memory with this. */
  abstract checkpoint(): Checkpoint;

  /** Calls take effect in the order in which they were made, whether or not each was awaited. */
  protected inTurn<Result>(action: () => Result | Promise<Result>): Promise<Result> {
    const turn = this.queue.then(action);
    this.queue = turn.catch(() => {});
    return turn;
  }
}

/** The options to start with, and a copy of the state if they come from a checkpoint. */
export function resumption<State>(
  owner: string,
  given: unknown,
): [options: unknown, state?: State] {
  if (!isRecord(given) || !("resumes" in given || "estimates" in given)) return [given];
  if (given.resumes === owner) return [given.settings, structuredClone(given.state) as State];
  const found = given.resumes ? `a checkpoint of ${show(given.resumes)}` : "a result";
  throw new InputError(
    "bad-option",
    `${owner} takes options, or one of its own checkpoints from load; got ${found}.`,
    {},
  );
}

export function requireSaveable(learners: ({ type: string } | undefined)[]): void {
  if (!learners.some((learner) => learner?.type === "custom")) return;
  throw new InputError(
    "not-saveable",
    "This holds code of your own, which cannot be saved. Use built-in learners and scores.",
    { option: ["learner", "learners", "score"] },
  );
}
