import type { Cells } from "../../rows/result.js";
import type { Batch, Cursor } from "../../session/adapter.js";
import { socketOf, type Client, type ClientSocket } from "./client.js";
import type { MysqlColumn } from "./columns.js";
import type { RowSink } from "./wire.js";

/** How long the rest of a result may take to arrive before the query is stopped, in milliseconds. */
const drainTime = 20;

/**
 * A cursor that slows the server down by pausing the socket, since the server sends all rows
 * unasked. The server's own cursors are not used, because they store all rows first.
 */
export class MysqlCursor implements Cursor, RowSink {
  /** Settles once the server has begun to answer. */
  readonly opened: Promise<void>;
  readonly kinds = [];
  readonly isMariaDb: boolean;
  readonly #client: Client;
  readonly #socket: ClientSocket;
  readonly #cancel: () => Promise<void>;
  readonly #ended: Promise<void>;
  #columns: readonly MysqlColumn[] = [];
  #rows: Cells[] = [];
  #wanted = 0;
  #end: { error?: unknown } | undefined;
  #isClosed = false;
  #wake!: () => void;

  constructor(
    client: Client,
    isMariaDb: boolean,
    run: (sink: RowSink) => Promise<unknown>,
    cancel: () => Promise<void>,
  ) {
    this.isMariaDb = isMariaDb;
    this.#client = client;
    this.#socket = socketOf(client);
    this.#cancel = cancel;
    this.opened = this.#nextNews();
    const finish = (end: { error?: unknown }): void => {
      this.#end = end;
      this.#wake();
    };
    this.#ended = run(this).then(
      () => finish({}),
      (error: unknown) => finish({ error }),
    );
  }

  begin(columns: readonly MysqlColumn[]): void {
    this.#columns = columns;
    if (columns.length > 0 && !this.#isClosed) this.#rest();
  }

  wantsRow(): boolean {
    return !this.#isClosed;
  }

  add(cells: Cells): void {
    if (this.#rows.push(cells) === this.#wanted) this.#rest();
  }

  async read(count: number): Promise<Batch> {
    this.#rows = [];
    this.#wanted = count;
    if (this.#end === undefined) {
      const news = this.#nextNews();
      this.#resume();
      await news;
    } else if ("error" in this.#end) {
      throw this.#end.error;
    }
    return { columns: this.#columns, rows: this.#rows };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    let stopping: Promise<void> | undefined;
    const timer = setTimeout(() => (stopping = this.#cancel()), drainTime);
    this.#resume();
    await this.#ended;
    clearTimeout(timer);
    await stopping;
  }

  async #nextNews(): Promise<void> {
    await new Promise<void>((resolve) => (this.#wake = resolve));
    if (this.#end && "error" in this.#end) throw this.#end.error;
  }

  #resume(): void {
    this.#socket.ref?.();
    this.#client.resume();
  }

  /**
   * Pauses reading. The next chunk may never be asked for, so the socket must not keep the process
   * alive.
   */
  #rest(): void {
    this.#socket.unref?.();
    this.#client.pause();
    this.#wake();
  }
}
