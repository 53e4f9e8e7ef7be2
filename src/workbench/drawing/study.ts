// One dated report of a whole project.

import { articleOf, listOf, partOf, sectionOf } from "../../report/article.js";
import { element, markupOf } from "../../report/markup.js";
import { pageAround } from "../../report/page.js";
import type { Asking, Passage, RequestOf } from "../protocol.js";
import type { Study } from "../state/study.js";
import { pngOf } from "./tools.js";

const notesOf = (notes: string) =>
  notes.trim() !== "" && element("p", { class: "notes" }, notes.trim());

/** One at a time, with a pause after each, so that the page stays alive. */
async function* articlesOf(
  { title, dated, notes, data, overview, analyses }: Study,
  { signal, onProgress }: Asking,
): AsyncGenerator<HTMLElement> {
  yield element(
    "article",
    {},
    element("h1", {}, title),
    element("p", {}, dated),
    notesOf(notes),
    data.length > 0 && sectionOf("Data", {}, listOf(data)),
    sectionOf("The analyses", {}, partOf(overview, "The analyses", {})),
  );
  const setting = { level: 2 };
  for (const [done, analysis] of analyses.entries()) {
    onProgress?.({ done, total: analyses.length, stage: "drawing" });
    await new Promise((resolve) => setTimeout(resolve));
    signal?.throwIfAborted();
    const { digest, origin, notes, followUps } = analysis();
    const further = followUps.map((followUp) =>
      sectionOf(followUp.title, setting, partOf(followUp, followUp.title, setting)),
    );
    yield articleOf(digest, setting, [element("p", {}, origin), notesOf(notes)], further);
  }
}

export async function studyAsHtml(study: Study, asking: Asking): Promise<Blob> {
  let markup = "";
  for await (const article of articlesOf(study, asking)) markup += markupOf(article);
  return new Blob([pageAround(study.title, markup)], { type: "text/html" });
}

async function* passagesOf(node: Element, images: Blob[]): AsyncGenerator<Passage> {
  const { localName: tag } = node;
  const text = node.textContent ?? "";
  if (/^h\d$/.test(tag)) yield { kind: "heading", level: Number(tag[1]), text };
  else if (tag === "p") yield { kind: "paragraph", text };
  else if (tag === "li") yield { kind: "bullet", text };
  else if (tag === "pre") yield { kind: "code", text };
  else if (tag === "figcaption")
    yield {
      kind: "caption",
      text: [...node.children].map((part) => part.textContent).join(". "),
    };
  else if (node instanceof HTMLTableElement)
    yield {
      kind: "table",
      rows: [...node.rows].map(({ cells }) => [...cells].map((cell) => cell.textContent ?? "")),
    };
  else if (tag === "svg") {
    const { png, ...size } = await pngOf(node);
    const start = images.reduce((total, image) => total + image.size, 0);
    images.push(png);
    yield {
      kind: "figure",
      start,
      end: start + png.size,
      ...size,
      text: node.getAttribute("aria-label") ?? "",
    };
  } else if (tag !== "details") for (const child of node.children) yield* passagesOf(child, images);
}

/** The images are one blob, since copying hundreds to the worker would stall the page. */
export async function studyAsPassages(study: Study, asking: Asking): Promise<RequestOf<"word">> {
  const images: Blob[] = [];
  const passages: Passage[] = [];
  for await (const article of articlesOf(study, asking))
    for await (const passage of passagesOf(article, images)) passages.push(passage);
  return { title: study.title, passages, images: new Blob(images) };
}
