// Import to first result in a fresh process. Prints milliseconds.

const x = Array.from({ length: 200 }, (_, i) => Math.sin(i));
const d = x.map((value, i) => Number(Math.cos(7 * i) < 0.5 * value));
const y = x.map((value, i) => d[i] + value + Math.cos(3 * i));

const start = performance.now();
const { ate } = await import("orthogon");
await ate({ y, d, x }, { outcome: "y", treatment: "d", covariates: ["x"], learner: "glm" });
const elapsed = performance.now() - start;
console.log(elapsed);
