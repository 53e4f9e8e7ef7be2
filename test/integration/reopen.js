// An edge worker for runtimes.test.js.

import * as orthogon from "orthogon";
import { reopen, rerun } from "./reopen-models.js";

export default {
  async fetch(request) {
    const given = await request.json();
    return Response.json(await (Array.isArray(given) ? rerun : reopen)(orthogon, given));
  },
};
