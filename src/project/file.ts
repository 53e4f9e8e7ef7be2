// A project as one file, in the container that `save` uses.

import * as v from "valibot";
import { InputError } from "../base/errors.js";
import { damaged, pack, packStored, unpack } from "../data/container.js";
import type { Result } from "../engine/result.js";
import { savedIn } from "../post/saving.js";
import { type Files, PROJECT_VERSION, type Project } from "./project.js";

/** Compressing more than this would take seconds. */
const LARGEST_COMPRESSED = 2 ** 25;

const anyObject = v.record(v.string(), v.unknown());
const named = { id: v.number(), name: v.string() };

/** The checksum vouches for the details. */
const OUTLINE = v.object({
  project: v.looseObject({
    name: v.string(),
    datasets: v.array(
      v.looseObject({ id: v.number(), source: anyObject, codebook: anyObject, draft: anyObject }),
    ),
    runs: v.array(
      v.looseObject({
        ...named,
        analysis: anyObject,
        report: v.looseObject({ digest: anyObject }),
      }),
    ),
  }),
  files: v.record(v.string(), v.instance(Uint8Array)),
});

export async function packProject(project: Project, files: Files): Promise<Blob> {
  const bytes: Record<string, Uint8Array> = {};
  let size = 0;
  for (const [id, blob] of files) {
    bytes[id] = new Uint8Array(await blob.arrayBuffer());
    size += blob.size;
  }
  const content = { kind: "project", value: { project, files: bytes } };
  return size > LARGEST_COMPRESSED ? packStored(content) : new Blob([pack(content) as BlobPart]);
}

function requireKnownVersion({ version }: Project): void {
  if (version <= PROJECT_VERSION) return;
  const message = `This project has version ${version}, and this Orthogon reads up to ${PROJECT_VERSION}. Upgrade Orthogon.`;
  throw new InputError("newer-format", message);
}

/** A project, or a result that `save` wrote. */
export function unpackStudy(
  bytes: Uint8Array,
): { project: Project; files: Files } | { result: Result } {
  const content = Object(unpack(bytes));
  if (content.kind !== "project") {
    const saved = savedIn(content);
    if ("estimates" in saved) return { result: saved as Result };
    const message = `This file holds a ${content.kind}, and no analysis. Read it by load, in the library.`;
    throw new InputError("bad-result", message);
  }
  const { value } = content;
  if (typeof value?.project?.version === "number") requireKnownVersion(value.project);
  if (!v.is(OUTLINE, value)) throw damaged("its project is incomplete");
  return {
    project: value.project as unknown as Project,
    files: new Map(
      Object.entries(value.files).map(([id, file]) => [id, new Blob([file as BlobPart])]),
    ),
  };
}
