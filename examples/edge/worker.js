// An edge worker: POST { data, options } as JSON, and get the result without its rows.

import { ate, InputError } from "orthogon";

/** Half of an isolate's 128 MB. The rest is for the request's body, and what awaits collection. */
const MEMORY_LIMIT = 64 * 2 ** 20;

export default {
  async fetch(request) {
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
