import type { Method } from "../engine/study.js";
import { ateMethod } from "./dml/ate.js";
import { attMethod } from "./dml/att.js";

/** Every method. Only the front ends import this, so that one method does not pull in the rest. */
export const METHODS = [ateMethod, attMethod] as Method[];

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}
