import type { Socket } from "node:net";
import type { DatabaseError } from "pg";
import type { Connection, ResultColumn } from "../../../database/adapter.js";
import { kindsOf } from "../../../database/decode/reading.js";
import { ignore } from "../../../support/objects.js";
import type { CancelTarget } from "../cancel.js";
import {
  bindSavepoint,
  dropsPrepared,
  freshName,
  noCopyData,
  stateOf,
  type Channel,
  type Exchange,
} from "../channel.js";
import { NotBegun } from "../errors.js";
import { Framer } from "./framer.js";
import { allText, formatsFor, readColumns, readRow, type Formats } from "./rows.js";
import { readServerError } from "./server-error.js";
import { takeOver } from "./socket.js";
import { Writer } from "./writer.js";

/** A pg client that has logged in. */
export interface OpenClient extends CancelTarget {
  readonly connection: { readonly stream: Socket };
  /** It reached CockroachDB or YugabyteDB, whose savepoints and portals are their own work. */
  readonly isLookalike: boolean;
  on(event: "error" | "end", listener: (error?: unknown) => void): void;
}

const Message = {
  parsed: 0x31,
  bound: 0x32,
  notification: 0x41,
  complete: 0x43,
  row: 0x44,
  error: 0x45,
  copyIn: 0x47,
  notice: 0x4e,
  columns: 0x54,
  ready: 0x5a,
  noData: 0x6e,
};

const guardedPortal = "fromsql";

/** An exchange that was sent, and whose answer is not yet whole. */
interface Flight {
  readonly exchange: Exchange<unknown>;
  readonly formats: Formats;
  /** BindComplete messages that are due before the statement counts as bound. */
  bindsLeft: number;
  error: unknown;
}

/**
 * Takes a client's socket over from pg, which has connected and logged in. It asks for columns once,
 * decodes rows straight from the bytes, and can have several exchanges under way.
 */
export class SocketChannel implements Channel {
  state: Connection["state"] = "idle";
  readonly guardsBinds: boolean;
  readonly target: CancelTarget;
  readonly stale: string[] = [];
  onDeallocate = ignore;
  readonly #socket: Socket;
  readonly #ErrorClass: typeof DatabaseError;
  /** pg's own parser, which still tells the client's listeners of notices. */
  readonly #toDriver: (message: Buffer) => void;
  readonly #writer = new Writer();
  readonly #flights: Flight[] = [];
  /** A model's decoder keeps no cells, so one array serves for all of its rows. */
  readonly #cells: unknown[] = [];
  #guards: [open: string, release: string] | undefined;
  #isFlushDue = false;

  constructor(client: OpenClient, ErrorClass: typeof DatabaseError) {
    this.target = client;
    this.guardsBinds = !client.isLookalike;
    this.#ErrorClass = ErrorClass;
    this.#socket = client.connection.stream;
    this.#toDriver = this.#socket.listeners("data").at(-1) as (message: Buffer) => void;
    const framer = new Framer((type, buffer, start, end) =>
      this.#receive(type, buffer, start, end),
    );
    takeOver(this.#socket, (chunk, length) => {
      try {
        framer.push(chunk, length);
      } catch (error) {
        this.#lose(error);
      }
    });
    client.on("error", (error) => this.#lose(error));
    client.on("end", () => this.destroy());
  }

