/** A download's address must outlive the click that starts it. */
const DOWNLOAD_MILLISECONDS = 60_000;

/** Text as part of a file's name, on any system. */
export function stemOf(text: string): string {
  return (
    text
      .replace(/[^\p{L}\p{M}\p{N}]+/gu, "-")
      .slice(0, 60)
      .replace(/^-|-$/g, "") || "orthogon"
  );
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}
