import type { Signal } from "@preact/signals";
import { InputError } from "../../base/errors.js";
import type { Progress } from "../../engine/run-options.js";
import type { Asking } from "../protocol.js";

/** Work that takes long enough to show, and that can be cancelled. */
export interface Job {
  kind: "open" | "run" | "other";
  label: string;
  progress?: Progress;
  cancel(): void;
}

/** Lists it while it lasts. A job with no label shows only once it reports progress. */
export async function asJob<Answer>(
  jobs: Signal<Job[]>,
  kind: Job["kind"],
  label: string,
  action: (asking: Required<Asking>) => Promise<Answer>,
): Promise<Answer> {
  const controller = new AbortController();
  const change = (changed: (job: Job) => Job[]) => {
    jobs.value = jobs.peek().flatMap((job) => (job.cancel === cancel ? changed(job) : job));
  };
  function cancel() {
    change(() => []);
    controller.abort(new InputError("cancelled", "Cancelled."));
  }
  jobs.value = [...jobs.peek(), { kind, label, cancel }];
  try {
    return await action({
      signal: controller.signal,
      onProgress: (progress) => change((job) => [{ ...job, progress }]),
    });
  } finally {
    change(() => []);
  }
}
