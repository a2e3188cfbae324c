// This cursor is for a server that limits the size of an answer, and can hold a snapshot in a
// transaction. Each request reads the next window of rows, which is sized by the rows before it.
import type { Cells } from "../../rows/result.js";
import type { Batch, Cursor } from "../../session/adapter.js";
import { afterInput } from "../../support/host.js";
import { changedRows, firstWindow, isSameRow, type Window } from "./cursor.js";

/** The sizes that a window aims at, in bytes. libSQL's server sends up to 10 MB by default. */
const largestTarget = 8_000_000;
const smallestTarget = 500_000;

/** The approximate bytes that the server counts for a cell, beside its text or bytes. */
const cellOverhead = 40;

export interface Snapshot {
  /**
   * Reads a window. If its rows are too large for one answer, returns `undefined`, or throws if
   * `mustFit`.
   */
  read(window: Window, mustFit: boolean): Promise<Batch | undefined>;
  close(): void;
}

function averageSize(rows: readonly Cells[]): number {
  let size = 0;
  for (const row of rows) {
    for (const cell of row) {
      const hasLength = typeof cell === "string" || cell instanceof Uint8Array;
      size += cellOverhead + (hasLength ? cell.length : 0);
    }
  }
  return size / rows.length;
}

export class SnapshotCursor implements Cursor {
  readonly #text: string;
  readonly #snapshot: Snapshot;
  #columns: Batch["columns"] = [];
  /** The rows of the last window, of which the first `#given` have been passed on. */
  #rows: Cells[] = [];
  #given = 0;
  #fetched = 0;
  #hasMore = true;
  #windowRows = firstWindow;
  #targetSize = largestTarget;

  constructor(text: string, snapshot: Snapshot) {
    this.#text = text;
    this.#snapshot = snapshot;
  }

  async read(count: number): Promise<Batch> {
    const rows: Cells[] = [];
    while (rows.length < count) {
      const row = this.#rows[this.#given];
      if (row !== undefined) {
        rows.push(row);
        this.#given++;
      } else if (this.#hasMore) {
        await this.#fetchWindow();
      } else {
        break;
      }
    }
    // A loop that awaits nothing else would never let the timer run that keeps the snapshot open.
    if (this.#hasMore) await new Promise<void>((resolve) => afterInput(resolve));
    return { columns: this.#columns, rows };
  }

  close(): void {
    this.#snapshot.close();
  }

  async #fetchWindow(): Promise<void> {
    // A window starts with the last row of the one before, to detect a query whose rows differ on
    // each run.
    const last = this.#rows.at(-1);
    const overlap = last ? 1 : 0;
    const { columns, rows } = await this.#readWhatFits(overlap);
    if (last && !isSameRow(last, rows[0])) throw changedRows(this.#text, this.#fetched);
    this.#columns = columns;
    this.#rows = rows;
    this.#given = overlap;
    this.#fetched += rows.length - overlap;
    this.#hasMore = rows.length - overlap === this.#windowRows;
    if (this.#hasMore) this.#windowRows = Math.ceil(this.#targetSize / averageSize(rows));
    else this.close();
  }

  async #readWhatFits(overlap: number): Promise<Batch> {
    const offset = this.#fetched - overlap;
    for (let attempt = 0; ; attempt++) {
      const window = { offset, limit: this.#windowRows + overlap };
      const batch = await this.#snapshot.read(window, this.#windowRows === 1);
      if (batch) return batch;
      this.#windowRows = Math.ceil(this.#windowRows / 4);
      // The estimate was too low, as it is for text that takes several bytes for a character.
      if (attempt === 0 && this.#fetched > 0)
        this.#targetSize = Math.max(smallestTarget, this.#targetSize * 0.6);
    }
  }
}
