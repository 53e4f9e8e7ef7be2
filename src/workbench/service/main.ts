// The worker behind the page. Reading, fitting and summarising all happen here or on its threads.

import type { Fault, Reply, Request } from "../messages.js";
import { FieldError } from "./faults.js";
import { WorkbenchService } from "./service.js";

const service = new WorkbenchService();
const reply = (message: Reply) => self.postMessage(message);

function faultOf(error: unknown): Fault {
  if (error instanceof FieldError) return { message: error.message, field: error.field };
  const { name, message } = error as Error;
  if (name === "AbortError") return { message: "Cancelled.", isCancelled: true };
  console.error(error);
  return { message: `Something went wrong that is not the data's fault: ${message}` };
}

self.onmessage = async ({ data: { ticket, name, argument } }: MessageEvent<Request>) => {
  try {
    reply({
      ticket,
      answer: await service[name](argument as never, (progress) => reply({ ticket, progress })),
    });
  } catch (error) {
    reply({ ticket, fault: faultOf(error) });
  }
};
