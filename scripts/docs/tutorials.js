// Runs the tutorials, and rewrites what they show of their output and figures.
// A tutorial's js blocks are one program. <!-- output --> after a block shows what that block printed,
// and <!-- output 3 --> its first three paragraphs.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { PAGES, textOf } from "./pages.js";

const FOLDER = "docs/tutorials";
const BLOCK = /^(```js\n(.*?)^```\n)(?:\n(<!-- output ?(\d*) -->)\n.*?<!-- \/output -->\n)?/gms;
const BETWEEN_BLOCKS = "\u001e";

export const TUTORIALS = PAGES.filter((page) => page.startsWith(FOLDER));

/** The page and the figures that it shows, as they should be. */
export function filesOfTutorial(page) {
  const cwd = mkdtempSync(join(tmpdir(), "orthogon-"));
  try {
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(resolve("."), join(cwd, "node_modules/orthogon"));
    symlinkSync(resolve("examples"), join(cwd, "examples"));
    const text = textOf(page);
    const program = [...text.matchAll(BLOCK)]
      .map(([, , code]) => code)
      .join(`process.stdout.write("${BETWEEN_BLOCKS}");\n`);
    const outputs = execFileSync(process.execPath, ["--input-type=module", "--eval", program], {
      cwd,
      encoding: "utf8",
    }).split(BETWEEN_BLOCKS);
    const current = text.replace(BLOCK, (_, block, _code, marker, most) => {
      const shown = outputs
        .shift()
        .trimEnd()
        .split("\n\n")
        .slice(0, Number(most) || undefined)
        .join("\n\n");
      return marker
        ? `${block}\n${marker}\n\`\`\`text\n${shown}\n\`\`\`\n<!-- /output -->\n`
        : block;
    });
    const figures = readdirSync(cwd).filter((name) => text.includes(`](${name})`));
    // On a dark page a figure's black text needs its own ground.
    const onWhite = (svg) => svg.replace("<svg ", '<svg style="background: white" ');
    return [
      [page, current],
      ...figures.map((name) => [`${FOLDER}/${name}`, onWhite(textOf(join(cwd, name)))]),
    ];
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

if (process.argv[1] === import.meta.filename)
  for (const page of TUTORIALS.filter((name) => name.includes(process.argv[2] ?? "")))
    for (const [path, content] of filesOfTutorial(page)) writeFileSync(path, content);
