// Times each job beside its peers, and rewrites its row of docs/performance.md.

import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { chosen, markdownTable } from "../../scripts/docs/pages.js";
import { rng } from "../random.js";
import { EFFECT_JOBS } from "./effect-jobs.js";
import { JOBS } from "./jobs.js";
import { aim, LIGHTGBM_PYTHON, measure, PAGE, PYTHON, record, rounded } from "./measure.js";
import { MANY_OUTCOMES } from "./outcome-jobs.js";
import { IN_SPACE } from "./spatial-jobs.js";
import { OVER_TIME } from "./time-jobs.js";
import { WEIGHTING } from "./weighting-jobs.js";
import { wholeAnalysis } from "./whole-analysis.js";

const HEADER = ["Job", "Side", "Time", "Peak memory", "Held-out error", "Speed-up"];
const MOST_TURNS = 4;
const TURNS_MILLISECONDS = 30_000;
const R_PACKAGES = ["glmnet", "grf", "ranger"];
const ours = (name) => measure(process.execPath, "bench/speed/ours.js", name);

function measurePeers({ peers }, rows) {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-bench-"));
  for (const [part, { x, y }] of peers.length > 0 ? Object.entries(rows) : []) {
    for (const column of [...x, y]) appendFileSync(join(folder, part), column);
  }
  const measured = peers.flatMap((peer) => {
    const [side, ...job] = peer.split(" ");
    if (side === "Orthogon") return { side: "one worker", ...ours(job[0]) };
    const script = R_PACKAGES.includes(side)
      ? ["Rscript", "bench/speed/peers.R"]
      : [side === "LightGBM" ? LIGHTGBM_PYTHON : PYTHON, "bench/speed/peers.py"];
    const figures = measure(...script, folder, rows.train.x.length, side, ...job);
    return figures ? { side, ...figures } : [];
  });
  rmSync(folder, { recursive: true });
  return measured;
}

const cellsOf = ({ milliseconds, megabytes, figure }) => [
  `${rounded(milliseconds, 3)} ms`,
  `${rounded(megabytes, 3)} MB`,
  rounded(figure, 5),
];

async function compare(name, job) {
  const rows = await job.rows();
  if (!rows) return console.log(`Skipping ${name}: ORTHOGON_DATA is not set.`);
  // A shared machine's speed drifts, so the sides take turns for as long as that is affordable.
  const [ownRuns, peerRuns, start] = [[], [], performance.now()];
  do {
    ownRuns.push(ours(name));
    peerRuns.push(...measurePeers(job, rows));
  } while (ownRuns.length < MOST_TURNS && performance.now() - start < TURNS_MILLISECONDS);
  const byTime = (a, b) => a.milliseconds - b.milliseconds;
  const [item] = ownRuns.sort(byTime);
  const peers = peerRuns
    .sort(byTime)
    .filter(({ side }, k) => peerRuns.findIndex((run) => run.side === side) === k);
  const [time, memory, error] = cellsOf(item);
  const ratio = peers[0]?.milliseconds / item.milliseconds;
  const excess = (100 * (item.figure / peers[0]?.figure - 1)).toFixed(1);
  const against = peers[0]
    ? [
        `${error} (${excess > 0 ? "+" : ""}${Number(excess)}%)`,
        `**${rounded(ratio, 3)}×**${job.target ? aim(`${rounded(job.target, 2)}×`, ratio >= job.target) : ""}`,
      ]
    : [error, ""];
  return [
    [job.title, "Orthogon", time, memory, ...against],
    ...peers.map((peer) => ["", peer.side, ...cellsOf(peer), ""]),
  ];
}

function startup() {
  const times = Array.from({ length: 21 }, () =>
    measure(process.execPath, "bench/speed/startup.js"),
  );
  const median = times.sort((a, b) => a - b)[10];
  record(
    "startup",
    `Import to first result takes **${Math.round(median)} ms**.${aim("50 ms", median <= 50)}`,
  );
}

