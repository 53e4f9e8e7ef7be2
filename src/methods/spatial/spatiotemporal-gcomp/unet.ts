// The recursion by one network: a convolutional LSTM, a U-Net, and a head for each step.

import { counted, InputError } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { concatenate } from "../../../base/vectors.js";
import { flat, type Node } from "../../../learners/graph.js";
import { Layers } from "../shared/network/layers.js";
import { MapGraph } from "../shared/network/maps.js";
import {
  type Network,
  readAll,
  type TrainingSchedule,
  trainAll,
} from "../shared/network/training.js";
import { type Backbone, type Fitted, type Plan, type Setting, timesFrom } from "./backbone.js";
import type { Options } from "./options.js";
import { OUTCOME, TRAINING_SHARE, TREATMENT } from "./series.js";

const PRESETS = {
  small: { hidden: 8, widths: [8, 16], features: 8, normalizes: false, learningRate: 2e-3 },
  paper: {
    hidden: 32,
    widths: [16, 32, 64, 128, 256],
    features: 16,
    normalizes: true,
    learningRate: 5e-4,
  },
};
const HEAD_UNITS = 8;

export type NetworkOptions = Pick<
  Options,
  "preset" | "epochs" | "curriculum" | "learningRate" | "batchSize" | "seed"
>;
type State = { hidden: Node; memory: Node };

/** In epoch e, counted from 1, the last ⌈e / curriculum⌉ heads share the loss. */
export function headWeights(epoch: number, horizon: number, curriculum: number): number[] {
  const active = Math.min(horizon, Math.ceil(epoch / curriculum));
  return Array.from({ length: horizon }, (_, step) =>
    step >= horizon - active ? 1 / (active * horizon) : 0,
  );
}

/** One plan's network. The grid is padded with holes until every level can halve it. */
export class Forecaster {
  readonly graph = new MapGraph();
  readonly source: Float64Array;
  private readonly shape;
  private readonly fixedMaps: Float64Array[];
  private readonly inputs = new Map<string, Node>();
  private readonly gates;
  private readonly trunk;
  private readonly heads;
  private readonly hidden: number;

  constructor(
    private readonly setting: Omit<Setting, "runner">,
    private readonly plan: Plan,
    preset: keyof typeof PRESETS,
    weights: Float64Array = new Float64Array(setting.layout.mask.length),
  ) {
    const { layout, frames } = setting;
    const { hidden, widths, features, normalizes } = PRESETS[preset];
    const multiple = 2 ** (widths.length - 1);
    const [height, width] = [layout.y, layout.x].map(
      ({ count }) => Math.ceil(count / multiple) * multiple,
    );
    this.shape = { height, width };
    this.hidden = hidden;
    this.fixedMaps = [weights, ...layout.baseline, ...plan.maps];
    this.source = concatenate([...this.fixedMaps, ...frames.flat()].map((map) => this.padded(map)));

    const layers = new Layers(this.graph, "glorot", normalizes);
    this.gates = layers.convolution(frames[0].length + hidden, 4 * hidden);
    const unet = layers.unet(
      hidden + layout.baseline.length + (plan.isShown ? plan.maps.length - 1 : 0),
      widths,
      true,
    );
    const projection = layers.dense(widths[0], features);
    this.trunk = (input: Node, isFrozen: boolean) => projection(unet(input, isFrozen), isFrozen);
    this.heads = plan.maps.map(() => [
      layers.dense(features + 1, HEAD_UNITS),
      layers.dense(HEAD_UNITS, 1),
    ]);
  }

  /** Where the window that ends at `time` starts. */
  startOf(time: number): number {
    return time * this.setting.frames[0].length * this.shape.height * this.shape.width;
  }

  /** Each head's weighted squared error. Head k's target branches from its own state, with no gradient. */
  losses(): Node[] {
    const { graph, plan } = this;
    const { mask } = this.setting.layout;
    const stretch =
      (this.shape.height * this.shape.width) / mask.reduce((total, value) => total + value, 0);
    let state = this.remembered(0);
    return plan.maps.map((_, step) => {
      if (step > 0) state = this.advance(state, step);
      const prediction = this.head(step, state, this.channel(step, TREATMENT), false);
      const isLast = step === plan.maps.length - 1;
      const frozen = { hidden: graph.freeze(state.hidden), memory: graph.freeze(state.memory) };
      const error = graph.subtract(
        prediction,
        isLast ? this.channel(step + 1, OUTCOME) : this.underPlan(frozen, step + 1, step + 1),
      );
      return graph.multiply(
        stretch,
        graph.average(graph.multiply(graph.multiply(error, error), this.fixed(this.fixedMaps[0]))),
      );
    });
  }

  /** What a head predicts with the plan's treatment at its own time, running the whole window from its start. */
  prediction(step = 0): Node {
    const { x, y } = this.setting.layout;
    return this.graph.window(
      this.underPlan(this.remembered(step - 1), step, step),
      y.count,
      x.count,
    );
  }

  private underPlan(state: State, shift: number, step: number): Node {
    const treatment = this.fixed(this.plan.maps[step]);
    return this.head(step, this.advance(state, shift, treatment, true), treatment, true);
  }

  /** The state after the frames of the history, up to `last` steps past the origin. */
  private remembered(last: number): State {
    const zero = this.graph.constant(0, this.shape);
    const nothing = this.graph.join(...Array.from({ length: this.hidden }, () => zero));
    let state = { hidden: nothing, memory: nothing };
    for (let shift = 1 - this.setting.history; shift <= last; shift++)
      state = this.advance(state, shift);
    return state;
  }

