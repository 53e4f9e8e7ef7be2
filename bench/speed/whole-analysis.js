// The default ate at several sizes, beside AIPW with LightGBM on the same rows.

import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { markdownTable } from "../../scripts/docs/pages.js";
import { confounded } from "./data.js";
import { aim, LIGHTGBM_PYTHON, measure, record, rounded } from "./measure.js";

const SIZES = [1000, 10_000, 100_000, 1_000_000];
const HEADER = ["Rows", "Side", "Time", "Peak memory", "Estimate of 1 (error)", "Comparison"];

const ours = (...words) => measure(process.execPath, "bench/speed/size.js", ...words);
const fastest = (runs) => runs.filter(Boolean).sort((a, b) => a.milliseconds - b.milliseconds)[0];
const times = (ratio) => `**${rounded(ratio, 3)}×**`;
const cellsOf = ({ milliseconds, megabytes, estimate, stdError }) => [
  `${rounded(milliseconds / 1000, 3)} s`,
  `${rounded(megabytes, 3)} MB`,
  `${estimate.toFixed(4)} (${stdError.toFixed(4)})`,
];

/** A shared machine's speed drifts, so the sides take turns. */
function sidesAt(rows) {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-bench-"));
  const file = join(folder, "rows");
  const { x, d, y } = confounded(rows);
  for (const column of [...x, d, y]) appendFileSync(file, column);
  const turns = Array.from({ length: rows < 1e6 ? 3 : 2 }, () => ({
    own: ours(rows, 1),
    peer: measure(LIGHTGBM_PYTHON, "bench/speed/aipw.py", file),
    linear: rows === 1e5 && ours(rows, 1, "glm"),
    paired: rows === 1e6 && ours(rows, 2),
  }));
  rmSync(folder, { recursive: true });
  const sides = Object.keys(turns[0]);
  return Object.fromEntries(sides.map((side) => [side, fastest(turns.map((turn) => turn[side]))]));
}

export function wholeAnalysis() {
  const measured = SIZES.map(sidesAt);
  const rows = measured.flatMap(({ own, peer, linear, paired }, k) => {
    const size = SIZES[k];
    const ratio = peer?.milliseconds / own.milliseconds;
    const growth = own.milliseconds / measured[k - 1]?.own.milliseconds;
    const targets = [
      peer && `${times(ratio)} as fast${size >= 1e5 ? aim("3×", ratio >= 3) : ""}`,
      size >= 1e5 && `${times(growth)} the time of a tenth${aim("11×", growth <= 11)}`,
    ];
    const gain = own.milliseconds / paired?.milliseconds;
    return [
      [
        rounded(size, 9),
        "Orthogon",
        ...cellsOf(own),
        targets.filter(Boolean).join("; ") +
          (size === 1e6 ? aim("1 GB", own.megabytes <= 1024) : ""),
      ],
      peer && ["", "LightGBM", ...cellsOf(peer), ""],
      linear && [
        "",
        "Orthogon with `glm`",
        ...cellsOf(linear),
        aim("0.52 s", linear.milliseconds <= 520),
      ],
      paired && [
        "",
        "Orthogon on two workers",
        ...cellsOf(paired),
        `${times(gain)} as fast as one${aim("1.8×", gain >= 1.8)}${aim("1.5 GB", paired.megabytes <= 1536)}`,
      ],
    ].filter(Boolean);
  });
  record("size", markdownTable(HEADER, rows));
}
