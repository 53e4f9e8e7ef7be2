import type { Progress } from "../../engine/run-options.js";
import type { Fault, Reply, Requests } from "../messages.js";

interface Waiting {
  resolve(answer: never): void;
  reject(fault: Fault): void;
  onProgress?(progress: Progress): void;
}

const worker = new Worker(new URL("service.js", import.meta.url), { type: "module" });
const waiting = new Map<number, Waiting>();
let tickets = 0;
let failure: Fault | undefined;

worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
  const current = waiting.get(reply.ticket);
  if ("progress" in reply) return current?.onProgress?.(reply.progress);
  waiting.delete(reply.ticket);
  if ("fault" in reply) current?.reject(reply.fault);
  else current?.resolve(reply.answer as never);
};

worker.onerror = () => {
  failure = {
    message:
      "The workbench's worker stopped, or could not start. Reload the page, from a web server and in a current browser.",
  };
  for (const { reject } of waiting.values()) reject(failure);
  waiting.clear();
};

/** Rejects with a `Fault`. */
export function ask<Name extends keyof Requests>(
  name: Name,
  argument?: Parameters<Requests[Name]>[0],
  onProgress?: Waiting["onProgress"],
): Promise<ReturnType<Requests[Name]>> {
  return new Promise((resolve, reject) => {
    if (failure) return reject(failure);
    waiting.set(++tickets, { resolve, reject, onProgress });
    worker.postMessage({ ticket: tickets, name, argument });
  });
}
