// A report as one HTML file, which runs no script and fetches nothing.

import { articleOf } from "./article.js";
import type { Digest } from "./digest.js";
import { escaped } from "./escape.js";
import { markupOf } from "./markup.js";
import { ARTICLE_STYLE } from "./style.js";

export function pageOf(digest: Digest): string {
  return pageAround(digest.question, markupOf(articleOf(digest)));
}

export function pageAround(title: string, markup: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escaped(title)}</title>
<style>${ARTICLE_STYLE}main { max-width: 44rem; margin: 2rem auto; padding: 0 1rem; } article + article { margin-top: 4rem; break-before: page; } .notes { white-space: pre-wrap; }</style>
</head>
<body><main>${markup}</main></body>
</html>
`;
}
