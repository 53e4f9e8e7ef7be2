// The worker's answers, as views use them.

import { useEffect, useRef, useState } from "preact/hooks";
import type { Dataset } from "../../project/project.js";
import type { AnswerOf, Fault, Name, Profile, RequestOf } from "../protocol.js";
import { preparedOf } from "../state/draft.js";
import { faultFrom } from "../state/store.js";
import { store } from "./store.js";

export interface Answered<Value> {
  /** While a new request waits, this is the last answer about the same data, and `isStale` is set. */
  value?: Value;
  fault?: Fault;
  isStale: boolean;
  retry(): void;
}

const MOST_REMEMBERED = 30;
const remembered = new Map<string, Promise<unknown>>();
const settled = new WeakMap<Promise<unknown>, unknown>();

/** Views that ask alike share one request. Any that has to wait for a file or a fit shows its progress. */
function shared<Asked extends Name>(
  key: string,
  name: Asked,
  request: RequestOf<Asked>,
): Promise<AnswerOf<Asked>> {
  const asked = remembered.get(key) ?? store.look(name, request);
  remembered.delete(key);
  remembered.set(key, asked);
  asked.then(
    (value) => settled.set(asked, value),
    () => remembered.delete(key),
  );
  const evictable = [...remembered.keys()].filter((other) => other.startsWith(`["${name}"`));
  for (const old of evictable.slice(0, -MOST_REMEMBERED)) remembered.delete(old);
  return asked as Promise<AnswerOf<Asked>>;
}

/** One request at a time, and then the latest. `delay` waits for typing to pause. */
export function useAnswer<Asked extends Name>(
  name: Asked,
  request: RequestOf<Asked> | undefined,
  delay = 0,
): Answered<AnswerOf<Asked>> {
  const { source } = Object(request);
  const subject = JSON.stringify([source, Object(request).run?.result]);
  const key = JSON.stringify([name, request, source?.file && store.files.value.has(source.file)]);
  const [last, setLast] = useState<{
    key: string;
    subject: string;
    value?: AnswerOf<Asked>;
    fault?: Fault;
  }>();
  const [tries, setTries] = useState(0);
  const busy = useRef<Promise<unknown>>(Promise.resolve());
  useEffect(() => {
    if (!request) return;
    let isWanted = true;
    const timer = setTimeout(
      () => {
        busy.current = busy.current.then(async () => {
          if (!isWanted) return;
          const outcome = await shared(key, name, request).then(
            (value) => ({ value }),
            (error) => ({ fault: faultFrom(error) }),
          );
          setLast({ key, subject, ...outcome });
        });
      },
      remembered.has(key) ? 0 : delay,
    );
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [key, tries]);
  const retry = () => {
    setLast(undefined);
    setTries(tries + 1);
  };
  const known = remembered.get(key);
  if (request && known && settled.has(known))
    return { value: settled.get(known) as AnswerOf<Asked>, isStale: false, retry };
  if (request && last?.key === key) return { ...last, isStale: false, retry };
  return {
    value: request && last?.subject === subject ? last.value : undefined,
    isStale: request !== undefined,
    retry,
  };
}

const TYPING_MILLISECONDS = 250;

export function usePrepared(dataset: Dataset): Answered<AnswerOf<"prepared">> {
  const view = preparedOf(dataset);
  const isPlain = !view.where && !view.derive;
  const categorical = dataset.draft.categorical.filter((name) => view.derive?.[name]);
  const answered = useAnswer(
    "prepared",
    isPlain ? undefined : { ...view, categorical },
    TYPING_MILLISECONDS,
  );
  return isPlain
    ? { ...answered, value: { rows: dataset.rows, derived: [], notes: [] } }
    : answered;
}

/** Of the file's columns and the derived ones, by name. */
export function useProfiles(dataset: Dataset): Map<string, Profile> {
  const { value = [] } = useAnswer("profiles", {
    source: dataset.source,
    categorical: dataset.draft.categorical,
  });
  const derived = usePrepared(dataset).value?.derived ?? [];
  return new Map([...value, ...derived].map((profile) => [profile.name, profile]));
}
