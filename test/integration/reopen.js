// An edge worker for runtimes.test.js.

import * as orthogon from "orthogon";
import { reopen } from "./reopen-models.js";

export default {
  fetch: async (request) => Response.json(await reopen(orthogon, await request.json())),
};
