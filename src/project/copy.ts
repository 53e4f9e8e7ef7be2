import CRC32 from "crc-32";
import { InputError } from "../base/errors.js";

const SLICE_BYTES = 2 ** 22;

/** A copy that later changes on the disk cannot reach, and an id that is the same for the same bytes. */
export async function copyOf(
  file: Blob,
  onSlice?: (done: number) => void,
): Promise<[id: string, copy: Blob]> {
  const slices: Blob[] = [];
  let checksum = 0;
  for (let start = 0; start < file.size; start += SLICE_BYTES) {
    const bytes = await file
      .slice(start, start + SLICE_BYTES)
      .arrayBuffer()
      .catch(() => {
        const message =
          "The file changed or moved while it was being read, or is a folder. Choose it again.";
        throw new InputError("unreadable-file", message);
      });
    checksum = CRC32.buf(new Uint8Array(bytes), checksum);
    slices.push(new Blob([bytes]));
    onSlice?.(start + bytes.byteLength);
  }
  return [`${file.size}-${(checksum >>> 0).toString(16)}`, new Blob(slices)];
}
