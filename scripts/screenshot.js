// Retakes the README's picture of the workbench, after a build.

import { fillIn, launchChromium, pressRun, startWorkbench } from "./chromium.js";

const [browser, workbench] = await Promise.all([launchChromium(), startWorkbench()]);
try {
  const tab = await browser.newPage({
    viewport: { width: 860, height: 690 },
    deviceScaleFactor: 1.5,
  });
  await tab.goto(workbench.url);
  await fillIn(tab, "examples/lalonde.csv", {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "educ", "race", "married", "nodegree", "re74", "re75"],
  });
  await tab.getByRole("radio", { name: /^On those who got it/ }).check();
  await pressRun(tab);
  await tab.locator("article svg").first().waitFor();
  await tab.evaluate("scrollTo(0, 0)");
  await tab.screenshot({ path: "docs/workbench.png" });
} finally {
  await browser.close();
  workbench.stop();
}
