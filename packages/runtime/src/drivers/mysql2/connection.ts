import { checkQuotes, connectionLost } from "../../dialects/error-messages.js";
import {
  endsConnection,
  Errno,
  isServerError,
  readOnlyErrors,
  translateError,
  type Failed,
} from "../../dialects/mysql/errors.js";
import { withEarlyLimits } from "../../dialects/mysql/nested-limits.js";
import {
  changesSettings,
  mayConvert,
  SessionSettings,
  spellBegin,
  spoilsPrepared,
} from "../../dialects/mysql/settings.js";
import { readIndexes } from "../../dialects/mysql/table-facts.js";
import { mysqlText } from "../../dialects/mysql/text.js";
import { FromsqlError, QueryError } from "../../errors.js";
import { kindsOf, type Kinds } from "../../rows/reading.js";
import type { Reading } from "../../rows/result.js";
import type { Connection, Cursor, Statement } from "../../session/adapter.js";
import type { BuiltInConnection } from "../../session/built-in-adapter.js";
import type { Syntax } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { sleep, within } from "../../support/deadline.js";
import { ignore } from "../../support/objects.js";
import { RowCollector } from "../row-collector.js";
import { abandon, socketOf, type Client, type ClientSocket } from "./client.js";
import type { MysqlColumn } from "./columns.js";
import { MysqlCursor } from "./cursor.js";
import { StatementCache } from "./statement-cache.js";
import type { Outcome, Prepared, RowSink, Wire } from "./wire.js";

const Status = { inTransaction: 1, autocommit: 2 };

const mostPreparations = 8;

export class Rows<Row> extends RowCollector<Row> implements RowSink {
  kinds: Kinds = [];
  readonly isMariaDb: boolean;

  constructor(reading: Reading<Row>, isMariaDb: boolean) {
    super(reading);
    this.isMariaDb = isMariaDb;
  }

  begin(columns: readonly MysqlColumn[]): void {
    this.describe(columns);
    this.kinds = kindsOf(this.reading!);
  }
}

/** The outcome of a KILL. One that is "in doubt" may still reach the server. */
export type Kill = "arrived" | "not sent" | "in doubt";

/** What a connection needs from the pool that it came from. */
export interface ConnectionOwner {
  readonly keepsPrepared: boolean;
  /** Sends KILL QUERY on another connection. */
  cancel(connection: MysqlConnection): Promise<Kill>;
  /** Returns all connections of the pool. */
  connections(): MysqlConnection[];
  takeBack(connection: MysqlConnection, discard: boolean): void;
}

/** A connection of mysql2, with what is known of its session. */
export class MysqlConnection implements BuiltInConnection {
  state: Connection["state"] = "idle";
  lastInsertId: number | bigint | undefined;
  autocommits = true;
  owner: ConnectionOwner | undefined;
  readonly client: Client;
  readonly socket: ClientSocket;
  readonly settings = new SessionSettings(this);
  readonly #prepared = new StatementCache((prepared) => this.#close(prepared));
  readonly #wire: Wire;
  /** Whether the server has reported `state` since the application last had the connection. */
  #knowsState = false;
  #running = 0;
  #cancelling: Promise<void> | undefined;
  #isReadOnlyByChoice = false;
  #isDemoted = false;

  constructor(client: Client, wire: Wire) {
    this.client = client;
    this.socket = socketOf(client);
    this.#wire = wire;
    client.on("error", () => (this.state = "lost"));
    client.on("end", () => (this.state = "lost"));
  }

  /** Reads and corrects the settings of a session that is new, or that others have used. */
  adopt(choosesCollation: boolean, more?: readonly string[]): Promise<void> {
    this.#knowsState = false;
    return this.settings.adopt(choosesCollation, more);
  }

  get syntax(): Syntax | undefined {
    return this.settings.syntax;
  }

  get largestStatement(): number {
    return Number(this.settings.current?.max_allowed_packet ?? Infinity);
  }

