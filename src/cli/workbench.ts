// Serves the workbench on loopback. It reads its files once, and a request only ever picks among those.

import { once } from "node:events";
import { readdir, readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { InputError } from "../base/errors.js";
import { numberWhere, optional, parseOptions } from "../base/options.js";
import { readFlags } from "./flags.js";

/** The same path leads there from src/cli and from build/node. */
const FOLDER = new URL("../../build/workbench/", import.meta.url);
const USUAL_PORT = 7351;
const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

export const workbenchOptions = {
  port: optional(
    numberWhere(
      (value) => Number.isInteger(value) && value >= 0 && value < 65536,
      "a whole number from 0 to 65535",
    ),
    `By default ${USUAL_PORT}, or any that is free if that is not.`,
  ),
};

export async function serveWorkbench(port?: number): Promise<Server> {
  const names = (await readdir(FOLDER)).filter((name) => extname(name) in TYPES);
  const files = new Map<string, Buffer>(
    await Promise.all(
      names.map(async (name) => [`/${name}`, await readFile(new URL(name, FOLDER))] as const),
    ),
  );
  // A header reaches the workers too, which the page's own tag does not.
  const policy = /Content-Security-Policy"\s+content="([^"]+)/.exec(
    String(files.get("/index.html")),
  )?.[1];

  const server = createServer(({ url = "", method, headers }, response) => {
    const [asked] = url.split("?");
    const path = asked === "/" ? "/index.html" : asked;
    // Another name for this address would be some other site's, made to point here.
    const isLocal = /^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(headers.host ?? "");
    const status = !isLocal
      ? 403
      : method !== "GET" && method !== "HEAD"
        ? 405
        : files.has(path)
          ? 200
          : 404;
    response.writeHead(status, {
      "content-type": TYPES[status === 200 ? extname(path) : ".txt"],
      "content-security-policy": `${policy}; frame-ancestors 'none'`,
      "x-content-type-options": "nosniff",
      "cache-control": "no-cache",
      ...(status === 405 && { allow: "GET, HEAD" }),
    });
    response.end(
      status === 200
        ? files.get(path)
        : "This serves only the workbench's own files, at 127.0.0.1 or localhost.\n",
    );
  });
  const listen = (value: number) => once(server.listen(value, "127.0.0.1"), "listening");
  await listen(port ?? USUAL_PORT).catch(({ code }: NodeJS.ErrnoException) => {
    if (port === undefined) return listen(0);
    throw new InputError(
      "bad-option",
      `Port ${port} is ${code === "EADDRINUSE" ? "in use" : "not open to this user"}. Choose another, or leave out --port.`,
    );
  });
  return server;
}

export async function startWorkbench(flags: Record<string, unknown>): Promise<void> {
  const { port } = parseOptions("workbench", workbenchOptions, readFlags(workbenchOptions, flags));
  const address = (await serveWorkbench(port)).address() as AddressInfo;
  console.log(
    `The workbench is at http://127.0.0.1:${address.port}/\nYour data stays in the browser. Press Ctrl+C to stop.`,
  );
}
