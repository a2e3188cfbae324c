// This channel uses pg's interface for custom queries, as pg-cursor does: `client.query` takes an
// object with a `submit` method, and passes the protocol connection to that method.
import { endsConnection, isServerError } from "../../dialects/postgres/errors.js";
import { SessionSettings } from "../../dialects/postgres/settings.js";
import type { Cells } from "../../rows/result.js";
import type { Connection } from "../../session/adapter.js";
import { ignore } from "../../support/objects.js";
import type { Canceller } from "./cancel.js";
import {
  dropsPrepared,
  noCopyData,
  stateOf,
  type Channel,
  type Messages,
  type PendingRequest,
} from "./channel.js";
import { destroyClient, socketOf, type Closable } from "./private-parts.js";

/** The part of pg's protocol connection that a custom query writes to, as pg-cursor does. */
export interface Wire {
  query(text: string): void;
  parse(message: { name: string; text: string }): void;
  bind(message: { portal: string; statement: string; values: readonly (string | null)[] }): void;
  describe(message: { type: "S" | "P"; name: string }): void;
  execute(message: { portal: string }): void;
  close(message: { type: "S" | "P"; name: string }): void;
  sendCopyFail(reason: string): void;
  flush(): void;
  sync(): void;
  on(event: "parseComplete" | "bindComplete", listener: () => void): void;
  on(event: "parameterDescription", listener: (message: { dataTypeIDs: number[] }) => void): void;
  on(
    event: "parameterStatus",
    listener: (message: Record<`parameter${"Name" | "Value"}`, string>) => void,
  ): void;
  on(event: "readyForQuery", listener: (message: { status: string }) => void): void;
}

export interface Client extends Closable {
  readonly pipeline?: boolean;
  query(query: CustomQuery): void;
  ref?(): void;
  on(event: "error" | "end", listener: () => void): void;
}

function messagesOn(wire: Wire, marker: string): Messages {
  return {
    parse: (name, text) => wire.parse({ name, text: marker + text }),
    bind: (portal, statement, values) => wire.bind({ portal, statement, values }),
    describe: (type, name) => wire.describe({ type, name }),
    execute: (portal) => wire.execute({ portal }),
    close: (type, name) => wire.close({ type, name }),
    flush: () => wire.flush(),
    sync: () => wire.sync(),
  };
}

/** pg calls the `handle…` methods with the server's messages. */
export class CustomQuery {
  /** pg also sets this callback, in order to stop its `query_timeout`. */
  callback: (error?: unknown) => void = ignore;
  readonly #pending: PendingRequest<unknown>;
  readonly #channel: Channel;
  readonly #onSubmit: (wire: Wire) => void;
  #isDescribed = false;

  constructor(pending: PendingRequest<unknown>, channel: Channel, onSubmit: (wire: Wire) => void) {
    this.#onSubmit = onSubmit;
    this.#pending = pending;
    this.#channel = channel;
  }

  submit(wire: Wire): void {
    this.#onSubmit(wire);
  }

  handleRowDescription({ fields }: { fields: { name: string; dataTypeID: number }[] }): void {
    if (!this.#pending.isResult()) return;
    this.#isDescribed = true;
    this.#pending.describe(fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })));
  }

  handleDataRow({ fields }: { fields: Cells }): void {
    if (this.#pending.wantsRow()) this.#pending.add(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    if (this.#pending.stage !== undefined) return;
    this.#pending.tag = text;
    if (!this.#isDescribed) this.#pending.describe([]);
    if (dropsPrepared(text)) this.#channel.onDeallocate();
  }

  handleCopyInResponse(wire: Wire): void {
    wire.sendCopyFail(noCopyData);
    // The server ignored the first Sync while it waited for data.
    if (this.#pending.request.values !== undefined) wire.sync();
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

/** Runs one request at a time through pg's own queue and parser, with every value as text. */
export class DriverChannel implements Channel {
  state: Connection["state"] = "idle";
  readonly guardsBinds = false;
  readonly canPipeline = false;
  readonly canceller: Canceller | undefined;
  readonly settings = new SessionSettings();
  readonly stale: string[] = [];
  onDeallocate = ignore;
  readonly #client: Client;
  readonly #marker: string;
  #isListening = false;
  #pending: PendingRequest<unknown> | undefined;
  #onQuiet: (() => void) | undefined;

  constructor(client: Client, canceller?: Canceller) {
    this.#client = client;
    this.canceller = canceller;
    this.#marker = canceller?.marker ?? "";
    // A pooled client has no other listener, and an error event without one would end the process.
    client.on("error", () => this.#becomeQuiet("lost"));
    client.on("end", () => this.#becomeQuiet("lost"));
  }

  get socket(): Channel["socket"] {
    return socketOf(this.#client) ?? this.#client;
  }

  send(pending: PendingRequest<unknown>): void {
    const query = new CustomQuery(pending, this, (wire) => this.#submit(pending, wire));
    query.callback = (error) => {
      if (this.#pending === pending) this.#pending = undefined;
      if (error !== undefined && (!isServerError(error) || endsConnection(error)))
        this.state = "lost";
      this.#discountMarker(error);
      // pg reports an error before the server has said what became of the transaction.
      if (error === undefined || this.state === "lost") pending.settle(error);
      else this.#onQuiet = () => pending.settle(error);
    };
    if (this.#client.pipeline) this.#passForQuery();
    this.#client.query(query);
  }

  end(): Promise<void> | undefined {
    return this.state === "lost" ? undefined : this.#client.end?.();
  }

  destroy(): void {
    this.state = "lost";
    destroyClient(this.#client);
  }

  /**
   * pg calls this once the client is free. A client that the application released early may still
   * have been running a query.
   */
  #submit(pending: PendingRequest<unknown>, wire: Wire): void {
    if (!this.#isListening) this.#listenTo(wire);
    this.#pending = pending;
    const { text, values } = pending.request;
    if (values === undefined) return wire.query(this.#marker + text);
    // Where the socket can be reached, the messages share one write.
    const socket = socketOf(this.#client);
    socket?.cork?.();
    pending.write(messagesOn(wire, this.#marker), this.stale);
    socket?.uncork?.();
  }

  #listenTo(wire: Wire): void {
    this.#isListening = true;
    wire.on("parseComplete", () => this.#pending?.confirm());
    wire.on("bindComplete", () => this.#pending?.confirm());
    wire.on("parameterDescription", ({ dataTypeIDs }) =>
      this.#pending?.noteParameters(dataTypeIDs),
    );
    wire.on("parameterStatus", (status) =>
      this.settings.note(status.parameterName, status.parameterValue),
    );
    wire.on("readyForQuery", ({ status }) => this.#becomeQuiet(stateOf(status)));
  }

  /** Makes an error's position count from the start of the caller's own text. */
  #discountMarker(error: unknown): void {
    if (this.#marker === "" || !isServerError(error) || error.position === undefined) return;
    Object.assign(error, { position: String(Number(error.position) - this.#marker.length) });
  }

  /**
   * Makes `CustomQuery` inherit from pg's Query, since a client in pipeline mode takes nothing
   * else.
   */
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
