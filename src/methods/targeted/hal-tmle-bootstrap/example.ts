export { steppedEffect as example } from "../shared/example.js";
