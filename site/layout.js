// The frame around each page. Every link is relative, so the site works under any path.

import { posix } from "node:path";
import { textOf } from "../scripts/docs/pages.js";

export const addressOf = (path) =>
  path.replace(/README\.md(?=$|#)/, "index.html").replace(/\.md(?=$|#)/, ".html");

/** The contents page's sections, each with its links. */
const SECTIONS = textOf("docs/README.md")
  .split(/^###? /m)
  .slice(1)
  .map((section) => ({
    title: section.split("\n")[0],
    links: [...section.matchAll(/\[([^\]]+)\]\(([^)]+)\)/g)].map(([, text, href]) => [
      text,
      posix.join("docs", addressOf(href)),
    ]),
  }));

function contents(page, root) {
  const link = ([text, href]) =>
    `<li><a href="${root}${href}"${href === page ? ' aria-current="page"' : ""}>${text}</a></li>`;
  return SECTIONS.map(({ title, links }, k) =>
    links.length === 0
      ? `<p>${title}</p>`
      : `<details${k < 2 || links.some(([, href]) => href === page) ? " open" : ""}><summary>${title}</summary><ul>${links.map(link).join("")}</ul></details>`,
  ).join("");
}

export function layout(page, content) {
  const root = "../".repeat(page.split("/").length - 1) || "./";
  const title = /<h1[^>]*>(.*?)<\/h1>/.exec(content)[1].replace(/<[^>]+>/g, "");
  const body = content
    .replaceAll("<th></th>", "<td></td>")
    .replace(
      /<table>(?=\s*<thead>\s*<tr>\s*<th>Option<\/th>\s*<th>Value)/g,
      '<table class="options">',
    );
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title === "Orthogon" ? title : `${title} · Orthogon`}</title>
<link rel="icon" href="${root}workbench/icon.svg">
<link rel="stylesheet" href="${root}assets/style.css">
<script type="module" src="${root}assets/page.js"></script>
</head>
<body>
<header>
<a class="home" href="${root}index.html"><img src="${root}workbench/icon.svg" alt="" width="24" height="24">Orthogon</a>
<nav aria-label="Site"><a href="${root}docs/index.html">Docs</a><a href="${root}docs/api.html">API</a><a href="${root}workbench/index.html">Workbench</a></nav>
<search><input type="search" aria-label="Search the docs" placeholder="Search"><div class="found" role="status"></div></search>
</header>
<main data-pagefind-body${page.includes("tutorials/") ? ' class="tutorial"' : ""}>${body}</main>
<nav class="contents" aria-label="Contents">${contents(page, root)}</nav>
</body>
</html>
`;
}
