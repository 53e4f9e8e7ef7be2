// An edge worker: POST { data, options } as JSON, and get the result without its rows.

import { ate, InputError } from "orthogon";

/** Of an isolate's 128 MB. The rest is for the parsed body, compiled code and what awaits collection. */
const MEMORY_LIMIT = 48 * 2 ** 20;
const BODY_LIMIT = 10 * 2 ** 20;

export default {
  async fetch(request) {
    if (Number(request.headers.get("content-length")) > BODY_LIMIT)
      return Response.json({ code: "too-large", error: "Send at most 10 MB." }, { status: 413 });
    const body = request.method === "POST" && (await request.json().catch(() => undefined));
    if (!body) return Response.json({ error: "POST { data, options } as JSON." }, { status: 400 });
    try {
      const options = { ...body.options, memoryLimit: MEMORY_LIMIT };
      const { rows, ...result } = await ate(body.data, options);
      return Response.json(result);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return Response.json({ code: error.code, error: error.message }, { status: 400 });
    }
  },
};
