export { predictMaps } from "./model.js";
