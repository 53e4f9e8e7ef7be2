// Runs the docs' examples in the page.

import inspect from "object-inspect";

const MODULES = ["orthogon", "orthogon/io", "orthogon/plot", "orthogon/simulate"];
const IMPORT = /^import (.*?) from "([^"]+)";/gms;
const MOST_ITEMS = 20;

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const canRun = (code) =>
  [...code.matchAll(IMPORT)].every(
    ([, names, from]) => MODULES.includes(from) || names === "{ writeFile }",
  );

function shortened(value) {
  if (ArrayBuffer.isView(value) || Array.isArray(value)) {
    const items = Array.from(value.slice(0, MOST_ITEMS), shortened);
    return value.length > MOST_ITEMS ? [...items, `${value.length - MOST_ITEMS} more`] : items;
  }
  const isPlain = value?.constructor === Object;
  return isPlain
    ? Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, shortened(entry)]))
    : value;
}

/** An example's `console` and `writeFile`. */
function hostFor(output) {
  const log = (...values) => {
    if (output.lastChild?.localName !== "pre") output.append(element("pre", { tabIndex: 0 }));
    const texts = values.map((value) =>
      typeof value === "string" ? value : inspect(shortened(value), { indent: 2, depth: 4 }),
    );
    output.lastChild.append(`${texts.join(" ")}\n`);
  };
  const writeFile = async (name, content) => {
    const isFigure = name.endsWith(".svg");
    const address = URL.createObjectURL(
      new Blob([content], { type: isFigure ? "image/svg+xml" : "application/octet-stream" }),
    );
    output.append(
      isFigure
        ? element("img", { src: address, alt: name })
        : element("a", { href: address, download: name, textContent: `Download ${name}` }),
    );
  };
  return { console: { log, table: log }, writeFile };
}

/** Only the last block's output is kept. */
async function run(blocks, output) {
  const imports = [];
  const bodies = blocks.map((code) =>
    code.replace(IMPORT, (_, names, from) => {
      if (MODULES.includes(from))
        imports.push(
          `import ${names} from "${new URL(`${from.replace("/", "-")}.js`, import.meta.url)}";`,
        );
      return "";
    }),
  );
  const program = `${imports.join("")} export default async ({ console, writeFile }, $last) => {\n${bodies.slice(0, -1).join("\n")}\n;$last();\n${bodies.at(-1)}\n};`;
  const { default: main } = await import(
    URL.createObjectURL(new Blob([program], { type: "text/javascript" }))
  );
  await main(hostFor(output), () => output.replaceChildren());
}

/** A tutorial's blocks are one program, so each runs after those before it. */
export function addRunButtons() {
  const blocks = [...document.querySelectorAll("pre.language-js")].filter((block) =>
    canRun(block.textContent),
  );
  const isTutorial = document.querySelector("main.tutorial") !== null;
  for (const [k, block] of blocks.entries()) {
    const button = element("button", { type: "button", textContent: "Run it here" });
    const shown = element("div", { className: "output", role: "status" });
    Object.assign(block, {
      contentEditable: "plaintext-only",
      spellcheck: false,
      role: "textbox",
      ariaLabel: "An example, which you can change",
      ariaMultiLine: "true",
    });
    button.onclick = async () => {
      if (button.ariaDisabled === "true") return;
      Object.assign(button, { ariaDisabled: "true", textContent: "Running…" });
      const output = element("div");
      const start = performance.now();
      try {
        await run(
          (isTutorial ? blocks.slice(0, k + 1) : [block]).map(({ textContent }) => textContent),
          output,
        );
        output.append(
          element("small", {
            textContent: `It ran in this tab, in ${((performance.now() - start) / 1000).toFixed(1)} s.`,
          }),
        );
      } catch (error) {
        output.append(element("p", { className: "error", textContent: String(error) }));
      }
      shown.replaceChildren(output);
      Object.assign(button, { ariaDisabled: "false", textContent: "Run it again" });
    };
    block.after(button, shown);
  }
}
