// Each kind of ordinary data that can give a confident wrong answer, against every method that it applies to.

import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { describe, expect, test } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import {
  codes,
  expectClose,
  expectFinite,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  offeredBy,
  quickHal,
  random,
  times,
  warningOf,
} from "../helpers.js";

const ROWS = 600;
/** These fit no propensity to the rows' own covariates. */
const BY_DESIGN = ["did", "syntheticControl", "experiment"];
const first = (names) => [names].flat()[0];
const isTwoValued = (values = []) => new Set([...values].filter(Number.isFinite)).size === 2;
const words = (result) => orthogon.summary(result).replace(/\s+/g, " ");

/** The result; or undefined if the method refused, which is no wrong answer so long as it gives the `reason`. */
const unlessRefused = (attempt, reason) =>
  attempt.catch((error) => {
    expect(error.name, error.stack).toBe("InputError");
    expect(error.message).toMatch(reason);
  });

function expectNoAnswer(result, code, ...names) {
  expect(result.warnings[0]).toMatchObject({
    code: expect.stringMatching(code),
    severity: "critical",
  });
  for (const name of names) expect(result.warnings[0].message).toContain(`"${name}"`);
  expect(words(result)).toContain("gives no answer");
}

/** Each has the conditions under which it `applies`, and a `check` that is given the method and its example. */
const KINDS = {
  "levels that never cross folds are refused": {
    applies: ({ fields, name, roles }) =>
      fields.cluster &&
      (fields.folds?.fallback > 1 || name === "drForest") &&
      !roles.cluster &&
      !roles.next,
    async check({ run, data, unit, outcome, treatment }) {
      // Counties that are sorted by treatment and outcome confound them.
      const rank = (i) => 1000 * data[treatment][i] + data[outcome][i];
      const order = times(ROWS, (i) => i).sort((i, j) => rank(i) - rank(j));
      const ofUnit = new Map(order.map((row, place) => [unit[row], Math.floor(place / 15)]));
      const county = unit.map((item) => `county ${ofUnit.get(item)}`);
      const attempt = run({ county }, { cluster: "county" }, ["county"]);
      await expectRefusal(attempt, "levels-not-adjusted", '"county"', "one fold");
    },
  },

  "an arm with no events has an interval that allows for chance, or is marked": {
    applies: ({ data, treatment, name }) =>
      // Placebos give a synthetic control its error, and an experiment warns metric by metric.
      isTwoValued(data[treatment]) &&
      !["learnOutcomeScores", "syntheticControl", "experiment"].includes(name),
    async check({ run, data, roles, treatment }) {
      const assignment =
        isTwoValued(data[first(roles.instrument)] ?? []) && roles.oneSided !== false
          ? data[first(roles.instrument)]
          : data[treatment];
      const { coin } = random(4);
      const events = times(ROWS, (i) => (assignment[i] || data[treatment][i] ? 0 : coin(0.03)));
      const names = [roles.outcome ?? roles.outcomes ?? roles.event].flat();
      const columns = names.map((name) => [
        name,
        Array.from(data[name], (item, i) => (Number.isNaN(item) ? item : events[i])),
      ]);
      const result = await unlessRefused(
        run(Object.fromEntries(columns)),
        /always 0|0 among|hardly vary|each of its quantiles is one of them/,
      );
      if (!result) return;
      const warning = result.warnings.find(({ code }) => /few-events/.test(code));
      expect(warning.message).toMatch(/\b0 events in the [\d,]+ rows/);
      if (warning.severity === "critical") expect(words(result)).toContain("Do not rely on this");
      else expect(result.estimates[0].interval).toBe("score");
    },
  },

  "labels that mean untreated are the control": {
    applies: ({ data, treatment, name }) =>
      isTwoValued(data[treatment]) && name !== "robustPolicyValue",
    async check({ run, data, plain, treatment }) {
      const labelled = (control, treated) =>
        run({ [treatment]: Array.from(data[treatment], (item) => (item ? treated : control)) });
      for (const pair of [
        ["untreated", "treated"],
        ["Placebo", "Drug"],
        ["No E-Mail", "Mens E-Mail"],
      ]) {
        const result = await labelled(...pair);
        expectSameEstimates(result, plain);
        expect(result.diagnostics.comparison).toEqual({
          treatment,
          control: pair[0],
          treated: [pair[1]],
        });
        expect(codes(result)).not.toContain("control-assumed");
        expect(words(result)).toContain(`${treatment} = ${pair[0]}`);
      }
      const guessed = await labelled("blue", "red");
      expect(warningOf(guessed, "control-assumed")).toContain('made "blue" the control');
      expect(words(guessed)).toContain("sort order chose the control");
    },
  },

  "one huge cluster leaves few degrees of freedom": {
    // An experiment's clusters are its units of assignment, so none may span the arms.
    applies: ({ fields, name }) => fields.cluster && name !== "experiment",
    async check({ run, unit, roles, data, name, family }) {
      const units = roles.cluster ? [...data[roles.cluster]] : unit;
      const distinct = [...new Set(units)];
      const small = Math.min(distinct.length / 5, 40);
      const group = units.map((unit) => {
        const place = distinct.indexOf(unit);
        return place < distinct.length / 5 ? place % small : -1;
      });
      // Communities are the units of treatment, so they stay apart, and one of them grows.
      const grown = (values) => [...values, ...times(4 * ROWS, () => values[0])];
      const result = await unlessRefused(
        name === "communityTmle"
          ? run(mapColumns(data, grown), { communityWeights: "size" })
          : run({ group }, { cluster: "group", ...(roles.surrogates && { steppedWedge: false }) }),
        /would get \d+ rows|A fold has \d+ rows/,
      );
      if (!result) return;
      expect(result.estimates[0].degreesOfFreedom).toBeLessThan(5);
      // A design counts the clusters that its own comparison rests on.
      if (family === "designs") expect(codes(result)).toContain("few-clusters");
      else expect(warningOf(result, "uneven-clusters")).toMatch(/largest holds (79|8\d)%/);
      const [{ estimate, stdError, confHigh }] = result.estimates;
      expect(confHigh - estimate).toBeGreaterThan(Math.min(2.57 * stdError, 0.999 - estimate));
      expectFinite(result);
    },
  },

  "one wild covariate cell is named, and moves the estimate little": {
    applies: ({ data, covariate, roles }) => new Set(data[covariate]).size > 20 && !roles.earlier,
    async check({ run, data, plain, covariate }) {
      const result = await run({ [covariate]: data[covariate].with(407, 99999) });
      expect(warningOf(result, "extreme-covariate")).toContain(
        `"${covariate}" is 99999 in row 408`,
      );
      const [{ estimate, stdError }] = plain.estimates;
      expectClose(result.estimates[0].estimate - estimate, 0, stdError);
    },
  },

  "a wild outcome is named": {
    applies: ({ roles, data }) =>
      roles.outcome && !roles.market && !isTwoValued(data[roles.outcome]),
    async check({ run, data, outcome }) {
      const result = await run({ [outcome]: data[outcome].with(407, 99999) });

      expect(warningOf(result, "extreme-value")).toContain(`"${outcome}" is 99999 in row 408`);
    },
  },

  "a covariate that separates the arms leaves no answer": {
    applies: ({ data, treatment, name }) =>
      isTwoValued(data[treatment]) && name !== "robustPolicyValue" && !BY_DESIGN.includes(name),
    async check({ run, data, treatment }) {
      const { uniform, normal } = random(2);
      const score = data[treatment].map((item) => item + 0.9 * uniform());
      const noise = score.map(() => normal());
      const tables = [{ score }, { noise, total: score.map((item, i) => item + noise[i]) }];
      for (const table of tables) {
        const result = await unlessRefused(
          run(table, {}, Object.keys(table)),
          /^[^(]*there is no overlap/,
        );
        if (!result) continue;
        expectNoAnswer(result, /no-overlap/, ...Object.keys(table));
        expect(words(result)).not.toMatch(/[uU]se at[tuo]\b/);
      }
    },
  },

  "a covariate that copies any role is named": {
    // An experiment has the check of balance instead.
    applies: ({ name }) => !["robustPolicyValue", "experiment"].includes(name),
    async check({ run, data, roles }) {
      const options = [
        "outcome",
        "outcomes",
        "treatment",
        "instrument",
        "event",
        "mediator",
        "mediators",
        "site",
      ];
      for (const name of options.flatMap((option) => first(roles[option]) ?? [])) {
        const result = await unlessRefused(
          run({ copy: data[name].map((item) => 3 - 2 * item) }, {}, ["copy"]),
          /^Covariate "copy" is a copy/,
        );
        if (result) expectNoAnswer(result, /copies/, "copy", name);
      }
    },
  },

  "covariates that together give the outcome or the treatment are named": {
    applies: ({ name, roles }) =>
      // did takes covariates from before treatment alone.
      !["robustPolicyValue", "did"].includes(name) &&
      (roles.outcome || roles.event || roles.metrics),
    async check({ run, data, outcome, treatment, name: method }) {
      const { normal } = random(6);
      const before = times(ROWS, () => 70 + 15 * normal());
      for (const name of treatment && !BY_DESIGN.includes(method)
        ? [outcome, treatment]
        : [outcome]) {
        const after = before.map((item, i) => item + data[name][i]);
        const result = await unlessRefused(
          run({ before, after }, {}, ["before", "after"]),
          /"before" and "after" determine/,
        );
        if (!result) continue;
        expectNoAnswer(result, /determine/, "before", "after", name);
        expect(result.warnings[0].message).toContain("measured after treatment");
      }
    },
  },

  "a doubled or empty role is refused": {
    applies: () => true,
    async check({ run, fields, outcome, treatment }) {
      for (const option of ["weights", "cluster", "folds"].filter((name) =>
        fields[name]?.input.match(/column|folds/),
      )) {
        for (const name of [outcome, treatment].filter(Boolean))
          await expectRefusal(
            run({}, { [option]: name }),
            "role-conflict",
            `"${name}"`,
            `"${option}"`,
          );
      }
      for (const [option, { input, required }] of Object.entries(fields)) {
        if (input === "columns" && required && option !== "covariates")
          await expectRefusal(run({}, { [option]: [] }), "bad-option", `"${option}"`);
      }
    },
  },

  "more covariates than rows get a warning": {
    applies: ({ fields }) => fields.learner?.fallback === "stack" && !fields.id,
    async check({ method, data, options }) {
      const { normal } = random(8);
      const noise = Object.fromEntries(times(130, (j) => [`noise${j}`, times(120, normal)]));
      const table = { ...mapColumns(data, (item) => item.slice(0, 120)), ...noise };
      const covariates = [...options.covariates, ...Object.keys(noise)];
      const result = await unlessRefused(
        method(table, { ...options, learner: undefined, covariates }),
        /varies too little|A fold has \d+ rows/,
      );
      if (result) expect(warningOf(result, "wide-data")).toContain("for 120 rows");
    },
  },

  "a date is no amount": {
    applies: () => true,
    async check({ run, data, roles, fields, outcome, treatment }) {
      const dates = times(ROWS, (i) => new Date(Date.UTC(2020, 0, 1 + ((7 * i) % 400))));
      const amounts = [
        outcome,
        ...(roles.metrics ? [] : [treatment]),
        ...(roles.entry ? [roles.entry] : []),
      ];
      for (const name of amounts.filter((amount) => amount in data))
        await expectRefusal(run({ [name]: dates }), "date-as-amount", `"${name}"`, "days");
      if (fields.weights)
        await expectRefusal(run({ dates }, { weights: "dates" }), "date-as-amount");
    },
  },

  "single precision gives the result of the decimals that it holds": {
    applies: () => true,
    async check({ run, data }) {
      const decimals = mapColumns(data, (item) =>
        item.map((value) => Number(value.toPrecision(6))),
      );
      const single = await run(mapColumns(decimals, (item) => Float32Array.from(item)));
      expect(single.estimates).toEqual((await run(decimals)).estimates);
    },
  },

  "a log that is sorted by outcome gets a warning": {
    applies: ({ fields }) => fields.burnIn && !fields.chains,
    async check({ run, data, outcome }) {
      const order = times(ROWS, (i) => i).sort((i, j) => data[outcome][i] - data[outcome][j]);
      const result = await run(mapColumns(data, (item) => order.map((row) => item[row])));
      expect(warningOf(result, "stream-drifts")).toContain(`"${outcome}"`);
      expect(words(result)).toContain("Do not rely on this");
    },
  },

  "data and options count as they were at the call": {
    applies: () => true,
    async check({ method, data, options, plain }) {
      const [table, given] = structuredClone([data, options]);
      const attempt = method(table, given);
      for (const column of [...Object.values(table), ...Object.values(given.edges ?? {})])
        column.fill(1);
      given.covariates.pop();
      expect(await attempt).toEqual(plain);
    },
  },
};

describe.each(METHODS)("$name", async ({ name, family, options: fields }) => {
  const method = orthogon[name];
  const { data, options: roles } = await simulate(name, { n: ROWS });
  const options = {
    ...roles,
    ...(fields.learner?.fallback && { learner: "glm" }),
    ...offeredBy(fields)({ trees: 60, checkSeeds: false, workers: 1 }),
    ...(fields.calibrate && { draws: 50 }),
    ...(fields.chains && { chains: 2, burnIn: 40, draws: 20, trees: 20, prognosticTrees: 30 }),
    ...quickHal(fields),
  };
  const context = {
    ...{ name, family, fields, method, data, roles, options },
    outcome: first(roles.outcome ?? roles.outcomes ?? roles.metrics ?? roles.time),
    treatment: first(roles.treatment),
    covariate: roles.covariates[0],
    unit: Array.from(data[roles.id] ?? times(ROWS, (i) => i)),
    plain: await method(data, options),
    /** With some columns and options changed, and further covariates. */
    run: (columns, changes = {}, covariates = []) =>
      method(
        { ...data, ...columns },
        { ...options, ...changes, covariates: [...roles.covariates, ...covariates] },
      ),
  };

  for (const [kind, { applies, check }] of Object.entries(KINDS))
    if (applies(context)) test(kind, () => check(context));
});
