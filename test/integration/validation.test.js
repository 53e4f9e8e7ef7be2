// The records of `npm run validate` are complete, meet their bounds, and come from today's estimates.

import { describe, expect, test } from "vitest";
import { FEWEST_RUNS, headlineOf, judge } from "../../bench/validation/judge.js";
import { describes, isSame, probe, recordsOf, STUDIES } from "../../bench/validation/studies.js";
import { overview, tableOf } from "../../bench/validation/tables.js";
import { pageOfStudy, textOf } from "../../scripts/docs/pages.js";
import { METHODS } from "../../src/catalog/methods.js";
import { IS_THOROUGH } from "./support.js";

describe.each(Object.values(STUDIES))("$name", (study) => {
  const records = recordsOf(study);
  const remedy = `Run: npm run validate -- ${study.name}`;
  const cases = study.scenarios.map((scenario, k) => ({
    name: scenario.name,
    scenario,
    record: records[k],
  }));

  test.for(cases)("$name", async ({ scenario, record }) => {
    expect(describes(record, scenario), remedy).toBe(true);
    expect(record.headlineCovers, remedy).toBe(headlineOf(scenario, record));
    if (scenario.isDefault) expect(record.runs).toBeGreaterThanOrEqual(FEWEST_RUNS);
    const failures = judge(scenario, record).filter(({ passed }) => !passed);
    expect(failures.filter(({ misses }) => !misses)).toEqual([]);
    // A record has a single digest if its probe is slow.
    const isSlowVariant =
      record.digests.length === 1 && !scenario.isDefault && scenario !== study.scenarios[0];
    if (isSlowVariant && failures.length === 0 && !IS_THOROUGH) return;
    for (const [seed, recorded] of record.digests.entries()) {
      const { digest, warning } = await probe(scenario, seed);
      expect(isSame(digest, recorded), `The estimates have changed. ${remedy}`).toBe(true);
      // A known miss warns, and an interval's warning gives its measured coverage.
      for (const { standard, figure } of failures)
        expect(warning).toContain(standard ? `${Math.round(100 * figure)}%` : "simulation");
    }
  });

  test("its table in the docs is its record's", () => {
    expect(textOf(pageOfStudy(study.name)).includes(tableOf(study)), remedy).toBe(true);
  });
});

test("every method has a scenario of default options, and a row in the overview", () => {
  for (const { name } of METHODS)
    expect(
      STUDIES[name].scenarios.some(({ isDefault }) => isDefault),
      name,
    ).toBe(true);
  expect(textOf("docs/validation.md")).toContain(overview());
});
