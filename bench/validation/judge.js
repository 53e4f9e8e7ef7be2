// The standard for an interval, and each scenario's own bounds, applied to recorded figures.

const NOMINAL = 0.95;
const ALLOWANCE = 0.02;
const MOST_RATIO = 1.3;
export const FEWEST_RUNS = 400;

export const HEADER = [
  "Scenario",
  "Measure",
  "Runs",
  "Mean (SE)",
  "SE / spread",
  "Published",
  "Bounds",
  "Result",
];

/** The standard finds intervals by name, so that none can be left without a bound by oversight. */
const isInterval = (measure) =>
  /\bcover(age|s)\b(?! less)|interval holds|at every look/.test(measure);

/**
 * Coverage is within 0.02 of nominal or above, allowing two Monte Carlo errors, and the mean standard
 * error is at most 1.3 times the spread. Under 400 runs, that ratio is allowed its own two errors.
 */
function standardFor({ level = NOMINAL, conservative }, { error, isBinary, ratio }, runs) {
  const noise = isBinary ? Math.sqrt((level * (1 - level)) / runs) : error;
  const slack = runs < FEWEST_RUNS ? Math.sqrt(2 / runs) : 0;
  return {
    least: level - ALLOWANCE - 2 * noise,
    mostRatio: ratio === undefined || conservative ? undefined : MOST_RATIO * (1 + slack),
  };
}

/**
 * A verdict for each measure, which may say:
 * - `within`: a range for its figure, besides the standard;
 * - `exempt`: why the standard does not apply, as for a comparator or an assumption broken on purpose;
 * - `conservative`: why its error may exceed the spread;
 * - `misses`: that it is known to fail, and the result warns of that.
 */
export function judge({ measures }, { runs, figures }) {
  return Object.entries(measures).map(([measure, rules]) => {
    const found = figures[measure];
    const { figure, ratio } = found;
    const standard = isInterval(measure) && !rules.exempt && standardFor(rules, found, runs);
    const [least, most] = rules.within ?? [-Infinity, Infinity];
    const meetsStandard = !standard || (figure >= standard.least && !(ratio > standard.mostRatio));
    const passed = meetsStandard && Number.isFinite(figure) && figure >= least && figure <= most;
    return { measure, ...rules, ...found, standard, meetsStandard, passed };
  });
}

function boundsOf({ within, standard, exempt, conservative }) {
  if (!standard) return [within?.join(" to "), exempt].filter(Boolean).join("; ");
  const least = Number(Math.max(standard.least, within?.[0] ?? 0).toFixed(3));
  return `${least} to ${within?.[1] ?? 1}${conservative ? "; conservative" : ""}`;
}

export function rowsOf(scenario, record) {
  return judge(scenario, record).map((verdict, k) => {
    const { measure, figure, error, ratio, median, spread, worst, passed, misses } = verdict;
    const digits = error < 0.002 && error > 0 ? 4 : 3;
    const kind = median ? ", the median" : spread === true ? "" : ` (${error.toFixed(digits)})`;
    const success = verdict.within || verdict.standard ? "pass" : "";
    return [
      k === 0 ? scenario.name : "",
      worst ? `${measure}, at worst` : measure,
      record.runs,
      `${figure?.toFixed(digits)}${kind}`,
      ratio?.toFixed(2) ?? "",
      verdict.published ?? "",
      boundsOf(verdict),
      passed ? success : misses ? "**misses**, and warns" : "**fail**",
    ];
  });
}

/** A scenario of default options has its headline's interval first. */
export function headlineOf(scenario, record) {
  const verdict = scenario.isDefault && judge(scenario, record).find(({ standard }) => standard);
  return verdict ? verdict.meetsStandard && record.runs >= FEWEST_RUNS : undefined;
}