function abort() {
  const jobs = [
    ["`ate`, 100,000 rows", "ate"],
    ["The same on two workers"],
    ["`survivalCurveTmle`, 10,000 rows", "`survivalCurveTmle`, 16 periods, 10000"],
    ["`splineCureModel`, 5,000 rows", "`splineCureModel`, 5000"],
    ["`hazardsDifference`, 1,500 × 1,500", "`hazardsDifference`, 1,500 covariates, 1500"],
    ["The same, 15,000 × 1,500", "`hazardsDifference`, 1,500 covariates, 15000"],
    ["`demandElasticity`, 4,000 rows", "`demandElasticity`, 2 products, 4000"],
  ];
  const rows = jobs.map(([title, ...job]) => {
    const wait = measure(process.execPath, "bench/speed/abort.js", ...job);
    return [title, `${Math.ceil(wait)} ms${aim("200 ms", wait <= 200)}`];
  });
  record("abort", markdownTable(["Job", "Longest wait"], rows));
}

function ceiling() {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-bench-"));
  const script = 'cc -O3 -march=native -ffp-contract=off bench/speed/ceiling.c -o "$0" && "$0"';
  const milliseconds = measure("sh", "-c", script, join(folder, "ceiling"));
  rmSync(folder, { recursive: true });
  if (!milliseconds) return;
  const [[, , own], [, , peer] = []] = groups.get(JOBS.gram.title);
  const [gram, openBlas] = [own, peer].map(Number.parseFloat);
  record(
    "ceiling",
    `The Gram matrix's multiply-adds alone take ${rounded(milliseconds, 3)} ms in 128-bit vectors, which is **${rounded(milliseconds / openBlas, 3)}×** the time of OpenBLAS. Ours reaches **${Math.round((100 * milliseconds) / gram)}%** of that ceiling, with its copying.`,
  );
}

function edge() {
  const rows = measure(process.execPath, "bench/speed/edge.js").map((item) => [
    item.learner ? `\`${item.learner}\`` : "The default stack",
    rounded(item.rows, 6),
    ...(item.code
      ? [`Refused: \`${item.code}\``, ""]
      : [item.cold, item.warm].map((time) => `${rounded(time, 2)} ms`)),
    `${Math.round(item.megabytes)} MB`,
  ]);
  record(
    "edge",
    markdownTable(["Learner", "Rows", "First request", "Later ones", "Memory added"], rows),
  );
}

function stacking() {
  if (!process.env.ORTHOGON_DATA)
    return console.log("Skipping stacking: ORTHOGON_DATA is not set.");
  const [short, standard, rest] = measure(process.execPath, "bench/speed/stacking.js");
  const rows = [
    ["Short-stacking, the default", short, ""],
    [
      "Standard stacking",
      standard,
      `**${rounded(standard / short, 2)}×** as long${aim("3×", standard >= 3 * short)}`,
    ],
    [
      "Everything but the learners",
      rest,
      `**${rounded((100 * rest) / short, 2)}%** of the default${aim("under 10%", rest < 0.1 * short)}`,
    ],
  ].map(([name, time, ...others]) => [name, `${rounded(time, 3)} ms`, ...others]);
  record("stacking", markdownTable(["Run", "Time", "Ratio"], rows));
}

function targeting() {
  if (!process.env.ORTHOGON_DATA)
    return console.log("Skipping targeting: ORTHOGON_DATA is not set.");
  const [whole, rest, unmoved] = measure(process.execPath, "bench/speed/targeting.js");
  const [alone, paired] = measure(process.execPath, "bench/speed/resampling.js");
  const shareOf = (time) => `**${rounded((100 * time) / whole, 2)}%** of the whole`;
  const rows = [
    ["The default `tmle`", whole, ""],
    ["Everything but the learners", rest, shareOf(rest)],
    [
      "Targeting",
      rest - unmoved,
      shareOf(rest - unmoved) + aim("under 5%", rest - unmoved < 0.05 * whole),
    ],
    ["`halTmleBootstrap`, one worker", alone, ""],
    ["The same on two", paired, `**${rounded(alone / paired, 2)}×** as fast`],
  ].map(([name, time, ...others]) => [name, `${rounded(time, 3)} ms`, ...others]);
  record("targeting", markdownTable(["Run", "Time", "Ratio"], rows));
}

