// Which field an error belongs beside.

import { InputError, show } from "../../base/errors.js";
import type { Fields } from "../../base/options.js";
import { stringsIn } from "../../data/option-text.js";

/** An error of the user's, with the field that it belongs beside. */
export class FieldError extends Error {
  constructor(
    message: string,
    readonly field?: string,
  ) {
    super(message);
  }
}

/** By the code of an error whose message names no option and no column. */
const USUAL_FAULTS: Record<string, string> = {
  "learner-failed": "learner",
  "bad-folds": "folds",
  "too-few-rows": "folds",
  "too-few-in-arm": "treatment",
  "unknown-level": "control",
};

/** Errors name their cause before their remedy, so this is the option that the message first mentions, itself or by a column of its. */
function fieldAtFault(
  { code, message }: InputError,
  fields: Fields,
  options: Record<string, unknown>,
): string | undefined {
  const mentions = Object.entries(fields).flatMap(([name, { input }]) => {
    const isNamed = ["column", "columns", "folds", "json"].includes(input);
    const columns = isNamed
      ? stringsIn(options[name]).flatMap((name) => [show(name), ` ${name} = `])
      : [];
    return [show(name), ...columns]
      .map((text) => ({ name, at: message.indexOf(text) }))
      .filter(({ at }) => at >= 0);
  });
  const usual = USUAL_FAULTS[code] in fields ? USUAL_FAULTS[code] : undefined;
  if (usual === "learner" || (usual === "control" && options.control !== undefined)) return usual;
  return mentions.sort((a, b) => a.at - b.at)[0]?.name ?? usual;
}

/** For work on one field alone. */
export function within<Answer>(field: string, action: () => Answer): Answer {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new FieldError(error.message, field) : error;
  }
}

/** `action` fills in the options as it learns them, so that a later error can be traced to one. */
export async function tracing<Answer>(
  fields: Fields,
  action: (options: Record<string, unknown>) => Promise<Answer>,
): Promise<Answer> {
  const options = {};
  try {
    return await action(options);
  } catch (error) {
    throw error instanceof InputError
      ? new FieldError(error.message, fieldAtFault(error, fields, options))
      : error;
  }
}
