// What every method for a time to an event must refuse.

import { describe, expect, test } from "vitest";
import { hazardsDifference, splineCureModel, survivalCurveTmle } from "../../src/index.js";
import { expectRefusal } from "../helpers.js";
import { cohort, onCohort } from "./follow-up.js";

describe.each([
  [survivalCurveTmle, { learner: "glm", horizon: 10 }],
  [hazardsDifference, {}],
  [splineCureModel, { horizon: 61 }],
])("%o", (method, settings) => {
  const run = (columns, options) =>
    method({ ...cohort, ...columns }, { ...onCohort, ...settings, ...options });

  test("names the rows with a negative time", async () => {
    await expectRefusal(
      run({ tied: cohort.tied.with(4, -1).with(9, -2) }),
      "bad-time",
      "2 rows",
      "row 5",
      "row 10",
    );
  });

  test("never guesses at a coding of 1 and 2, or at labels", async () => {
    const { estimates } = await run();
    const [twos, labels] = [
      [1, 2],
      ["censored", "Died"],
    ].map((entry) => ({ event: cohort.event.map((value) => entry[value]) }));
    await expectRefusal(run(twos), "event-coding", "1", "2", "eventValue");
    await expectRefusal(run(labels), "event-coding", "Died");
    await expectRefusal(run(twos, { eventValue: 3 }), "unknown-level", "never 3");
    expect((await run(twos, { eventValue: 2 })).estimates).toEqual(estimates);
    expect((await run(labels, { eventValue: "died" })).estimates).toEqual(estimates);
    expect((await run({ event: cohort.event.map(Boolean) })).estimates).toEqual(estimates);
  });

  test("counts the events when an arm has none", async () => {
    const event = cohort.event.map((item, i) => item * (1 - cohort.treat[i]));
    await expectRefusal(run({ event }), "no-events", "0 among 185 rows", "treat = 1");
  });

  test("drops a row with no time, and says so", async () => {
    const { n, warnings } = await run({ tied: cohort.tied.with(0, null) });
    expect([n, warnings[0].code]).toEqual([613, "rows-dropped"]);
  });
});
