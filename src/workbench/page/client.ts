// The worker, started on demand. It holds nothing that a request does not name, so it is stopped whenever that helps.

import { InputError } from "../../base/errors.js";
import type { Asking, Message, Reply, Service } from "../protocol.js";

interface Waiting extends Asking {
  message: Message;
  resolve(answer: never): void;
  reject(reason: unknown): void;
}

/** Freeing a gigabyte holds up the whole process, so that waits until the result is drawn. */
const DRAWING_MILLISECONDS = 1500;

const waiting = new Map<number, Waiting>();
let worker: Worker | undefined;
let tickets = 0;
let isSpent = false;

function stop(): void {
  worker?.terminate();
  [worker, isSpent] = [undefined, false];
}

function start(): Worker {
  const started = new Worker(new URL("service.js", import.meta.url), { type: "module" });
  const fail = () => {
    if (worker !== started) return;
    stop();
    const error = new Error(
      "The worker stopped or could not start, perhaps for lack of memory or of the network.",
    );
    for (const { reject } of waiting.values()) reject(error);
    waiting.clear();
  };
  started.onerror = (event) => {
    event.preventDefault();
    fail();
  };
  started.onmessageerror = fail;
  started.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
    if (worker !== started) return;
    if ("lock" in reply) return void navigator.locks.request(reply.lock, fail);
    const asked = waiting.get(reply.ticket);
    if ("progress" in reply) return asked?.onProgress?.(reply.progress);
    waiting.delete(reply.ticket);
    if ("answer" in reply) asked?.resolve(reply.answer as never);
    else {
      const { code, message, options } = reply.fault;
      asked?.reject(code ? new InputError(code, message, { option: options }) : new Error(message));
      // A module that failed to load is never fetched again by the same worker.
      if (!code) return restart();
    }
    if (reply.isSpent || isSpent) replaceWhenIdle();
  };
  return started;
}

function send({ message }: Waiting): void {
  worker ??= start();
  worker.postMessage(message);
}

/** Whatever is waiting is asked of a new worker. */
function restart(): void {
  stop();
  waiting.forEach(send);
}

export function replaceWhenIdle(): void {
  isSpent = true;
  setTimeout(() => isSpent && waiting.size === 0 && stop(), DRAWING_MILLISECONDS);
}

/** Cancelling stops the worker at once. */
export const service: Service = (name, request, files, { signal, onProgress } = {}) =>
  new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const message = { ticket: ++tickets, name, request, files };
    const asked = { message, resolve, reject, onProgress };
    send(asked);
    waiting.set(message.ticket, asked);
    signal?.addEventListener("abort", () => {
      if (!waiting.delete(message.ticket)) return;
      reject(signal.reason);
      restart();
    });
  });
