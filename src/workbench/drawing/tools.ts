// The buttons that copy a table or a piece of code, and that save a figure.

import type { Setting } from "../../report/article.js";
import { draw, USUAL_WIDTH } from "../../report/draw/draw.js";
import { inertText } from "../../report/escape.js";
import { element, markupOf } from "../../report/markup.js";
import type { Figure } from "../../view/figures/figure.js";
import { download, stemOf } from "../download.js";

/** About 300 dots to the inch, at the width of a page. */
const PNG_SCALE = 3;
const PNG_MARGIN = 8;

export async function pngOf(svg: Element): Promise<{ png: Blob; width: number; height: number }> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(markupOf(svg))}`;
  await image.decode();
  const [width, height] = [image.width, image.height].map((side) => side + 2 * PNG_MARGIN);
  const canvas = new OffscreenCanvas(PNG_SCALE * width, PNG_SCALE * height);
  const context = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
  context.scale(PNG_SCALE, PNG_SCALE);
  context.fillStyle = "white";
  context.fillRect(0, 0, width, height);
  context.drawImage(image, PNG_MARGIN, PNG_MARGIN);
  return { png: await canvas.convertToBlob(), width, height };
}

/** A spreadsheet would run a cell that starts like a formula, but a negative number must stay one. */
function inertCell(cell: string): string {
  const text = cell.trim().replace(/\s/g, " ");
  return /^-[\d,.]+(e[-+]?\d+)?%?$/.test(text) ? text : inertText(text);
}

/** By the copy event, which unlike the clipboard's own interface also works without TLS. */
function copy(contents: Record<string, string>): boolean {
  const fill = (event: ClipboardEvent) => {
    for (const [type, text] of Object.entries(contents)) event.clipboardData?.setData(type, text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return isCopied;
}

interface Page {
  announce(text: string): void;
  attempt(action: () => Promise<void>): unknown;
}

export function toolsFor({ announce, attempt }: Page): Setting["tools"] {
  const button = (text: string, label: string, action: (control: HTMLElement) => unknown) => {
    const control = element(
      "button",
      { type: "button", class: "small", "aria-label": label },
      text,
    );
    control.onclick = () => action(control);
    control.onblur = () => control.replaceChildren(text);
    return control;
  };
  const copier = (label: string, contents: () => Record<string, string>) =>
    button("Copy", label, (control) => {
      control.textContent = copy(contents()) ? "Copied" : "Not allowed";
      announce(control.textContent);
    });
  const saver = (figure: Figure, ending: string, blobOf: (svg: Element) => Promise<Blob>) =>
    button(ending.toUpperCase(), `Save as ${ending.toUpperCase()}: ${figure.title}`, () =>
      attempt(async () =>
        download(
          `${stemOf(figure.title)}.${ending}`,
          await blobOf(draw(figure, USUAL_WIDTH, true)),
        ),
      ),
    );
  return {
    code: (code, name) => copier(`Copy the ${name}`, () => ({ "text/plain": code })),
    table: (rows, label) =>
      element(
        "div",
        { class: "tools" },
        copier(`Copy the table: ${label}`, () => {
          const cells = rows.map((row) => row.map(inertCell));
          const lines = cells.map((row, i) =>
            element(
              "tr",
              {},
              row.map((cell) => element(i ? "td" : "th", {}, cell)),
            ),
          );
          return {
            "text/plain": cells.map((row) => row.join("\t")).join("\n"),
            "text/html": markupOf(element("table", {}, lines)),
          };
        }),
      ),
    figure: (figure) =>
      element(
        "div",
        { class: "tools" },
        saver(figure, "svg", async (svg) => new Blob([markupOf(svg)], { type: "image/svg+xml" })),
        saver(figure, "png", async (svg) => (await pngOf(svg)).png),
      ),
  };
}
