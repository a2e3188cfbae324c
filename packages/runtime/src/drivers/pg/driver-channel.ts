import { endsConnection, isServerError } from "../../dialects/postgres/errors.js";
import { SessionSettings } from "../../dialects/postgres/settings.js";
import type { Cells } from "../../rows/result.js";
import type { Connection } from "../../session/adapter.js";
import { ignore } from "../../support/objects.js";
import type { CancelTarget } from "./cancel.js";
import {
  dropsPrepared,
  noCopyData,
  stateOf,
  type Channel,
  type Messages,
  type PendingRequest,
} from "./channel.js";

/** The part of pg's protocol connection that a custom query writes to, as pg-cursor does. */
export interface Wire {
  readonly stream: Channel["socket"] & { cork?(): void; uncork?(): void; destroy?(): void };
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

export interface Client extends Partial<CancelTarget> {
  readonly connection: Wire;
  readonly pipeline?: boolean;
  query(query: CustomQuery): void;
  end?(): Promise<void>;
  on(event: "error" | "end", listener: () => void): void;
}

function messagesOn(wire: Wire): Messages {
  return {
    parse: (name, text) => wire.parse({ name, text }),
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
  /** Set by pg too, to stop its `query_timeout`. */
  callback: (error?: unknown) => void = ignore;
  readonly #pending: PendingRequest<unknown>;
  readonly #channel: Channel;
  readonly #onSubmit: () => void;
  #isDescribed = false;

  constructor(pending: PendingRequest<unknown>, channel: Channel, onSubmit: () => void) {
    this.#onSubmit = onSubmit;
    this.#pending = pending;
    this.#channel = channel;
  }

  submit(wire: Wire): void {
    this.#onSubmit();
    const { text, values } = this.#pending.request;
    if (values === undefined) return wire.query(text);
    wire.stream.cork?.();
    this.#pending.write(messagesOn(wire), this.#channel.stale);
    wire.stream.uncork?.();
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
  readonly target: CancelTarget | undefined;
  readonly settings = new SessionSettings();
  readonly stale: string[] = [];
  onDeallocate = ignore;
  readonly #client: Client;
  #pending: PendingRequest<unknown> | undefined;
  #onQuiet: (() => void) | undefined;

  constructor(client: Client) {
    this.#client = client;
    this.target = client.processID === undefined ? undefined : (client as CancelTarget);
    const wire = client.connection;
    wire.on("parseComplete", () => this.#pending?.confirm());
    wire.on("bindComplete", () => this.#pending?.confirm());
    wire.on("parameterDescription", ({ dataTypeIDs }) =>
      this.#pending?.noteParameters(dataTypeIDs),
    );
    wire.on("parameterStatus", (status) =>
      this.settings.note(status.parameterName, status.parameterValue),
    );
    wire.on("readyForQuery", ({ status }) => this.#becomeQuiet(stateOf(status)));
    // A pooled client has no other listener, and an unheard error would end the process.
    client.on("error", () => this.#becomeQuiet("lost"));
    client.on("end", () => this.#becomeQuiet("lost"));
  }

  get socket(): Channel["socket"] {
    return this.#client.connection.stream;
  }

  send(pending: PendingRequest<unknown>): void {
    // A client that its owner gave back early may still be running a query of theirs.
    const query = new CustomQuery(pending, this, () => (this.#pending = pending));
    query.callback = (error) => {
      if (this.#pending === pending) this.#pending = undefined;
      if (error !== undefined && (!isServerError(error) || endsConnection(error)))
        this.state = "lost";
      // pg tells of an error before the server has said what became of the transaction.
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
