// The worker behind the page. Reading, fitting and summarising all happen here or on its threads.

import { InputError } from "../../base/errors.js";
import type { Fault, Message, Reply } from "../protocol.js";
import { Context } from "./context.js";
import { answer } from "./service.js";

const reply = (message: Reply) => self.postMessage(message);

function faultFrom(error: unknown): Fault {
  if (error instanceof InputError)
    return { message: error.message, code: error.code, options: error.options };
  return { message: `${String(Object(error).message ?? error).replace(/\.$/, "")}.`, options: [] };
}

self.onmessage = async ({ data: { ticket, name, request, files } }: MessageEvent<Message>) => {
  const context = new Context(files, (progress) => reply({ ticket, progress }));
  try {
    reply({
      ticket,
      answer: await answer(name, request as never, context),
      isSpent: context.isSpent,
    });
  } catch (error) {
    reply({ ticket, fault: faultFrom(error), isSpent: context.isSpent });
  }
};

// A worker that is killed fires no event, but its lock is released.
const lock = `orthogon-worker-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
navigator.locks?.request(lock, () => new Promise(() => reply({ lock }))).catch(() => {});
