// All that draws, as one file that the page loads on first use.

export { confoundingPart, findingsPart, partOf, recordPart } from "../../report/article.js";
export { element } from "../../report/markup.js";
export { studyAsHtml, studyAsPassages } from "./study.js";
export { toolsFor } from "./tools.js";
