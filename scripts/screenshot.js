// Retakes the README's picture of the workbench, after a build.

import { fillIn, launchChromium, openFile, press, pressRun, startWorkbench } from "./chromium.js";

const [browser, workbench] = await Promise.all([launchChromium(), startWorkbench()]);
try {
  const tab = await browser.newPage({
    viewport: { width: 1280, height: 720 },
    deviceScaleFactor: 1,
  });
  await tab.goto(workbench.url);
  await openFile(tab, "examples/lalonde.csv");
  await press(tab, "Keep it");
  await fillIn(tab, {
    method: "att",
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "educ", "race", "married", "nodegree", "re74", "re75"],
  });
  await pressRun(tab);
  await tab.locator("article svg").first().waitFor();
  await tab.evaluate("scrollTo(0, 0)");
  await tab.screenshot({ path: "docs/workbench.png" });
} finally {
  await browser.close();
  workbench.stop();
}
