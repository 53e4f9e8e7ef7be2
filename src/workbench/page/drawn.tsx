// Parts of a report inside the page. Their code brings the plotting library, so it loads on first use.

import { signal } from "@preact/signals";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Setting } from "../../report/article.js";
import type { Child } from "../../report/markup.js";
import type * as Drawing from "../drawing/main.js";
import { announcement, store } from "./store.js";

const [NARROWEST, WIDEST] = [260, 720];

const drawing = signal<typeof Drawing | "failed" | undefined>(undefined);
let loading: Promise<typeof Drawing> | undefined;
let failures = 0;

/** A browser never fetches a failed module again, so each try has its own address. */
export function loadDrawing(): Promise<typeof Drawing> {
  loading ??= import(
    new URL(`drawing.js${failures ? `?${failures}` : ""}`, import.meta.url).href
  ).then(
    (loaded) => {
      drawing.value = loaded;
      return loaded;
    },
    () => {
      [loading, drawing.value] = [undefined, "failed"];
      failures++;
      throw new Error("The code for figures did not load. Check the network.");
    },
  );
  return loading;
}

/** A failure shows where the figures would be. */
export const preloadDrawing = (): void => void loadDrawing().catch(() => {});

interface Props {
  make(drawing: typeof Drawing, setting: Setting): Child;
  /** It is drawn again when one of these changes. */
  of: unknown[];
  level?: number;
}

export function Drawn({ make, of, level = 2 }: Props) {
  const holder = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const loaded = drawing.value;
  useLayoutEffect(() => {
    preloadDrawing();
    const observer = new ResizeObserver(([{ contentRect }]) =>
      setWidth(Math.min(Math.max(20 * Math.floor(contentRect.width / 20), NARROWEST), WIDEST)),
    );
    observer.observe(holder.current as Element);
    return () => observer.disconnect();
  }, []);
  useEffect(() => {
    if (typeof loaded !== "object" || width === 0) return;
    const tools = loaded.toolsFor({
      announce: (text) => {
        announcement.value = text;
      },
      attempt: (action) => store.work("other", "", action),
    });
    // Each part has a task of its own, so that a long report never holds up the page.
    const timer = setTimeout(() =>
      holder.current?.replaceChildren(
        loaded.element("div", {}, make(loaded, { width, level, tools })),
      ),
    );
    return () => clearTimeout(timer);
  }, [loaded, width, ...of]);
  return (
    <>
      {loaded === "failed" && (
        <p class="error" role="alert">
          The tables and figures did not load. Check the network.{" "}
          <button type="button" class="small" onClick={preloadDrawing}>
            Try again
          </button>
        </p>
      )}
      <div ref={holder} />
    </>
  );
}
