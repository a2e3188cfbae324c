import type { Cells, Reading, ResultColumn } from "../../database/adapter.js";

/** The part of pg's protocol connection that a custom query writes to, as pg-cursor does. */
export interface Wire {
  readonly stream: { cork?(): void; uncork?(): void; destroy?(): void };
  query(text: string): void;
  parse(message: { name: string; text: string }): void;
  bind(message: { statement: string; values: (string | null)[] }): void;
  describe(message: { type: "P" }): void;
  execute(message: object): void;
  close(message: { type: "S"; name: string }): void;
  sendCopyFail(reason: string): void;
  sync(): void;
  on(event: "bindComplete", listener: () => void): void;
  on(event: "readyForQuery", listener: (message: { status: string }) => void): void;
}

export interface Request<Row> {
  readonly text: string;
  /** Without values the text goes as a simple query, which may hold several statements. */
  readonly values?: (string | null)[];
  /** The prepared statement to use; empty for the unnamed one. */
  readonly name?: string;
  readonly isParsed?: boolean;
  /** Prepared statements to drop first. */
  readonly stale?: readonly string[];
  readonly reading?: Reading<Row> | undefined;
}

const countedCommand = /^(?:INSERT \d+|UPDATE|DELETE|MERGE) (\d+)$/;

/** One round trip. pg calls the `handle…` methods with the server's messages, and rows are decoded as they come. */
export class Exchange<Row> {
  /** Not called `rows`, which pg would take for its own option. */
  readonly decoded: Row[] = [];
  rowsAffected = 0;
  /** The error of a decoder, kept until the statement has ended. */
  decodeFailure: { error: unknown } | undefined;
  /** Set by pg, also to stop its `query_timeout`. */
  callback: (error?: unknown) => void = () => {};
  readonly #request: Request<Row>;
  #decode: ((cells: Cells) => Row) | undefined;

  constructor(request: Request<Row>) {
    this.#request = request;
  }

  submit(wire: Wire): void {
    const { text, values, name = "", isParsed, stale = [], reading } = this.#request;
    if (values === undefined) return wire.query(text);
    wire.stream.cork?.();
    for (const old of stale) wire.close({ type: "S", name: old });
    if (!isParsed) wire.parse({ name, text });
    wire.bind({ statement: name, values });
    if (reading) wire.describe({ type: "P" });
    wire.execute({});
    wire.sync();
    wire.stream.uncork?.();
  }

  handleRowDescription({ fields }: { fields: { name: string; dataTypeID: number }[] }): void {
    this.#describe(fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })));
  }

  handleDataRow({ fields }: { fields: Cells }): void {
    if (this.#decode === undefined || this.decodeFailure) return;
    if (this.decoded.length > 0 && this.#request.reading!.firstOnly) return;
    try {
      this.decoded.push(this.#decode(fields));
    } catch (error) {
      this.decodeFailure = { error };
    }
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.rowsAffected = Number(countedCommand.exec(text)?.[1] ?? 0);
    if (this.#decode === undefined && !this.decodeFailure) this.#describe([]);
  }

  handleCopyInResponse(wire: Wire): void {
    wire.sendCopyFail("fromsql has no data to send; use INSERT, or psql for a dump with COPY");
    // The server ignored the first Sync while it waited for data.
    if (this.#request.values !== undefined) wire.sync();
  }

  handleError(error: unknown): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }

  handleEmptyQuery(): void {}
  handleCopyData(): void {}

  #describe(columns: ResultColumn[]): void {
    try {
      this.#decode = this.#request.reading?.decoder(columns);
    } catch (error) {
      this.decodeFailure = { error };
    }
  }
}
