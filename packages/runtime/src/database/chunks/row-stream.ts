import { FromsqlError, QueryError } from "../../errors.js";
import { RawReading } from "../../rows/reading.js";
import type { Cells, ResultColumn } from "../../rows/result.js";
import type { Cursor, Statement } from "../../session/adapter.js";
import type { Lease, Loop, Need, Session } from "../../session/session.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { ignore } from "../../support/objects.js";
import { openSpool, type Spool } from "./spool.js";

/**
 * Rows are set aside in batches that grow while they stay under this many bytes. The size of the
 * next rows is unknown, so the batches grow to no more than `mostRowsAhead` rows.
 */
const smallBatch = 256 * 1024;
const mostRowsAhead = 64;

export interface StreamRequest extends Need {
  readonly statement: Statement;
  readonly params: readonly Parameter[];
  readonly chunkSize: number;
  /** Whether all rows are fetched at once, without a cursor, as for a statement that writes. */
  readonly readsWhole: boolean;
}

/**
 * The rows of one query. They are read from its cursor until another call needs the connection, and
 * then the remaining rows are moved to a spool.
 */
export class RowStream implements Loop {
  columns: readonly ResultColumn[] = [];
  readonly #request: StreamRequest;
  #live: { lease: Lease; cursor: Cursor; withdraw(): void } | undefined;
  #spool: Spool | undefined;
  #rows: Cells[] = [];
  #taken = 0;
  /** An error that occurred while setting rows aside. It is thrown after the rows before it. */
  #lateFailure: { error: unknown } | undefined;
  #abortedBy: { error: unknown } | undefined;
  #isClosed = false;
  #lastStep: Promise<unknown> = Promise.resolve();

  constructor(request: StreamRequest) {
    this.#request = request;
  }

  open(session: Session): Promise<void> {
    const opening = this.#open(session);
    this.#lastStep = opening.catch(ignore);
    return opening;
  }

  /** Returns the next chunk, or an empty array at the end. */
  next(): Promise<Cells[]> {
    return this.#step(async () => {
      if (this.#abortedBy) throw this.#abortedBy.error;
      const { chunkSize } = this.#request;
      if (this.#taken >= this.#rows.length) {
        this.#rows = this.#live ? await this.#read(chunkSize) : await this.#readSetAside();
        this.#taken = 0;
      }
      return this.#rows.slice(this.#taken, (this.#taken += chunkSize));
    });
  }

  /** Moves the remaining rows to the spool, which frees the connection for another call. */
  setAside(): void {
    this.#step(async () => {
      const { chunkSize } = this.#request;
      let count = chunkSize;
      try {
        while (this.#live && !this.#isClosed) {
          this.#live.lease.semaphore.noteProgress();
          this.#spool ??= openSpool();
          const bytes = await this.#spool.push(await this.#read(count));
          if (bytes > smallBatch) count = chunkSize;
          else if (count * 2 <= mostRowsAhead) count *= 2;
        }
      } catch (error) {
        this.#lateFailure = { error };
        await this.#finish({ error });
      }
    }).catch(ignore);
  }

  abort(error: unknown): void {
    this.#abortedBy ??= { error };
    this.close().catch(ignore);
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#step(async () => {
      const spool = this.#spool;
      this.#spool = undefined;
      await Promise.all([spool?.close(), this.#finish()]);
    });
  }

  async #open(session: Session): Promise<void> {
    const { statement, params, readsWhole } = this.#request;
    const lease = await session.acquire(this.#request);
    try {
      if (!readsWhole) {
        const cursor = await lease.connection.openCursor(statement, params);
        this.#live = { lease, cursor, withdraw: lease.semaphore.offer(() => this.setAside()) };
        return;
      }
      const reading = new RawReading();
      this.#rows = await lease.connection.query(statement, params, reading);
      this.columns = reading.columns;
    } catch (error) {
      await lease.release({ error });
      if (lease.mayRepeat?.(error)) return this.#open(session);
      throw error;
    }
    await lease.release();
  }

  /**
   * Runs actions one after another. The loop, the semaphore and the session all call this class,
   * but the cursor can only do one thing at a time.
   */
  #step<Result>(action: () => Promise<Result>): Promise<Result> {
    const step = this.#lastStep.then(action);
    this.#lastStep = step.catch(ignore);
    return step;
  }

  async #read(count: number): Promise<Cells[]> {
    try {
      const { columns, rows } = await this.#live!.cursor.read(count);
      this.columns = columns;
      if (rows.length < count) await this.#finish();
      return rows;
    } catch (error) {
      await this.#finish({ error });
      throw error;
    }
  }

  async #readSetAside(): Promise<Cells[]> {
    try {
      const rows = await this.#spool?.shift();
      if (rows === undefined && this.#lateFailure) throw this.#lateFailure.error;
      return rows ?? [];
    } catch (cause) {
      if (cause instanceof FromsqlError) throw cause;
      throw new QueryError(
        "Another call needed this query's connection, and its remaining rows could not be set aside in the " +
          "temporary folder. Make room there, or set TMPDIR.",
        { text: this.#request.statement.text, cause },
      );
    }
  }

  async #finish(failure?: { error: unknown }): Promise<void> {
    const live = this.#live;
    if (live === undefined) return;
    this.#live = undefined;
    live.withdraw();
    try {
      await live.cursor.close();
    } catch (error) {
      await live.lease.release(failure ?? { error });
      if (failure === undefined) throw error;
      return;
    }
    await live.lease.release(failure);
  }
}