  send(exchange: Exchange<unknown>): void {
    if (this.state === "lost") return exchange.settle(new NotBegun("the server closed it"));
    const { text, values } = exchange.request;
    const formats = values === undefined ? allText : this.#writeStatement(exchange, values);
    if (values === undefined) this.#writer.query(text);
    this.#flights.push({
      exchange,
      formats,
      bindsLeft: exchange.isGuarded ? 2 : 1,
      error: undefined,
    });
    if (this.#flights.length === 1) return this.#flush();
    // The server is busy anyway, so those that follow in this tick share one write.
    if (!this.#isFlushDue) process.nextTick(() => this.#isFlushDue && this.#flush());
    this.#isFlushDue = true;
  }

  destroy(): void {
    this.#lose(new Error("Connection terminated"));
  }

  #flush(): void {
    this.#isFlushDue = false;
    if (this.state !== "lost") this.#socket.write(this.#writer.take());
  }

  #writeStatement(exchange: Exchange<unknown>, values: readonly (string | null)[]): Formats {
    const writer = this.#writer;
    const { text, prepared, reading } = exchange.request;
    const name = prepared?.name ?? "";
    const columns = reading && prepared?.columns;
    if (columns) exchange.describe(columns);
    const formats = columns ? formatsFor(columns, kindsOf(reading)) : allText;
    while (this.stale.length > 0) writer.close("S", this.stale.pop()!);
    if (!prepared?.isParsed) writer.parse(name, text);
    // A statement that a migration has spoilt fails at Bind. Inside a savepoint that can be undone,
    // and since the savepoint ends before anything is written, it costs the server no transaction id.
    exchange.isGuarded =
      prepared?.isParsed === true && this.state === "transaction" && !exchange.request.begin;
    const portal = exchange.isGuarded ? guardedPortal : "";
    if (exchange.isGuarded) this.#writeGuard(0);
    writer.bind(portal, name, values, formats.codes);
    if (exchange.isGuarded) this.#writeGuard(1);
    if (reading && !columns) writer.describe(portal);
    writer.execute(portal);
    if (exchange.isGuarded) writer.close("P", portal);
    writer.sync();
    return formats;
  }

  #writeGuard(which: 0 | 1): void {
    const writer = this.#writer;
    if (this.#guards === undefined) {
      this.#guards = [freshName(), freshName()];
      writer.parse(this.#guards[0], `SAVEPOINT ${bindSavepoint}`);
      writer.parse(this.#guards[1], `RELEASE ${bindSavepoint}`);
    }
    writer.bind("", this.#guards[which], [], []);
    writer.execute("");
  }

  #receive(type: number, buffer: Buffer, start: number, end: number): void {
    const flight = this.#flights[0];
    if (type === Message.row && flight) {
      const { exchange, formats } = flight;
      if (!exchange.wantsRow()) return;
      exchange.add(readRow(buffer, start, formats.types, formats === allText ? [] : this.#cells));
    } else if (type === Message.error) {
      this.#receiveError(buffer.subarray(start, end));
    } else if (type === Message.notice || type === Message.notification) {
      this.#toDriver(Buffer.from(buffer.subarray(start - 5, end)));
    } else if (flight) {
      this.#advance(flight, type, buffer, start, end);
    }
  }

  #advance(flight: Flight, type: number, buffer: Buffer, start: number, end: number): void {
    const { exchange } = flight;
    const { prepared, values } = exchange.request;
    switch (type) {
      case Message.bound:
        exchange.wasBound = --flight.bindsLeft <= 0;
        break;
      case Message.complete:
        exchange.tag = buffer.toString("latin1", start, end - 1);
        if (!dropsPrepared(exchange.tag)) break;
        this.#dropGuards();
        this.onDeallocate();
        break;
      case Message.ready:
        this.state = stateOf(String.fromCharCode(buffer[start]!));
        this.#cells.fill(null);
        this.#flights.shift();
        exchange.settle(flight.error);
        break;
      case Message.parsed:
        if (prepared) prepared.isParsed = true;
        break;
      case Message.columns:
        return this.#describe(exchange, readColumns(buffer, start));
      case Message.noData:
        return this.#describe(exchange, []);
      case Message.copyIn:
        this.#writer.copyFail(noCopyData);
        // The server ignored the first Sync while it waited for data.
        if (values !== undefined) this.#writer.sync();
        this.#flush();
    }
  }

  #describe(exchange: Exchange<unknown>, columns: ResultColumn[]): void {
    if (exchange.request.prepared) exchange.request.prepared.columns = columns;
    exchange.describe(columns);
  }

  #dropGuards(): void {
    this.stale.push(...(this.#guards ?? []));
    this.#guards = undefined;
  }

  #receiveError(body: Buffer): void {
    const { error, isFatal } = readServerError(this.#ErrorClass, body);
    const flight = this.#flights[0];
    if (flight === undefined) return this.#lose(error);
    flight.error ??= error;
    if (flight.exchange.isGuarded && flight.bindsLeft === 2) {
      // The savepoint itself was not made.
      flight.exchange.isGuarded = false;
      this.#dropGuards();
    }
    if (!isFatal) return;
    // The server answers in order, so it has not begun those behind the one that it ended on.
    const behind = this.#flights.splice(1);
    this.#lose(error);
    for (const { exchange } of behind)
      exchange.settle(new NotBegun(error.message, { cause: error }));
  }

  #lose(error: unknown): void {
    this.state = "lost";
    this.#socket.destroy();
    for (const flight of this.#flights.splice(0)) flight.exchange.settle(flight.error ?? error);
  }
}
