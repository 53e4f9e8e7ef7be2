// Files that scripts/build.js writes.

declare module "#inline/*" {
  const text: string;
  export default text;
}

declare module "*.wasm" {
  const module: WebAssembly.Module;
  export default module;
}