  private advance(
    { hidden, memory }: State,
    shift: number,
    treatment = this.channel(shift, TREATMENT),
    isFrozen = false,
  ): State {
    const { graph } = this;
    const others = this.channel(shift, OUTCOME, this.setting.frames[0].length - 1);
    return graph.remember(this.gates(graph.join(treatment, others, hidden), isFrozen), memory);
  }

  private head(step: number, { hidden }: State, treatment: Node, isFrozen: boolean): Node {
    const { graph, plan } = this;
    const later = plan.maps.slice(1).map((_, k) => plan.maps[step + 1 + k]);
    const fixed = [...this.setting.layout.baseline, ...(plan.isShown ? later : [])].map((map) =>
      map ? this.fixed(map) : graph.constant(0, this.shape),
    );
    const features = this.trunk(
      fixed.length > 0 ? graph.concatenate(hidden, graph.join(...fixed)) : hidden,
      isFrozen,
    );
    const [inner, outer] = this.heads[step];
    return outer(
      graph.apply("elu", inner(graph.concatenate(features, treatment), isFrozen)),
      isFrozen,
    );
  }

  private channel(shift: number, first: number, count = 1): Node {
    return this.maps(
      "moving",
      this.fixedMaps.length + shift * this.setting.frames[0].length + first,
      count,
    );
  }

  private fixed(map: Float64Array): Node {
    return this.maps("fixed", this.fixedMaps.indexOf(map), 1);
  }

  private maps(origin: "moving" | "fixed", first: number, columns: number): Node {
    const { height, width } = this.shape;
    const key = [origin, first, columns].join();
    const node =
      this.inputs.get(key) ??
      this.graph.input(
        origin,
        { columns, height, width },
        (channel, y, x) => ((first + channel) * height + y) * width + x,
      );
    this.inputs.set(key, node);
    return node;
  }

  private padded(map: Float64Array): Float64Array {
    const { x, y } = this.setting.layout;
    const values = new Float64Array(this.shape.height * this.shape.width);
    for (let row = 0; row < y.count; row++)
      values.set(map.subarray(row * x.count, (row + 1) * x.count), row * this.shape.width);
    return values;
  }
}

export class UnetBackbone implements Backbone {
  constructor(
    private readonly setting: Setting,
    private readonly options: NetworkOptions,
  ) {}

  private get cut(): number {
    return Math.ceil(TRAINING_SHARE * this.setting.frames.length);
  }

  examples(horizon: number): Int32Array {
    return timesFrom(this.setting.history - 1, this.cut - horizon);
  }

  fit(
    jobs: { plan: Plan; examples: Int32Array }[],
    weights: Float64Array,
    until: number,
  ): Promise<Fitted[]> {
    const { setting, cut } = this;
    const { runner, frames, history } = setting;
    const {
      preset = "small",
      epochs = 100,
      curriculum = 3,
      batchSize: batch = 4,
      learningRate = PRESETS[preset].learningRate,
      seed,
    } = this.options;
    const horizon = jobs[0].plan.maps.length;
    const validation = timesFrom(cut + history - 1, frames.length - horizon);
    if (validation.length === 0) {
      const message = `The U-Net validates on the last quarter of the times, which are ${frames.length - cut}, and one window needs ${history + horizon}. Lower "history" or "horizon", or use the linear backbone.`;
      throw new InputError("too-few-rows", message, { option: ["history", "horizon", "backbone"] });
    }
    const firstJudged = curriculum * (horizon - 1);
    if (epochs <= firstJudged)
      throw new InputError(
        "bad-option",
        `The first head starts to train after ${counted(firstJudged, "epoch")}, and "epochs" is ${epochs}. Raise it, or lower "curriculum".`,
        { option: ["epochs", "curriculum"] },
      );
    const schedule = Array.from({ length: epochs }, (_, epoch) => [
      learningRate,
      ...headWeights(epoch + 1, horizon, curriculum),
    ]);
    const key = runner.numerics.core.key([seed, STREAMS.learners]);
    const trainingTargets = jobs.map(({ plan, examples }): [Network, TrainingSchedule] => {
      const forecaster = new Forecaster(setting, plan, preset, weights);
      const { graph, source } = forecaster;
      const output = graph.join(...forecaster.losses());
      const loss = graph.multiply(
        horizon,
        graph.mean(
          graph.multiply(
            output,
            graph.input("scheduled", flat(horizon), (step) => step + 1),
          ),
        ),
      );
      const [training, held] = [examples, validation].map((times) =>
        times.map((time) => forecaster.startOf(time)),
      );
      return [
        { graph, output, loss, source, batch },
        {
          name: `network for the ${plan.name}`,
          schedule,
          training,
          validation: held,
          firstJudged,
          halveAfter: 5,
          stopAfter: 10,
          key,
        },
      ];
    });
    return trainAll(runner, trainingTargets, until);
  }

  predict(
    jobs: { plan: Plan; parameters: Float64Array }[],
    origins: Int32Array,
    until: number,
  ): Promise<Float64Array[]> {
    const readings = jobs.map(({ plan, parameters }): Parameters<typeof readAll>[1][number] => {
      const forecaster = new Forecaster(this.setting, plan, this.options.preset ?? "small");
      const { graph, source } = forecaster;
      return [
        { graph, output: forecaster.prediction(), source, batch: 4 },
        parameters,
        origins.map((time) => forecaster.startOf(time)),
      ];
    });
    return readAll(this.setting.runner, readings, until);
  }
}
