// This channel speaks PostgreSQL's protocol on the socket itself. Answers come in the order of the
// requests, so each message belongs to the oldest request that is still pending.
import type { Socket } from "node:net";
import type { DatabaseError } from "pg";
import { endsConnection } from "../../../dialects/postgres/errors.js";
import { SessionSettings } from "../../../dialects/postgres/settings.js";
import { kindsOf } from "../../../rows/reading.js";
import type { ResultColumn } from "../../../rows/result.js";
import type { Connection } from "../../../session/adapter.js";
import { ignore } from "../../../support/objects.js";
import type { Canceller } from "../cancel.js";
import {
  dropsPrepared,
  noCopyData,
  stateOf,
  type Channel,
  type Guard,
  type PendingRequest,
} from "../channel.js";
import { freshName } from "../statement-cache.js";
import { takeOver } from "./direct-socket.js";
import { Framer } from "./framer.js";
import { MessageWriter } from "./message-writer.js";
import {
  allText,
  formatsFor,
  readColumns,
  readParameterTypes,
  readRow,
  type Formats,
} from "./rows.js";
import { readServerError } from "./server-error.js";

/** A pg client that has logged in. */
export interface OpenClient {
  end(): Promise<void>;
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
  setting: 0x53,
  columns: 0x54,
  ready: 0x5a,
  noData: 0x6e,
  parameters: 0x74,
};

/** A request that was sent, and whose answer is not yet whole. */
interface Flight {
  readonly pending: PendingRequest<unknown>;
  readonly formats: Formats;

  error: unknown;
}

/**
 * Takes a client's socket over from pg, which has connected and logged in. It asks for columns once,
 * decodes rows straight from the bytes, and can have several requests under way.
 */
export class SocketChannel implements Channel {
  state: Connection["state"] = "idle";
  readonly guardsBinds = true;
  readonly canPipeline = true;
  readonly canceller: Canceller;
  readonly socket: Socket;
  readonly settings = new SessionSettings();
  readonly stale: string[] = [];
  onDeallocate = ignore;

  readonly #client: OpenClient;
  readonly #ErrorClass: typeof DatabaseError;
  /** pg's own parser, which still tells the client's listeners of notices. */
  readonly #toDriver: (message: Buffer) => void;
  readonly #writer = new MessageWriter();
  readonly #flights: Flight[] = [];
  /** A model's decoder keeps no cells, so one array serves for all of its rows. */
  readonly #cells: unknown[] = [];
  #guard: Guard | undefined;
  #isFlushDue = false;

