// The page: three steps, of which one shows at a time.

import { element } from "../../report/markup.js";
import type { Fault, Requests } from "../messages.js";
import { ask } from "./client.js";
import { button, focusOn } from "./controls.js";
import { DataStep } from "./data-step.js";
import { QuestionStep } from "./question-step.js";
import type { ResultStep } from "./result-step.js";

const main = document.querySelector("main") as HTMLElement;

function start({ offers, dialect }: ReturnType<Requests["catalogue"]>): void {
  const result = element("section", { class: "result" });
  let results: ResultStep | undefined;
  const question = new QuestionStep(offers, async (run) => {
    const { ResultStep } = await import("./result-step.js");
    results ??= new ResultStep(result, () => go(1));
    tabs[2].disabled = false;
    go(2);
    results.add(run);
  });
  const data = new DataStep(offers, dialect, {
    onOpen(opened, example) {
      question.use(opened, example);
      tabs[1].disabled = false;
      // Fetched while the user fills in the form.
      import("./result-step.js").catch(() => {});
    },
    onNext: () => go(1),
  });

  const steps = [data.node, question.node, result];
  const tabs = ["Data", "Question", "Result"].map((name, k) =>
    button(
      [element("span", { "aria-hidden": "true" }, String(k + 1)), name],
      () => go(k),
      k > 0 ? { disabled: "" } : {},
    ),
  );
  const show = (position: number) => {
    for (const [k, step] of steps.entries()) {
      step.hidden = k !== position;
      tabs[k].ariaCurrent = k === position ? "step" : null;
    }
  };
  const go = (position: number) => {
    show(position);
    focusOn([...steps[position].querySelectorAll("h2")].find((item) => item.offsetParent));
    scrollTo(0, 0);
  };
  document.querySelector("nav")?.append(...tabs);
  main.replaceChildren(...steps);
  show(0);

  // A file may be dropped anywhere. Left to itself, the browser would leave the page for it.
  const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files");
  window.ondragover = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  };
  window.ondragleave = () => document.body.classList.remove("dragging");
  window.ondrop = (event) => {
    document.body.classList.remove("dragging");
    const [file] = event.dataTransfer?.files ?? [];
    if (!file) return;
    event.preventDefault();
    go(0);
    data.openFile(file);
  };
}

ask("catalogue").then(start, ({ message }: Fault) =>
  main.replaceChildren(element("p", { class: "error", role: "alert" }, message)),
);
