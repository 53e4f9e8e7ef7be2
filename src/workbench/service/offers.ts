// The workbench's build replaces this module by its value, so that the first screen loads no method.

import { METHODS } from "../../catalog/methods.js";
import type { Offer } from "../messages.js";
import { offerOf } from "./forms.js";

export const OFFERS: Offer[] = METHODS.map(offerOf);
