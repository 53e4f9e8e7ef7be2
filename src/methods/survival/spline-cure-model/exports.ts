export { predictCure } from "./predict.js";
