import type { FileHandle } from "node:fs/promises";
import type { Cells } from "../../rows/result.js";
import { builtin, isWorkerd } from "../../support/host.js";

const memoryLimit = 8 * 1024 * 1024;
const bufferOverhead = 256;

/** A first-in, first-out queue for batches of rows that a loop has not read yet. */
export interface Spool {
  /** Adds a batch, and returns its size in bytes, or 0 if that is unknown. */
  push(rows: Cells[]): Promise<number>;
  shift(): Promise<Cells[] | undefined>;
  close(): Promise<void>;
}

/** A spool that keeps batches in memory up to a limit, and further ones in a temporary file. */
class FileSpool implements Spool {
  readonly #v8 = builtin("node:v8")!;
  /** Each entry is the bytes of a batch in memory, or the length of a batch in the file. */
  readonly #batches: (Uint8Array | number)[] = [];
  #next = 0;
  #bytesInMemory = 0;
  #file: FileHandle | undefined;
  #readAt = 0;

  async push(rows: Cells[]): Promise<number> {
    const bytes = this.#v8.serialize(rows);
    const size = bytes.length + bufferOverhead;
    if (this.#bytesInMemory + size <= memoryLimit) {
      this.#bytesInMemory += size;
      this.#batches.push(bytes);
      return bytes.length;
    }
    if (this.#file === undefined) {
      const { open, unlink } = builtin("node:fs")!.promises;
      const name = `fromsql-${builtin("node:crypto")!.randomUUID()}`;
      const path = builtin("node:path")!.join(builtin("node:os")!.tmpdir(), name);
      this.#file = await open(path, "wx+", 0o600);
      // The open file lives on, and nothing stays behind even if the process is killed.
      await unlink(path);
    }
    await this.#file.writeFile(bytes);
    this.#batches.push(bytes.length);
    return bytes.length;
  }

  async shift(): Promise<Cells[] | undefined> {
    const batch = this.#batches[this.#next];
    if (batch === undefined) return undefined;
    this.#batches[this.#next++] = 0;
    if (typeof batch !== "number") return this.#v8.deserialize(batch) as Cells[];
    const bytes = new Uint8Array(batch);
    for (let filled = 0; filled < batch;) {
      const { bytesRead } = await this.#file!.read(bytes, filled, batch - filled, this.#readAt);
      if (bytesRead === 0) throw new Error("The temporary file of a query's rows was cut short.");
      filled += bytesRead;
      this.#readAt += bytesRead;
    }
    return this.#v8.deserialize(bytes) as Cells[];
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}

/** Creates a spool. A browser and a Worker have no disk, so there every batch stays in memory. */
export function openSpool(): Spool {
  if (!isWorkerd && builtin("node:fs")) return new FileSpool();
  const batches: (Cells[] | undefined)[] = [];
  let next = 0;
  return {
    push: async (rows) => (batches.push(rows), 0),
    async shift() {
      const rows = batches[next];
      if (rows) batches[next++] = undefined;
      return rows;
    },
    close: async () => void (batches.length = 0),
  };
}
