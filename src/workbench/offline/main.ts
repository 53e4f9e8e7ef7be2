// The service worker. It keeps the workbench's own files, and never sees the data.

/** The build fills this in. */
declare const SITE: { version: string; files: string[]; policy: string };

interface Lasting extends Event {
  request: Request;
  waitUntil(work: Promise<unknown>): void;
  respondWith(response: Promise<Response>): void;
}

const scope = self as unknown as {
  registration: { scope: string };
  clients: { claim(): Promise<void> };
  skipWaiting(): void;
  addEventListener(name: string, listener: (event: Lasting) => void): void;
};
const PREFIX = `orthogon ${scope.registration.scope} `;
const CACHE = PREFIX + SITE.version;

scope.addEventListener("install", (event) =>
  event.waitUntil(
    caches
      .open(CACHE)
      .then((cache) =>
        cache.addAll(SITE.files.map((name) => new Request(name, { cache: "no-cache" }))),
      ),
  ),
);

// A new version waits to be asked, since an open page needs its own version's files.
scope.addEventListener("message", () => scope.skipWaiting());

async function takeOver(): Promise<void> {
  for (const name of await caches.keys())
    if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  await scope.clients.claim();
}

scope.addEventListener("activate", (event) => event.waitUntil(takeOver()));

/** With the policy as a header, which governs workers even where the host sends none. */
async function respond(request: Request): Promise<Response> {
  const kept = await caches.match(request, {
    cacheName: CACHE,
    ignoreSearch: true,
    ignoreVary: true,
  });
  if (!kept) return fetch(request);
  const headers = new Headers(kept.headers);
  headers.set("content-security-policy", SITE.policy);
  return new Response(kept.body, { headers });
}

scope.addEventListener("fetch", (event) => {
  const url = new URL(event.request.url);
  const name = (url.origin + url.pathname)
    .replace(scope.registration.scope, "./")
    .replace(/^\.\/index\.html$/, "./");
  if (SITE.files.includes(name))
    event.respondWith(respond(name === "./" ? new Request(name) : event.request));
});

export {};
