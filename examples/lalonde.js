// Did job training raise earnings? The 185 trainees are compared with 429 survey respondents,
// who were older and better off. An experiment gives the answer to check against.

import { ate, att, summary } from "orthogon";
import { readTable } from "orthogon/io";

const EXPERIMENT = 1794; // Dehejia and Wahba (1999)

const data = await readTable(new URL("lalonde.csv", import.meta.url));
const options = {
  outcome: "re78",
  treatment: "treat",
  covariates: ["age", "educ", "race", "married", "nodegree", "re74", "re75"],
  repeats: 5,
};

const result = await att(data, options);
const { warnings } = await ate(data, { ...options, repeats: 1 });

const dollars = (value) => Math.round(value).toLocaleString("en-US").padStart(6);
const [{ estimate, stdError }] = result.estimates;
console.log(`${summary(result)}

Effect of training on the trainees' 1978 earnings, in dollars
  raw difference  ${dollars(result.diagnostics.unadjusted[0].estimate)}
  Orthogon        ${dollars(estimate)}  (standard error ${Math.round(stdError)})
  experiment      ${dollars(EXPERIMENT)}

The effect on everyone is another matter, and ate warns of it:
${warnings.map(({ message }) => `  ${message}`).join("\n")}`);