function workbench() {
  if (!process.env.ORTHOGON_DATA)
    return console.log("Skipping workbench: ORTHOGON_DATA is not set.");
  const { page, node, million, hundred } = measure(process.execPath, "bench/speed/workbench.js");
  const rows = [
    ["401(k), in Node", node],
    ["401(k), in the workbench", page],
    ["A million rows by 20: open, sort, scroll, filter, and `glm`", million],
    ["100 runs: list, compare, reload, and both reports", hundred],
  ].map(([name, { milliseconds, estimate = "", stall, peak, after }]) => [
    name,
    milliseconds ? `${rounded(milliseconds, 3)} ms` : "",
    estimate,
    stall === undefined ? "" : stall ? `${stall} ms` : "under 50 ms",
    peak ? `${rounded(peak, 3)} MB, then ${rounded(after, 3)} MB` : "",
  ]);
  record(
    "workbench",
    markdownTable(
      [
        "Run",
        "Time of the fit",
        "Estimate",
        "The page's longest stall",
        "The browser's added memory",
      ],
      rows,
    ),
  );
}

function reading() {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-bench-"));
  const file = join(folder, "rows.csv");
  const { uniform, normal } = rng(1);
  const line = (cell) => `${Array.from({ length: 20 }, (_, j) => cell(j)).join()}\n`;
  const number = (j) => (j % 4 === 0 ? Math.floor(1000 * uniform()) : normal().toFixed(6));
  appendFileSync(
    file,
    line((j) => `x${j}`),
  );
  for (let block = 0; block < 100; block++)
    appendFileSync(file, Array.from({ length: 10_000 }, () => line(number)).join(""));
  const runs = Array.from({ length: 5 }, () => [
    measure(process.execPath, "bench/speed/reading.js", file),
    measure(PYTHON, "bench/speed/reading.py", file),
  ]);
  rmSync(folder, { recursive: true });
  const [item, peer] = [0, 1].map(
    (side) =>
      runs.flatMap((run) => run[side] ?? []).sort((a, b) => a.milliseconds - b.milliseconds)[0],
  );
  const row = (side, figures, ratio) => [
    side,
    ...cellsOf(figures).slice(0, 2),
    rounded(figures.figure, 12),
    ratio,
  ];
  const rows = peer
    ? [
        row("Orthogon", item, `**${rounded(item.milliseconds / peer.milliseconds, 3)}×** as long`),
        row("pandas", peer, ""),
      ]
    : [row("Orthogon", item, "")];
  record(
    "reading",
    markdownTable(["Side", "Time", "Peak memory", "Sum of the cells", "Ratio"], rows),
  );
}

function effects() {
  const figures = Object.fromEntries(Object.keys(EFFECT_JOBS).map((name) => [name, ours(name)]));
  const { train, test } = EFFECT_JOBS.causalForest.rows();
  const withTreatment = ({ x, table }, y) => ({ x: [...x, table.d], y: Float64Array.from(y) });
  const [ranger] = measurePeers({ peers: ["ranger yardstick 3"] }, { train, test });
  const [grf] = measurePeers(
    { peers: ["grf causal"] },
    { train: withTreatment(train, train.y), test: withTreatment(test, test.truths) },
  );
  const peerRows = [
    [grf, "grf on those rows", grf?.figure.toFixed(3), 10],
    [ranger, "ranger on those rows, 500 trees", "", 2],
  ].flatMap(([peer, title, error, target]) => {
    if (!peer) return [];
    const ratio = peer.milliseconds / figures.causalForest.milliseconds;
    const against = `ours is **${rounded(ratio, 3)}×** as fast${aim(`${target}×`, ratio >= target)}`;
    return [[title, ...cellsOf(peer).slice(0, 2), error, against]];
  });
  const targets = {
    "causalForest-large": aim("1 GB", figures["causalForest-large"].megabytes <= 1000),
  };
  const rows = Object.entries(EFFECT_JOBS).map(([name, { title }]) => [
    title,
    ...cellsOf(figures[name]).slice(0, 2),
    figures[name].figure.toFixed(3),
    targets[name] ?? "",
  ]);
  rows.splice(1, 0, ...peerRows);
  record(
    "effects",
    markdownTable(["Job", "Time", "Peak memory", "Error of the effects", "Comparison"], rows),
  );
}