  constructor(
    client: OpenClient,
    socket: Socket,
    canceller: Canceller,
    ErrorClass: typeof DatabaseError,
  ) {
    this.#client = client;
    this.socket = socket;
    this.canceller = canceller;
    this.#ErrorClass = ErrorClass;
    const framer = new Framer((type, buffer, start, end) =>
      this.#receive(type, buffer, start, end),
    );
    this.#toDriver = takeOver(socket, (chunk, length) => {
      try {
        framer.push(chunk, length);
      } catch (error) {
        this.#lose(error);
      }
    });
    client.on("error", (error) => this.#lose(error));
    client.on("end", () => this.destroy());
  }

  send(pending: PendingRequest<unknown>): void {
    if (this.state === "lost") return pending.settle(new Error("the server closed it"));
    const { text, values } = pending.request;
    const formats = values === undefined ? allText : this.#writeStatement(pending);
    if (values === undefined) this.#writer.query(text);
    this.#flights.push({ pending, formats, error: undefined });
    if (this.#flights.length === 1) return this.#flush();
    // The server is busy anyway, so the requests that follow in this tick share one write.
    if (!this.#isFlushDue) process.nextTick(() => this.#isFlushDue && this.#flush());
    this.#isFlushDue = true;
  }

  end(): Promise<void> | undefined {
    return this.state === "lost" ? undefined : this.#client.end();
  }

  destroy(reason = new Error("Connection terminated")): void {
    this.#lose(reason);
  }

  #flush(): void {
    this.#isFlushDue = false;
    if (this.state !== "lost") this.socket.write(this.#writer.take());
  }

  #writeStatement(pending: PendingRequest<unknown>): Formats {
    const { prepared, reading, begin } = pending.request;
    const columns = reading && prepared?.columns;
    if (columns) pending.describe(columns);
    const formats = columns && formatsFor(columns, kindsOf(reading));
    // A statement that a migration has made stale fails before it runs, and so may a new witness. A
    // savepoint lets that failure be undone.
    const mayFail = prepared !== undefined && (prepared.isParsed || !!prepared.witness?.text);
    const needsGuard = mayFail && this.state === "transaction" && !begin;
    if (needsGuard) this.#guard ??= { open: freshName(), release: freshName(), isParsed: false };
    pending.write(this.#writer, this.stale, needsGuard ? this.#guard : undefined, formats?.codes);
    return formats ?? allText;
  }

  #receive(type: number, buffer: Buffer, start: number, end: number): void {
    const flight = this.#flights[0];
    if (type === Message.row && flight) {
      const { pending, formats } = flight;
      if (!pending.wantsRow() || pending.stage !== undefined) return;
      pending.add(
        readRow(buffer, start, end, formats.types, formats === allText ? [] : this.#cells),
      );
    } else if (type === Message.error) {
      this.#receiveError(buffer.subarray(start, end));
    } else if (type === Message.notice || type === Message.notification) {
      this.#toDriver(Buffer.from(buffer.subarray(start - 5, end)));
    } else if (type === Message.setting) {
      const [name, value] = buffer.toString("utf8", start, end).split("\0");
      this.settings.note(name!, value!);
    } else if (flight) {
      this.#advance(flight, type, buffer, start, end);
    }
  }

  #advance(flight: Flight, type: number, buffer: Buffer, start: number, end: number): void {
    const { pending } = flight;
    switch (type) {
      case Message.parsed:
      case Message.bound:
        return pending.confirm();
      case Message.complete:
        pending.tag = buffer.toString("latin1", start, end - 1);
        if (!dropsPrepared(pending.tag)) break;
        this.#dropGuard();
        this.onDeallocate();
        break;
      case Message.ready:
        this.state = stateOf(String.fromCharCode(buffer[start]!));
        this.#cells.fill(null);
        this.#flights.shift();
        pending.settle(flight.error);
        break;
      case Message.parameters:
        if (pending.stage === "bind") pending.noteParameters(readParameterTypes(buffer, start));
        break;
      case Message.columns:
        if (pending.isResult()) this.#describe(pending, readColumns(buffer, start));
        break;
      case Message.noData:
        if (pending.isResult()) this.#describe(pending, []);
        break;
      case Message.copyIn:
        this.#writer.copyFail(noCopyData);
        // The server ignored the first Sync while it waited for data.
        if (pending.request.values !== undefined) this.#writer.sync();
        this.#flush();
    }
  }

  #describe(pending: PendingRequest<unknown>, columns: ResultColumn[]): void {
    if (pending.request.prepared) pending.request.prepared.columns = columns;
    pending.describe(columns);
  }

  #dropGuard(): void {
    if (this.#guard) this.stale.push(this.#guard.open, this.#guard.release);
    this.#guard = undefined;
  }

  #receiveError(body: Buffer): void {
    const error = readServerError(this.#ErrorClass, body);
    const flight = this.#flights[0];
    if (flight === undefined || endsConnection(error)) return this.#lose(error);
    flight.error ??= error;
    const { pending } = flight;
    if (pending.isGuarded && (pending.stage === "prelude" || pending.stage === "savepoint")) {
      pending.isGuarded = false;
      this.#dropGuard();
    }
  }

  #lose(error: unknown): void {
    this.state = "lost";
    this.socket.destroy();
    for (const flight of this.#flights.splice(0)) flight.pending.settle(flight.error ?? error);
  }
}
