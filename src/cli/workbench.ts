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
const FURTHER_PORTS = 20;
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
    `By default ${USUAL_PORT}, or the next that is free. A browser keeps projects for each port apart.`,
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
  const policy = /Policy: (.+)/.exec(await readFile(new URL("_headers", FOLDER), "utf8"))?.[1];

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
      "content-security-policy": policy,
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
  // The ports are tried in one order, so that a user finds the same one, and its projects, each time.
  const listen = (value: number): Promise<unknown> =>
    once(server.listen(value, "127.0.0.1"), "listening").catch((error) => {
      if (port !== undefined || value === 0) throw error;
      return listen(value < USUAL_PORT + FURTHER_PORTS ? value + 1 : 0);
    });
  await listen(port ?? USUAL_PORT).catch(({ code }: NodeJS.ErrnoException) => {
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
  if (port === undefined && address.port !== USUAL_PORT)
    console.log(
      `Port ${USUAL_PORT} is in use, perhaps by another workbench. Projects that the browser kept there are listed only there.`,
    );
}