function fixedEffects() {
  const jobs = [
    ["least", "Least squares", 2],
    ["poisson", "Poisson", 2],
    ["chained", "Least squares, poorly connected", 1],
    ["large", "Least squares, ten million rows"],
    ["singletons", "The same, with singletons"],
  ];
  const rows = jobs.map(([name, title, target]) => {
    const { ours: own, peer } = measure(
      process.execPath,
      "bench/speed/regression.js",
      name,
      ...(target ? ["fixest"] : []),
    );
    const memory = `${rounded(own.megabytes, 3)} MB at its peak${aim("2 GB", own.megabytes <= 2048)}`;
    return besidePeer(title, own, peer, target ?? memory);
  });
  const header = ["Job", "Orthogon", "fixest", "Relative gap in estimate and error", "Comparison"];
  record("fixedEffects", markdownTable(header, rows));
}

/** `target` is a ratio to the peer, or with no peer a note of its own. */
function besidePeer(title, own, peer, target) {
  const times = [own, peer].map((side) => (side ? `${rounded(side.milliseconds, 3)} ms` : ""));
  if (!peer) return [title, ...times, "", typeof target === "string" ? target : ""];
  const ratio = peer.milliseconds / own.milliseconds;
  const gaps = ["estimate", "stdError"].map((key) =>
    Math.abs(own[key] / peer[key] - 1).toExponential(0),
  );
  return [
    title,
    ...times,
    gaps.join(" and "),
    `**${rounded(ratio, 3)}×** as fast${aim(`${target}×`, ratio >= target)}`,
  ];
}

function experiments() {
  const run = (name) => measure(process.execPath, "bench/speed/experiment.js", name);
  const [{ ours: own, peer }, { first, later }] = [run("rows"), run("sums")];
  const rows = [
    besidePeer("A million rows", own, peer, 1),
    ...Object.entries({
      "Their sums, in a process's first call": first,
      "Their sums, later": later,
    }).map(([title, found]) =>
      besidePeer(title, found, undefined, aim("10 ms", found.milliseconds < 10)),
    ),
  ];
  record(
    "experiments",
    markdownTable(
      ["Job", "Orthogon", "pandas", "Relative gap in estimate and error", "Comparison"],
      rows,
    ),
  );
}

const meanOf = (runs, value) => runs.reduce((total, run) => total + value(run), 0) / runs.length;
const [timeOf, errorOf] = ["milliseconds", "rmse"].map(
  (key) => (runs) => meanOf(runs, (run) => run[key]),
);

function speedUp(own, peer, target) {
  const ratio = timeOf(peer) / timeOf(own);
  return `**${rounded(ratio, 3)}×** as fast${aim(`${target}×`, ratio >= target)}`;
}

function acic() {
  if (!process.env.ORTHOGON_DATA) return console.log("Skipping acic: ORTHOGON_DATA is not set.");
  const sides = measure(process.execPath, "bench/speed/conditional.js", "acic");
  const rows = [
    ["`bayesianCausalForest`", sides.bayesianCausalForest, sides.dbarts, 4],
    ["dbarts", sides.dbarts],
    ["`causalForest`", sides.causalForest, sides.grf, 10],
    ["grf", sides.grf],
    ["`drLearner`", sides.drLearner],
    ["`bayesianCausalForest`, all settings", sides.all],
  ].flatMap(([title, runs, peer, target]) => {
    if (!runs) return [];
    const covered = runs.filter(({ error, length }) => 2 * Math.abs(error) <= length).length;
    const att = [
      Math.sqrt(meanOf(runs, ({ error }) => error ** 2)).toFixed(4),
      meanOf(runs, ({ length }) => length).toFixed(3),
      `${covered} of ${runs.length}`,
    ].map((cell) => (runs[0].length ? cell : ""));
    return [
      [
        title,
        errorOf(runs).toFixed(3),
        ...att,
        `${rounded(timeOf(runs), 3)} ms`,
        peer ? speedUp(runs, peer, target) : "",
      ],
    ];
  });
  const header = [
    "Method",
    "Conditional effects: RMSE",
    "ATT: RMSE",
    "Interval's length",
    "Covered",
    "Time",
    "Comparison",
  ];
  record("acic", markdownTable(header, rows));
}

