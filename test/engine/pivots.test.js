import { expect, test } from "vitest";
import { studentPivot } from "../../src/stats/pivots.js";
import { expectClose, withNumerics } from "../helpers.js";

test("Student's t has its closed forms at one and two degrees of freedom, and tends to the normal", () =>
  withNumerics((numerics) => {
    for (const t of [0, 0.01, 0.7, -3, 200]) {
      expectClose(
        studentPivot(numerics, 1).pValue(t),
        1 - (2 * Math.atan(Math.abs(t))) / Math.PI,
        1e-12,
      );
      expectClose(
        studentPivot(numerics, 2).pValue(t),
        1 - Math.abs(t) / Math.sqrt(2 + t * t),
        1e-12,
      );
    }
    expectClose(studentPivot(numerics, 1).quantile(0.025), -Math.tan(0.475 * Math.PI), 1e-10);
    expectClose(studentPivot(numerics, 1e6).quantile(0.975), 1.959964 + 2.372e-6, 1e-6);
    expect(studentPivot(numerics, 5).pValue(Number.POSITIVE_INFINITY)).toBe(0);
  }));
