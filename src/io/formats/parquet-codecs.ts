import { type Compressors, type FileMetaData, snappyUncompress } from "hyparquet";

type Codec = (packed: Uint8Array, size: number) => Uint8Array;

const lz4Blocks = () => import("hyparquet-compressors/src/lz4.js");

const CODECS: Record<string, () => Promise<Codec>> = {
  SNAPPY: async () => (packed, size) => {
    const bytes = new Uint8Array(size);
    snappyUncompress(packed, bytes);
    return bytes;
  },
  GZIP: async () => (await import("./gzip-members.js")).gunzipPage,
  ZSTD: async () => (await import("./zstandard.js")).unzstd,
  BROTLI: async () => (await import("hyparquet-compressors/src/brotli.js")).decompressBrotli,
  LZ4_RAW: async () => (await lz4Blocks()).decompressLz4Raw,
  // Under this older name, writers have put Hadoop's framing, bare blocks, and LZ4's own frames.
  async LZ4() {
    const [{ decompressLz4 }, { isLz4Frame, unlz4 }] = await Promise.all([
      lz4Blocks(),
      import("./lz4.js"),
    ]);
    return (packed, size) =>
      isLz4Frame(packed)
        ? unlz4(packed, size, () => {
            throw new Error("a compressed block is long");
          })
        : decompressLz4(packed, size);
  },
};

/** Loads just the codecs that the file uses. `count` hears each page's size before it is made. */
export async function codecsFor(
  { row_groups }: FileMetaData,
  count: (bytes: number) => void,
): Promise<Compressors> {
  const used = new Set<unknown>(
    row_groups.flatMap(({ columns }) => columns.map((column) => column.meta_data?.codec)),
  );
  const codecs: Record<string, Codec> = {};
  for (const [name, load] of Object.entries(CODECS)) {
    if (!used.has(name)) continue;
    const codec = await load();
    codecs[name] = (packed, size) => {
      count(size);
      return codec(packed, size);
    };
  }
  return codecs;
}