  async query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    const rows = new Rows(reading, this.settings.isMariaDb);
    await this.#run(statement, params, rows);
    return rows.result();
  }

  async exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    try {
      const { rowsAffected, rowCount } = await this.#run(statement, params);
      // ALTER TABLE counts the rows that it copies, and MariaDB's RETURNING gives rows in place of
      // a count.
      return statement.reusable && statement.writes ? rowsAffected || rowCount : 0;
    } catch (error) {
      const cause = (error as Error).cause;
      if (!isServerError(cause) || cause.errno !== Errno.notPreparable || params.length > 0)
        throw error;
      await this.execScript(statement.text);
      return 0;
    }
  }

  async execScript(text: string): Promise<void> {
    if (this.state === "idle")
      this.#isReadOnlyByChoice = /\bSTART TRANSACTION READ ONLY\b/i.test(text);
    try {
      await this.runText(spellBegin(text, this.settings.current));
    } finally {
      if (changesSettings(text)) await this.#resettle(text);
    }
  }

  /** Runs a script like `execScript`, but does not correct the settings that it changes. */
  async runText(text: string): Promise<void> {
    this.#running++;
    try {
      const outcome = await this.#openWire().runScript(text, this.syntax ?? mysqlText.syntax);
      if (outcome.status === undefined) await this.#askStatus();
      this.#note(outcome, text);
    } catch (error) {
      if (isServerError(error) && error.errno === Errno.emptyQuery) return;
      throw await this.#explain(error, { text, params: [], isScript: true });
    } finally {
      this.#running--;
    }
  }

  async openCursor(statement: Statement, params: readonly Parameter[]): Promise<Cursor> {
    const run = (sink: RowSink): Promise<unknown> => this.#run(statement, params, sink);
    // Inside a transaction, it is better to wait for the remaining rows than to close the
    // connection.
    const cursor = new MysqlCursor(this.client, this.settings.isMariaDb, run, () =>
      this.#stop(this.state === "transaction"),
    );
    await cursor.opened;
    return cursor;
  }

  cancel(): Promise<void> {
    return (this.#cancelling ??= this.#stop(false).finally(() => (this.#cancelling = undefined)));
  }

  /**
   * Releases the session's locks, which the server would otherwise hold for a while after the
   * socket has closed.
   */
  async end(): Promise<void> {
    await this.runText("UNLOCK TABLES; DO RELEASE_ALL_LOCKS()");
  }

  release(discard: boolean): void {
    // The socket must not stay open to wait for an answer from a silent server.
    if (discard && this.#running > 0) this.destroy();
    this.owner!.takeBack(this, discard || this.#isDemoted);
  }

  destroy(): void {
    this.state = "lost";
    abandon(this.client);
    this.client.resume();
    // mysql2 never settles the pending requests of a connection that it is told to close.
    this.#wire.abort(new Error("fromsql closed it"));
  }

  /**
   * Drops this connection's prepared statements. Resolves once the server has dropped them, or at
   * once if a statement is running.
   */
  async giveWay(): Promise<void> {
    this.#prepared.giveWay();
    if (this.#running > 0 || this.state === "lost") return;
    const ping = this.#wire.ping().then(ignore, () => this.destroy());
    await within(ping, 100).catch(ignore);
  }

  /**
   * Stops the running statement. A KILL that arrives before the statement has begun does nothing,
   * so it is repeated. With `isPatient`, the attempts go on for as long as the statement runs.
   */
  async #stop(isPatient: boolean): Promise<void> {
    for (let pause = 20; this.#running > 0 && this.state !== "lost"; pause *= 2) {
      const kill = pause > 1000 && !isPatient ? "in doubt" : await this.owner!.cancel(this);
      // The KILL may still arrive, so no other statement may ever run in this session.
      if (kill === "in doubt" || (kill === "not sent" && !isPatient && this.#running > 0))
        return this.destroy();
      for (let waited = 0; this.#running > 0 && waited < Math.min(pause, 1000); waited += 5) {
        // A cursor that nobody reads would hold the answer back.
        this.client.resume();
        await sleep(5);
      }
      // A KILL that came too late can stay pending for the next statement, so a no-op absorbs it.
      if (this.#running === 0)
        await within(this.runText("DO 0"), 2000, () => this.destroy()).catch(ignore);
    }
  }

  async #run(
    original: Statement,
    given: readonly Parameter[],
    sink?: RowSink,
    tries = 1,
  ): Promise<Outcome> {
    const version = this.settings.current?.version;
    const rewritten = withEarlyLimits(original, given, version, mysqlText);
    const statement = rewritten?.statement ?? original;
    const params = rewritten?.params ?? given;
    const { text, reusable } = statement;
    checkQuotes(text, mysqlText, this.syntax, "sql_mode");
    const mayKeep =
      reusable && this.owner?.keepsPrepared && !mayConvert(params, this.settings.current);
    const known = mayKeep ? this.#prepared.get(text, params) : undefined;
    let prepared = known;
    let isKept = known !== undefined;
    this.#running++;
    try {
      prepared ??= await this.#openWire().prepare(text);
      if (mayKeep && !known) isKept = this.#prepared.keep(text, params, prepared);
      const { parameterCount = params.length } = prepared;
      if (parameterCount !== params.length) throw miscounted(text, parameterCount, params);
      const outcome = await this.#openWire().execute(prepared, params, sink);
      // A statement that only reads or writes rows begins no transaction while autocommit is on.
      if (outcome.status === undefined && !(reusable && this.autocommits && this.#knowsState))
        await this.#askStatus();
      return this.#note(outcome, text);
    } catch (error) {
      const errno = isServerError(error) && error.errno;
      const hasRun = prepared !== undefined && !prepared.wasRefused;
      if (known && (errno === Errno.unknownStatement || errno === Errno.needsPreparing)) {
        this.#prepared.clear();
        return await this.#run(original, given, sink, tries);
      }
      if (errno === Errno.tooManyStatements && !hasRun && tries < mostPreparations) {
        // The server is at its limit of prepared statements, so the pool drops those that it has
        // cached.
        await Promise.all(this.owner!.connections().map((each) => each.giveWay()));
        await sleep(2 ** (tries - 1));
        return await this.#run(original, given, sink, tries + 1);
      }
      throw await this.#explain(error, { text, params: hasRun ? params : [] });
    } finally {
      this.#running--;
      if (prepared && !isKept) this.#close(prepared);
      if (!reusable && changesSettings(text)) await this.#resettle(text);
    }
  }

  #openWire(): Wire {
    if (this.state === "lost") throw new Error("the server closed it");
    return this.#wire;
  }

  async #askStatus(): Promise<void> {
    this.#noteStatus((await this.#openWire().ping()).status);
  }

  #noteStatus(status: number | undefined): void {
    if (status === undefined) return;
    if (this.state !== "lost") this.state = status & Status.inTransaction ? "transaction" : "idle";
    this.autocommits = (status & Status.autocommit) !== 0;
    this.#knowsState = true;
  }

  #note(outcome: Outcome, text: string): Outcome {
    this.#noteStatus(outcome.status);
    this.lastInsertId = outcome.insertId;
    if (!outcome.wantedFile) return outcome;
    throw new QueryError("fromsql sends no file for LOAD DATA LOCAL. Use insertMany.", { text });
  }

  /**
   * Translates a driver's error. An error does not say what became of the transaction or the
   * connection, so a ping finds that out.
   */
  async #explain(error: unknown, failed: Failed): Promise<unknown> {
    if (error instanceof FromsqlError) return error;
    try {
      if (!isServerError(error) || endsConnection(error)) throw error;
      // After a failover, a new connection to the same address finds the new primary.
      const isByChoice =
        error.errno === Errno.readOnlyTransaction &&
        this.#isReadOnlyByChoice &&
        this.state !== "idle";
      this.#isDemoted ||= readOnlyErrors.has(error.errno) && !isByChoice;
      await this.#askStatus();
    } catch {
      this.destroy();
      return connectionLost("MySQL", error);
    }
    return translateError(error, failed, (table) =>
      readIndexes(this, table).then(
        ({ uniqueKeys }) => uniqueKeys,
        () => undefined,
      ),
    );
  }

  async #resettle(text: string): Promise<void> {
    if (spoilsPrepared(text)) this.#prepared.clear();
    await this.settings.settle().catch(() => this.destroy());
  }

  #close(prepared: Prepared): void {
    if (this.state !== "lost") this.#wire.close(prepared);
  }
}

function miscounted(text: string, count: number, params: readonly Parameter[]): QueryError {
  return new QueryError(
    `MySQL finds ${count} parameters where fromsql finds ${params.length}. Look for a ? in a /*! comment.`,
    { text },
  );
}
