// The page, as a function of the project and the address.

import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { isStarted } from "../state/edits.js";
import { DRAFT, downloadProject } from "./actions.js";
import { AnalysesScreen } from "./analyses/screen.js";
import { Button, Link } from "./controls.js";
import { Refusal } from "./data/reading.js";
import { DataScreen } from "./data/screen.js";
import { DesignScreen } from "./design/screen.js";
import { isKeeping, isUnsaved } from "./keeping.js";
import { Banners, Toasts } from "./notices.js";
import { ProjectScreen } from "./project.js";
import { QuestionScreen } from "./question.js";
import { route, soughtOption } from "./route.js";
import { Start } from "./start.js";
import { announcement, store } from "./store.js";

function Screen({ path }: { path: string }) {
  const [screen, detail = ""] = path.split("/");
  const dataset = store.dataset.value;
  const [error] = useErrorBoundary();
  if (error)
    return (
      <>
        <h2>This screen could not be shown</h2>
        <p class="error" role="alert">{`${error.message} The other screens still work.`}</p>
        <Button onClick={() => downloadProject(true)}>Save the project</Button>
      </>
    );
  if (screen === "project") return <ProjectScreen />;
  if (screen === "analyses" && (dataset || store.project.value.runs.length > 0))
    return <AnalysesScreen detail={detail} />;
  if (screen === "data" && dataset) return <DataScreen dataset={dataset} detail={detail} />;
  if (screen === "question" && dataset) return <QuestionScreen dataset={dataset} />;
  if (screen === "design" && dataset) return <DesignScreen dataset={dataset} />;
  return <Start />;
}

function Steps({ screen }: { screen: string }) {
  const last = store.project.value.runs.at(-1);
  const steps = [
    ...(store.dataset.value
      ? [
          ["data/rows", "Data"],
          ["question", "Question"],
          ["design", "Design"],
        ]
      : []),
    ...(store.dataset.value || last
      ? [
          [last ? `analyses/${last.id}` : DRAFT, "Analyses"],
          ["project", "Report"],
        ]
      : []),
  ];
  if (steps.length === 0) return null;
  return (
    <nav class="tabs" aria-label="Steps">
      {steps.map(([to, title]) => (
        <Link key={title} to={to} isCurrent={to.split("/")[0] === screen}>
          {title}
        </Link>
      ))}
    </nav>
  );
}

function SavedState() {
  if (!isStarted(store.project.value)) return null;
  return (
    <span class="hint saved">
      {!isUnsaved.value ? "Saved" : isKeeping.value ? "Saving…" : "Not saved"}
    </span>
  );
}

export function App() {
  const path = route.value;
  const main = useRef<HTMLElement>(null);
  const previous = useRef(path);
  // A new screen is announced by its heading. A new view of the same data leaves the focus on its tab.
  useLayoutEffect(() => {
    const isSameScreen = path?.startsWith("data/") && previous.current?.startsWith("data/");
    const heading =
      previous.current !== undefined && !isSameScreen && main.current?.querySelector("h2");
    previous.current = path;
    if (!heading || soughtOption.peek()) return;
    const focused = document.activeElement;
    // Moving the focus forces a layout, which would lengthen the task that made the screen.
    setTimeout(() => {
      if (document.activeElement !== focused) return;
      heading.tabIndex = -1;
      heading.focus({ preventScroll: true });
      scrollTo(0, 0);
    });
  }, [path]);
  const screen = path?.split("/")[0] ?? "";
  return (
    <>
      <header>
        <h1>
          <Link to="">
            <img src="icon.svg" alt="" width="24" height="24" /> Orthogon
          </Link>
        </h1>
        <Steps screen={screen} />
        <SavedState />
      </header>
      <main ref={main}>
        <Banners />
        <Refusal />
        {path === undefined ? (
          <p class="hint">Opening the project…</p>
        ) : (
          <Screen key={`${store.id.value}/${screen}`} path={path} />
        )}
        <div class="unseen" role="status">
          {announcement.value}
        </div>
      </main>
      <Toasts />
    </>
  );
}
