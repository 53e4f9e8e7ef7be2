export {
  type AdaptiveExperiment,
  type AdaptiveExperimentOptions,
  adaptiveExperiment,
} from "./experiment.js";