function forests() {
  const found = measure(process.execPath, "bench/speed/conditional.js", "forests");
  const titles = { arms: "Three arms", instrument: "An instrument", survival: "A censored time" };
  const rows = Object.entries(titles).map(([name, title]) => {
    const { ours: own, peer } = found[name];
    const cells = [own, peer].flatMap((runs) =>
      runs.length > 0 ? [`${rounded(timeOf(runs), 3)} ms`, errorOf(runs).toFixed(3)] : ["", ""],
    );
    return [title, ...cells, peer.length > 0 ? speedUp(own, peer, 10) : ""];
  });
  record(
    "forests",
    markdownTable(["Design", "`causalForest`", "RMSE", "grf", "RMSE", "Comparison"], rows),
  );
}

function designs() {
  const titles = {
    three: "`did`, three cohorts",
    nine: "`did`, nine cohorts",
    threshold: "`discontinuity`, a million rows",
  };
  const rows = Object.entries(titles).map(([name, title]) => {
    const { ours: own, peer } = measure(process.execPath, "bench/speed/designs.js", name);
    return besidePeer(
      title,
      own,
      peer,
      name === "threshold" ? aim("1 s", own.milliseconds < 1000) : 10,
    );
  });
  const header = ["Job", "Orthogon", "R's did", "Relative gap in estimate and error", "Comparison"];
  record("designs", markdownTable(header, rows));
}

function matching() {
  const run = (name) => measure(process.execPath, "bench/speed/matching.js", name);
  const [close, many, { ours: diagram }] = ["mahalanobis", "propensity", "diagrams"].map(run);
  const { megabytes } = many.ours;
  const rows = [
    besidePeer("Mahalanobis distance, 20,000 rows", close.ours, close.peer, 30),
    besidePeer("Propensity score, a million rows", many.ours, many.peer, 1),
    ["Its peak memory", `${rounded(megabytes, 3)} MB`, "", "", aim("1 GB", megabytes < 1024)],
    besidePeer(
      "A diagram of 200 nodes",
      diagram,
      undefined,
      aim("50 ms", diagram.milliseconds < 50),
    ),
  ];
  const header = ["Job", "Orthogon", "MatchIt", "Relative gap in estimate and error", "Comparison"];
  record("matching", markdownTable(header, rows));
}

function streams() {
  const [item, live] = ["stream.js", "assigning.js"].map((script) =>
    measure(process.execPath, `bench/speed/${script}`),
  );
  const peers = [100, 10_000].map((batch) => measure(PYTHON, "bench/speed/stream.py", batch));
  const ratio = item.rate / Math.max(...peers.map((peer) => peer?.rate));
  const cells = ({ rows, rate, megabytes, error }) => [
    rounded(rows, 9),
    rounded(rate, 3),
    `${rounded(megabytes, 3)} MB`,
    error.toFixed(4),
  ];
  const rows = [
    [
      "`onlineAte`",
      ...cells(item),
      `**${rounded(ratio, 3)}×** the faster peer${aim("2×", ratio >= 2)}${aim("128 MB", item.megabytes < 128)}`,
    ],
    ["The same, a tenth of the way", ...cells(item.early), ""],
    ...peers.flatMap((peer) =>
      peer
        ? [[`scikit-learn, ${rounded(peer.batch, 9)} rows in each call`, ...cells(peer), ""]]
        : [],
    ),
  ];
  record(
    "streams",
    markdownTable(["Side", "Rows", "Rows a second", "Peak memory", "Error", "Comparison"], rows),
  );
  const [early, late] = live.map((time) => `**${rounded(time, 2)} ms**`);
  record(
    "assigning",
    `With the default forests, a live \`assign\` takes ${early} at the thousandth unit and ${late} at the millionth.`,
  );
}

