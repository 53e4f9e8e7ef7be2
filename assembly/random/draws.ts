import { normalQuantile } from "../math/special";
import { Span, sequence } from "../span";
import { Stream } from "./stream";

export function drawUniform(key: f64, count: i32): void {
  const stream = new Stream(key);
  const draws = Span.take<f64>(count);
  for (let i = 0; i < count; i++) draws[i] = stream.uniform();
  draws.emit("draws", count);
}

export function drawNormal(key: f64, count: i32): void {
  const stream = new Stream(key);
  const draws = Span.take<f64>(count);
  for (let i = 0; i < count; i++) draws[i] = normalQuantile(stream.uniform());
  draws.emit("draws", count);
}

export function drawPermutation(key: f64, count: i32): void {
  const items = sequence(count);
  new Stream(key).shuffle(items, count, count);
  items.emit("draws", count);
}
