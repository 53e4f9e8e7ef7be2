import * as v from "valibot";
import { InputError, show } from "../base/errors.js";
import { damaged, pack, unpack } from "../data/container.js";
import { type Checkpoint, Resumable } from "../engine/checkpoint.js";
import type { Model } from "../engine/models/model.js";
import type { AnyResult, Result } from "../engine/result.js";
import type { EffectModel } from "../estimation/conditional/state.js";
import { LEARNER_OPTIONS } from "../learners/options.js";
import type { PointEstimate } from "../stats/estimate.js";
import { FAMILIES } from "../wasm/kernels.js";

const EFFECT_MODELS: EffectModel["type"][] = ["terms", "bounds", "corrected", "policy"];

const anyObject = v.record(v.string(), v.unknown());
const common = {
  n: v.number(),
  diagnostics: anyObject,
  settings: anyObject,
  warnings: v.array(anyObject),
};

const member = v.looseObject({
  weight: v.number(),
  learner: v.looseObject({ type: v.string() }),
  family: v.picklist(FAMILIES),
  parameters: v.record(v.string(), v.custom(ArrayBuffer.isView)),
});

/** The outline of each thing that can be saved. The checksum vouches for the details. */
const OUTLINES = {
  model: v.looseObject({
    ...common,
    target: v.string(),
    state: v.looseObject({
      encodings: v.array(v.looseObject({ name: v.string() })),
      parts: v.pipe(v.array(v.pipe(v.array(member), v.minLength(1))), v.minLength(1)),
    }),
  }),
  result: v.looseObject({ ...common, method: v.string(), estimates: v.array(anyObject) }),
  checkpoint: v.looseObject({ resumes: v.string(), settings: anyObject, state: anyObject }),
};

type Saveable = Model | Result<PointEstimate> | Checkpoint;

/** A model, a result, a stream or an experiment as bytes, which `load` reads in any runtime and any later version. */
export function save(given: Saveable | Resumable): Uint8Array {
  const value = given instanceof Resumable ? given.checkpoint() : given;
  const kind = Object.entries(OUTLINES).find(([, outline]) => v.is(outline, value))?.[0];
  if (kind) return pack({ kind, value });
  const custom = (value as Model)?.state?.parts?.flat().find((part) => "fitted" in part);
  throw new InputError(
    "not-saveable",
    custom
      ? `This model holds your own learner ${show(custom.learner.name)}, whose functions cannot be saved. Use built-in learners.`
      : `save takes a model from "await fit(…)", a method's result, a stream or an experiment; got ${show(value)}.`,
  );
}

/** What `save` wrote. Name the type that you expect, as in `load<Model>(bytes)`. */
export function load<Saved extends Saveable = Model & AnyResult & Checkpoint>(
  bytes: ArrayBuffer | ArrayBufferView,
): Saved {
  if (!(bytes instanceof ArrayBuffer) && !ArrayBuffer.isView(bytes)) {
    const message = `load takes the bytes that save gave; got ${show(bytes)}. Read the file first.`;
    throw new InputError("bad-source", message);
  }
  return savedIn(
    unpack(
      bytes instanceof ArrayBuffer
        ? new Uint8Array(bytes)
        : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength),
    ),
  ) as Saved;
}

/** Checks a file's content. */
export function savedIn(content: unknown): Saveable {
  if (!v.is(v.object({ kind: v.string(), value: v.unknown() }), content))
    throw damaged("it has no content");
  const { kind, value } = content;
  if (kind === "project")
    throw new InputError(
      "not-a-saved-file",
      'This file is a project. Open it in the workbench, or repeat it by "orthogon run".',
    );
  if (!Object.hasOwn(OUTLINES, kind)) throw unknownToUs(`a ${show(kind)}`);
  if (!v.is(OUTLINES[kind as keyof typeof OUTLINES], value))
    throw damaged(`its ${kind} is incomplete`);
  for (const { learner } of kind === "model"
    ? (value as unknown as Model).state.parts.flat()
    : []) {
    if (!Object.hasOwn(LEARNER_OPTIONS, learner.type))
      throw unknownToUs(`the learner ${show(learner.type)}`);
  }
  const type = kind === "result" && (value as unknown as Result).state?.model?.type;
  if (type && !EFFECT_MODELS.includes(type)) throw unknownToUs(`a model of type ${show(type)}`);
  return value as unknown as Saveable;
}

function unknownToUs(thing: string): InputError {
  const message = `This file holds ${thing}, which this version does not know. Upgrade Orthogon.`;
  return new InputError("newer-format", message);
}
