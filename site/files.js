// In the page, a path that an example reads is fetched from the site.

import { readTable as read } from "../build/lib/io/index.js";

export * from "../build/lib/io/index.js";

export async function readTable(source, options) {
  return read(
    typeof source === "string" ? await fetch(new URL(`../${source}`, import.meta.url)) : source,
    options,
  );
}
