// These commands go into mysql2's queue. Each writes one request and reads every packet of its
// answer, also after an error, so that the next command starts in step.
import { isSameList } from "../../../support/objects.js";
import { socketOf } from "../client.js";
import { matchedRows, type Outcome, type Prepared, type RowSink } from "../wire.js";
import {
  isDefinedBy,
  lengthSize,
  readColumn,
  readLength,
  type DefinedColumn,
} from "./definitions.js";
import {
  Capability,
  hasCapability,
  startCommand,
  writePacket,
  type Command,
  type Packet,
  type PrivateClient,
} from "./private-client.js";
import { emptyFile } from "./requests.js";
import { readRow } from "./rows.js";

/** A statement that the server has prepared. */
export interface SocketStatement extends Prepared {
  readonly id: number;
  /** The columns of its last run. */
  columns: readonly DefinedColumn[];
}

const Marker = { ok: 0, localFile: 0xfb, end: 0xfe, error: 0xff };
const moreResults = 8;

function isEnd({ buffer, offset, end }: Packet): boolean {
  return buffer[offset] === Marker.end && end - offset < 9;
}

/** One request, and the packets of its answer. */
abstract class PendingCommand<Result> implements Command {
  readonly done: Promise<Result>;
  onResult!: (error: Error) => void;
  protected resolve!: (result: Result) => void;
  /** The request is dropped once it is sent, since an idle connection keeps its last command. */
  #request: Buffer | undefined;

  constructor(request: Buffer) {
    this.#request = request;
    this.done = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.onResult = reject;
    });
  }

  execute(packet: Packet | undefined, client: PrivateClient): boolean {
    if (!packet) {
      if (this.#request) startCommand(client, this.#request);
      this.#request = undefined;
      return false;
    }
    try {
      if (packet.buffer[packet.offset] !== Marker.error) return this.read(packet, client);
      this.onResult(packet.asError("utf8"));
      return true;
    } catch (error) {
      // An error thrown into the driver would end the process. The connection is closed, because
      // nothing after a broken packet can be trusted.
      this.onResult(error as Error);
      socketOf(client).destroy?.();
      client.pause();
      return false;
    }
  }

  /** Handles one packet, and returns `true` if it was the last. */
  protected abstract read(packet: Packet, client: PrivateClient): boolean;
}

export class Preparation extends PendingCommand<SocketStatement> {
  #prepared: SocketStatement | undefined;
  /**
   * How many lists of definitions are still to come. They are skipped, since each run sends the
   * columns again.
   */
  #lists = 0;

  protected read(packet: Packet): boolean {
    const { buffer, offset } = packet;
    if (this.#prepared === undefined) {
      if (typeof packet.asError !== "function") throw new Error("a packet cannot become an error");
      const parameterCount = buffer.readUInt16LE(offset + 7);
      this.#prepared = { id: buffer.readUInt32LE(offset + 1), parameterCount, columns: [] };
      this.#lists = Math.sign(parameterCount) + Math.sign(buffer.readUInt16LE(offset + 5));
    } else if (isEnd(packet)) {
      this.#lists--;
    }
    if (this.#lists === 0) this.resolve(this.#prepared);
    return this.#lists === 0;
  }
}

/** A statement's run, a script, or any request that is answered with OK. */
export class Run extends PendingCommand<Outcome> implements Outcome {
  status = 0;
  rowsAffected = 0;
  insertId: number | bigint = 0;
  rowCount = 0;
  wantedFile = false;
  readonly #prepared: SocketStatement | undefined;
  #sink: RowSink | undefined;
  #stage: "start" | "columns" | "rows" = "start";
  #columns: DefinedColumn[] = [];

  constructor(request: Buffer, prepared?: SocketStatement, sink?: RowSink) {
    super(request);
    this.#prepared = prepared;
    this.#sink = sink;
  }

  protected read(packet: Packet, client: PrivateClient): boolean {
    const { buffer, offset } = packet;
    if (this.#stage === "columns") {
      this.#readColumn(packet);
    } else if (isEnd(packet)) {
      return this.#endResult(buffer.readUInt16LE(offset + 3), client);
    } else if (this.#stage === "rows") {
      this.rowCount++;
      const sink = this.#sink;
      if (sink?.wantsRow())
        sink.add(readRow(buffer, offset, packet.end, this.#columns, sink.kinds));
    } else if (buffer[offset] === Marker.ok) {
      return this.#readOk(packet, client);
    } else if (buffer[offset] === Marker.localFile) {
      this.wantedFile = true;
      writePacket(client, emptyFile());
    } else {
      this.#stage = "columns";
    }
    return false;
  }

  /**
   * Reads one column definition. If no column has changed since the last run, the same array is
   * reused, which spares the decoder a comparison.
   */
  #readColumn(packet: Packet): void {
    const known = this.#prepared?.columns;
    const columns = this.#columns;
    if (isEnd(packet)) {
      this.#stage = "rows";
      if (!this.#sink) return;
      this.#sink.begin((this.#prepared!.columns = isSameList(known!, columns) ? known! : columns));
    } else if (this.#sink) {
      const { buffer, offset, end } = packet;
      const before = known![columns.length];
      const isSame = before !== undefined && isDefinedBy(before, buffer, offset, end);
      columns.push(isSame ? before : readColumn(buffer, offset, end, this.#sink.isMariaDb));
    }
  }

  #readOk({ buffer, offset, end }: Packet, client: PrivateClient): boolean {
    const idAt = offset + 1 + lengthSize(buffer, offset + 1);
    const idSize = lengthSize(buffer, idAt);
    this.rowsAffected = readLength(buffer, offset + 1);
    this.insertId = idSize === 9 ? buffer.readBigUInt64LE(idAt + 1) : readLength(buffer, idAt);
    // Without this flag, an UPDATE does not count a row that it left as it was.
    if (!hasCapability(client, Capability.foundRows))
      this.rowsAffected = matchedRows(buffer.toString("latin1", idAt, end)) ?? this.rowsAffected;
    this.#sink?.begin([]);
    return this.#endResult(buffer.readUInt16LE(idAt + idSize), client);
  }

  #endResult(status: number, client: PrivateClient): boolean {
    // mysql2 uses this status to decide how to escape the application's own values.
    client.serverStatus = this.status = status;
    this.#stage = "start";
    this.#sink = undefined;
    if (status & moreResults) return false;
    this.resolve(this);
    return true;
  }
}
