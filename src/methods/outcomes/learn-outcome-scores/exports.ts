export { applyScores } from "./apply-scores.js";
