// The tables of validation, from the records.

import { findMethods } from "../../scripts/catalog.js";
import { markdownTable } from "../../scripts/docs/pages.js";
import { statusOf } from "../../scripts/status.js";
import { HEADER, judge, rowsOf } from "./judge.js";
import { describes, recordsOf, STUDIES } from "./studies.js";

export function tableOf(study) {
  const records = recordsOf(study);
  const rows = study.scenarios.flatMap((scenario, k) =>
    describes(records[k], scenario)
      ? rowsOf(scenario, records[k])
      : [
          HEADER.map(() => "")
            .with(0, scenario.name)
            .with(-1, "no current record"),
        ],
  );
  return markdownTable(HEADER, rows);
}

/** Each method's lowest coverage and its range of error over spread, wherever the standard applies at 95%. */
export function overview() {
  const rows = findMethods().map(({ name, folder }) => {
    const records = recordsOf(STUDIES[name]);
    const verdicts = STUDIES[name].scenarios
      .flatMap((scenario, k) =>
        describes(records[k], scenario)
          ? judge(scenario, records[k]).map((verdict) => ({ ...verdict, scenario }))
          : [],
      )
      .filter(({ standard, level }) => standard && !level);
    const lowest = (some) => some.toSorted((a, b) => a.figure - b.figure)[0];
    const worst = lowest(verdicts);
    const ratios = verdicts.flatMap(({ ratio }) => ratio ?? []).sort((a, b) => a - b);
    return [
      `[\`${name}\`](methods/${folder.split("/").at(-1)}.md#validation)`,
      statusOf(folder, name),
      lowest(verdicts.filter(({ scenario }) => scenario.isDefault))?.figure.toFixed(3) ?? "",
      worst
        ? `${worst.figure.toFixed(3)} (${worst.scenario.replicates})${worst.passed ? "" : ", warns"}`
        : "",
      [...new Set([ratios[0], ratios.at(-1)].map((ratio) => ratio?.toFixed(2)))].join(" to "),
    ];
  });
  const header = [
    "Method",
    "Status",
    "Lowest coverage by default",
    "In any scenario (runs)",
    "SE / spread",
  ];
  return markdownTable(header, rows);
}
