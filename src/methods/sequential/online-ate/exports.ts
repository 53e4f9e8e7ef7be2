export { type AteStream, ateStream } from "./stream.js";
