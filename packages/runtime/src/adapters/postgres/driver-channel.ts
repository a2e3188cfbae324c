import type { Cells, Connection } from "../../database/adapter.js";
import { ignore } from "../../support/objects.js";
import type { CancelTarget } from "./cancel.js";
import { dropsPrepared, noCopyData, stateOf, type Channel, type Exchange } from "./channel.js";
import { isServerError } from "./errors.js";

/** The part of pg's protocol connection that a custom query writes to, as pg-cursor does. */
export interface Wire {
  readonly stream: { cork?(): void; uncork?(): void; destroy?(): void };
  query(text: string): void;
  parse(message: { name: string; text: string }): void;
  bind(message: { statement: string; values: readonly (string | null)[] }): void;
  describe(message: { type: "P" }): void;
  execute(message: object): void;
  close(message: { type: "S"; name: string }): void;
  sendCopyFail(reason: string): void;
  sync(): void;
  on(event: "parseComplete" | "bindComplete", listener: () => void): void;
  on(event: "readyForQuery", listener: (message: { status: string }) => void): void;
}

export interface Client extends Partial<CancelTarget> {
  readonly connection: Wire;
  readonly pipeline?: boolean;
  query(query: CustomQuery): void;
  on(event: "error" | "end", listener: () => void): void;
}

/** pg calls the `handle…` methods with the server's messages. */
export class CustomQuery {
  /** Set by pg too, to stop its `query_timeout`. */
  callback: (error?: unknown) => void = ignore;
  readonly #exchange: Exchange<unknown>;
  readonly #channel: Channel;
  #isDescribed = false;

  constructor(exchange: Exchange<unknown>, channel: Channel) {
    this.#exchange = exchange;
    this.#channel = channel;
  }

  submit(wire: Wire): void {
    const { text, values, prepared, reading } = this.#exchange.request;
    if (values === undefined) return wire.query(text);
    const name = prepared?.name ?? "";
    wire.stream.cork?.();
    for (const old of this.#channel.stale.splice(0)) wire.close({ type: "S", name: old });
    if (!prepared?.isParsed) wire.parse({ name, text });
    wire.bind({ statement: name, values });
    if (reading) wire.describe({ type: "P" });
    wire.execute({});
    wire.sync();
    wire.stream.uncork?.();
  }

  handleRowDescription({ fields }: { fields: { name: string; dataTypeID: number }[] }): void {
    this.#isDescribed = true;
    this.#exchange.describe(fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })));
  }

  handleDataRow({ fields }: { fields: Cells }): void {
    if (this.#exchange.wantsRow()) this.#exchange.add(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#exchange.tag = text;
    if (!this.#isDescribed) this.#exchange.describe([]);
    if (dropsPrepared(text)) this.#channel.onDeallocate();
  }

  handleCopyInResponse(wire: Wire): void {
    wire.sendCopyFail(noCopyData);
    // The server ignored the first Sync while it waited for data.
    if (this.#exchange.request.values !== undefined) wire.sync();
  }

  handleError(error: unknown): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback();
  }

  handleEmptyQuery(): void {}
  handleCopyData(): void {}
}

/** Runs one exchange at a time through pg's own queue and parser, with every value as text. */
export class DriverChannel implements Channel {
  state: Connection["state"] = "idle";
  readonly guardsBinds = false;
  readonly target: CancelTarget | undefined;
  readonly stale: string[] = [];
  onDeallocate = ignore;
  readonly #client: Client;
  #exchange: Exchange<unknown> | undefined;
  #onQuiet: (() => void) | undefined;

  constructor(client: Client) {
    this.#client = client;
    this.target = client.processID === undefined ? undefined : (client as CancelTarget);
    const wire = client.connection;
    wire.on("parseComplete", () => {
      const prepared = this.#exchange?.request.prepared;
      if (prepared) prepared.isParsed = true;
    });
    wire.on("bindComplete", () => this.#exchange && (this.#exchange.wasBound = true));
    wire.on("readyForQuery", ({ status }) => this.#becomeQuiet(stateOf(status)));
    // A lent client has no other listener, and an unheard error would end the process.
    client.on("error", () => this.#becomeQuiet("lost"));
    client.on("end", () => this.#becomeQuiet("lost"));
  }

  send(exchange: Exchange<unknown>): void {
    const query = new CustomQuery((this.#exchange = exchange), this);
    query.callback = (error) => {
      this.#exchange = undefined;
      if (error !== undefined && !isServerError(error)) this.state = "lost";
      // pg tells of an error before the server has said what became of the transaction.
      if (error === undefined || this.state === "lost") exchange.settle(error);
      else this.#onQuiet = () => exchange.settle(error);
    };
    if (this.#client.pipeline) this.#passForQuery();
    this.#client.query(query);
  }

  destroy(): void {
    this.state = "lost";
    this.#client.connection.stream.destroy?.();
  }

  /** A client in pipeline mode takes only instances of pg's own Query. */
  #passForQuery(): void {
    const { Query } = this.#client.constructor as unknown as { Query: { prototype: object } };
    if (Object.getPrototypeOf(CustomQuery.prototype) === Query.prototype) return;
    Object.setPrototypeOf(CustomQuery.prototype, Query.prototype);
  }

  #becomeQuiet(state: Connection["state"]): void {
    if (this.state !== "lost") this.state = state;
    const onQuiet = this.#onQuiet;
    this.#onQuiet = undefined;
    onQuiet?.();
  }
}
