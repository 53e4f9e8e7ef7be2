// Layers whose parameters are made once and may be applied many times, with or without a gradient.

import type { Node } from "../../../../learners/graph.js";
import type { MapGraph } from "./maps.js";

export type Layer = (input: Node, isFrozen?: boolean) => Node;

export class Layers {
  /** Weights start as in Glorot and Bengio (2010), or within one over the root of their inputs. */
  constructor(
    readonly graph: MapGraph,
    private readonly start: "glorot" | "fanIn",
    private readonly normalizes = false,
  ) {}

  dense(inputs: number, outputs: number): Layer {
    return this.weighted("affine", inputs, outputs, outputs, outputs);
  }

  convolution(inputs: number, outputs: number): Layer {
    return this.weighted("convolve", 9 * inputs, outputs, outputs, 9 * outputs);
  }

  upsampling(inputs: number, outputs: number): Layer {
    return this.weighted("upsample", inputs, 4 * outputs, outputs, outputs);
  }

  /** Follows a layer with batch normalisation, if these layers have it. */
  normalized(layer: Layer, channels: number): Layer {
    if (!this.normalizes) return layer;
    const { graph } = this;
    const [parameters, statistics] = [graph.parameter(2, channels, 0), graph.statistics(channels)];
    return (input, isFrozen) =>
      graph.normalize(
        layer(input, isFrozen),
        isFrozen ? graph.freeze(parameters) : parameters,
        statistics,
      );
  }

  /** Twice: a convolution, any normalisation, and a rectifier. */
  block(inputs: number, outputs: number): Layer {
    const rounds = [inputs, outputs].map((value) =>
      this.normalized(this.convolution(value, outputs), outputs),
    );
    return (input, isFrozen) =>
      rounds.reduce((node, layer) => this.graph.apply("relu", layer(node, isFrozen)), input);
  }

  /** A U-Net (Ronneberger, Fischer and Brox 2015), whose skips may be gated by attention (Oktay and others 2018). */
  unet(inputs: number, widths: readonly number[], attends: boolean): Layer {
    const { graph } = this;
    const [width, ...deeper] = widths;
    const down = this.block(inputs, width);
    if (deeper.length === 0) return down;
    const [inner, rise, up] = [
      this.unet(width, deeper, attends),
      this.upsampling(deeper[0], width),
      this.block(2 * width, width),
    ];
    const gate = attends ? this.attention(width) : undefined;
    return (input, isFrozen) => {
      const skip = down(input, isFrozen);
      const risen = rise(inner(graph.maxPool(skip), isFrozen), isFrozen);
      return up(
        graph.concatenate(gate ? graph.multiply(skip, gate(risen, skip, isFrozen)) : skip, risen),
        isFrozen,
      );
    };
  }

  private attention(width: number): (risen: Node, skip: Node, isFrozen?: boolean) => Node {
    const { graph } = this;
    const half = Math.ceil(width / 2);
    const [ofRisen, ofSkip, last] = [
      [width, half],
      [width, half],
      [half, 1],
    ].map(([from, to]) => this.normalized(this.dense(from, to), to));
    return (risen, skip, isFrozen) =>
      graph.apply(
        "sigmoid",
        last(
          graph.apply("relu", graph.add(ofRisen(risen, isFrozen), ofSkip(skip, isFrozen))),
          isFrozen,
        ),
      );
  }

  private weighted(
    operation: "affine" | "convolve" | "upsample",
    rows: number,
    columns: number,
    channels: number,
    fanOut: number,
  ): Layer {
    const { graph, start } = this;
    const bound = start === "glorot" ? Math.sqrt(6 / (rows + fanOut)) : 1 / Math.sqrt(rows);
    const [weights, biases] = [
      graph.parameter(rows, columns, bound),
      graph.parameter(1, channels, start === "glorot" ? 0 : bound),
    ];
    return (input, isFrozen) =>
      graph[operation](input, isFrozen ? graph.freeze(weights) : weights, biases);
  }
}
