export { buildCheckedWasm as setup } from "../../scripts/build-wasm.js";
