import { addRunButtons } from "./examples.js";

const MOST_RESULTS = 8;
const root = new URL("../", import.meta.url);
const [input, found] = document.querySelector("search").children;

input.oninput = async () => {
  const pagefind = await import(new URL("search/pagefind.js", root).href);
  const text = input.value;
  const pages = await Promise.all(
    ((await pagefind.debouncedSearch(text))?.results ?? [])
      .slice(0, MOST_RESULTS)
      .map((result) => result.data()),
  );
  if (text !== input.value) return;
  const links = pages.map(({ raw_url: path, meta, excerpt }) => {
    const link = Object.assign(document.createElement("a"), { href: new URL(`.${path}`, root) });
    // Pagefind escapes an excerpt's text, and marks the words that matched.
    link.innerHTML = `<strong></strong><small>${excerpt}</small>`;
    link.firstChild.textContent = meta.title;
    return link;
  });
  found.replaceChildren(...(links.length > 0 || !text.trim() ? links : ["Nothing was found."]));
};

addRunButtons();