function convolution() {
  const { product, sizes } = measure(process.execPath, "bench/speed/convolution.js");
  const rows = sizes.map(([name, side, inputs, outputs, batch, rate]) => [
    name,
    `${batch} × ${side} × ${side}`,
    `${inputs} to ${outputs}`,
    rounded(rate, 3),
    `**${Math.round((100 * rate) / product)}%**${aim("60%", rate >= 0.6 * product)}`,
  ]);
  const header = [
    "Layer",
    "Batch and map",
    "Channels",
    "Multiply-adds a nanosecond",
    "Share of the matrix product's rate",
  ];
  record(
    "convolution",
    markdownTable(header, [
      ["The matrix product", "256", "256 to 256", rounded(product, 3), ""],
      ...rows,
    ]),
  );
}

function cluster() {
  const { local, remote, task, tasks } = measure(process.execPath, "bench/speed/cluster.js");
  const overhead = 100 * (remote / local - 1);
  const times = `${tasks} forests of about ${rounded(task / 1000, 2)} s take ${rounded(local / 1000, 3)} s on two threads and ${rounded(remote / 1000, 3)} s on two workers`;
  record(
    "cluster",
    `${times}: an overhead of **${rounded(overhead, 2)}%**.${aim("10%", overhead < 10)}`,
  );
}

/** Each entry at its own size and at ten times that. */
function growth(name, entries) {
  const rows = entries.map(([title, , n]) => {
    const [small, large] = [n, 10 * n].map((size) => ours(`${title}, ${size}`));
    const errors = [small, large].map(({ figure }) => figure.toFixed(1)).join(", ");
    return [
      title,
      rounded(n, 9),
      cellsOf(small)[0],
      cellsOf(large)[0],
      `${rounded(large.milliseconds / small.milliseconds, 2)}×`,
      cellsOf(large)[1],
      errors,
    ];
  });
  record(
    name,
    markdownTable(
      [
        "Job",
        "Rows",
        "Time",
        "At ten times the rows",
        "Growth",
        "Peak memory there",
        "Errors, in standard errors",
      ],
      rows,
    ),
  );
}

/** The page's rows by job title, so that a run of some jobs keeps the others. */
function recordedRows() {
  const table = /<!-- learners -->(.*)<!-- \/learners -->/s.exec(readFileSync(PAGE, "utf8"))[1];
  const groups = new Map();
  let title;
  for (const line of table.trim().split("\n").slice(2)) {
    const cells = line
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim());
    title = cells[0] || title;
    groups.set(title, [...(groups.get(title) ?? []), cells]);
  }
  return groups;
}

const groups = recordedRows();
for (const [name, job] of chosen({
  startup,
  abort,
  edge,
  stacking,
  size: wholeAnalysis,
  targeting,
  workbench,
  reading,
  effects,
  acic,
  forests,
  weighting: () => growth("weighting", WEIGHTING),
  time: () => growth("time", OVER_TIME),
  fixedEffects,
  designs,
  matching,
  experiments,
  streams,
  convolution,
  cluster,
  space: () => growth("space", IN_SPACE),
  outcomes: () => growth("outcomes", MANY_OUTCOMES),
  ...JOBS,
  ceiling,
})) {
  const rows = typeof job === "function" ? job() : await compare(name, job);
  if (!rows) continue;
  groups.set(job.title, rows);
  console.log(rows.map((row) => row.join("\t")).join("\n"));
}
const table = Object.values(JOBS).flatMap(({ title }) => groups.get(title) ?? []);
record("learners", markdownTable(HEADER, table), { quiet: true });
record(
  "machine",
  `Measured on ${availableParallelism()} cores of ${cpus()[0].model.trim()}, with Node ${process.versions.node}.`,
);
