import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import Slugger from "github-slugger";
import { expect, test } from "vitest";
import { PAGES, textOf } from "../scripts/docs/pages.js";

const proseOf = (page) => textOf(page).replace(/^```.*?^```/gms, "");

function anchorsOf(page) {
  const slugger = new Slugger();
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    slugger.slug(heading.replace(/\]\(.*?\)/g, "")),
  );
}

const links = PAGES.flatMap((page) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, "code")
      .matchAll(/\]\(([^)\s]+)\)/g),
  ].map(([, href]) => {
    const [path, anchor] = href.split("#");
    return { page, href, anchor, target: path ? join(dirname(page), path) : page };
  }),
);

// Other sites are not asked, so that the tests need no network.
test("every link leads to a file and a heading that exist, or is a well-formed address", () => {
  expect(links.length).toBeGreaterThan(400);
  const isSound = ({ href, target, anchor }) =>
    /^\w+:/.test(href)
      ? href.startsWith("https://") && URL.canParse(href)
      : existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
  expect(
    links.filter((link) => !isSound(link)).map(({ page, href }) => `${page}: ${href}`),
  ).toEqual([]);
});

test("every page is in the contents", () => {
  const listed = links.filter(({ page }) => page === "docs/README.md").map(({ target }) => target);
  expect(PAGES.filter((page) => !page.endsWith("README.md") && !listed.includes(page))).toEqual([]);
});
