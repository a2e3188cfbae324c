import type { Connection, Cursor, Reading, Statement } from "../../database/adapter.js";
import { kindsOf, type Kinds } from "../../database/decode/reading.js";
import { readUniqueKeys } from "../../database/read-back/table-facts.js";
import { QueryError } from "../../errors.js";
import type { Parameter } from "../../statement/dialects/dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { ignore } from "../../support/objects.js";
import { connectionLost } from "../messages.js";
import { RowCollector } from "../row-collector.js";
import type { MysqlColumn } from "./columns.js";
import { MysqlCursor } from "./cursor.js";
import { Errno, isServerError, translateError, type Failed } from "./errors.js";
import { Preparation, Run, type Outcome, type Prepared, type RowSink } from "./exchange.js";
import { Capability, hasCapability, startCommand, type Command, type Link } from "./link.js";
import * as requests from "./requests.js";
import { readRow } from "./rows.js";
import { changesSettings, setOurs, type Settings } from "./settings.js";

/** A server holds 16,382 by default, for all of its 151 connections together. */
const preparedStatements = 100;
const longestPreparedText = 200_000;
const Status = { inTransaction: 1, autocommit: 2 };

class Rows<Row> extends RowCollector<Row> implements RowSink {
  #columns: readonly MysqlColumn[] = [];
  #kinds: Kinds = [];

  begin(columns: readonly MysqlColumn[]): void {
    this.describe((this.#columns = columns));
    this.#kinds = kindsOf(this.reading!);
  }

  row(buffer: Buffer, start: number): void {
    if (this.wantsRow()) this.add(readRow(buffer, start, this.#columns, this.#kinds));
  }
}

/** What a connection needs from the pool that it came from. */
export interface Lender {
  readonly keepsPrepared: boolean;
  /** Sends KILL QUERY on another connection. Gives `false` where it may not have arrived. */
  interrupt(connection: MysqlConnection): Promise<boolean>;
  takeBack(connection: MysqlConnection, discard: boolean): void;
}

/** A connection of mysql2, with what is known of its session. */
export class MysqlConnection implements Connection {
  state: Connection["state"] = "idle";
  lastInsertId: number | bigint | undefined;
  autocommits = true;
  lender: Lender | undefined;
  /** As they were before fromsql changed any. */
  settings: Settings | undefined;
  /** They have been changed since. */
  isResettled = false;
  readonly link: Link;
  readonly #prepared = new BoundedCache<string, Prepared>(preparedStatements, (prepared) =>
    this.#close(prepared),
  );
  #running = 0;
  #isDemoted = false;

  constructor(link: Link) {
    this.link = link;
    // An unheard error would end the process.
    link.on("error", () => (this.state = "lost"));
    link.on("end", () => (this.state = "lost"));
  }

  async query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    const rows = new Rows(reading);
    await this.#run(statement, params, rows);
    return rows.result();
  }

  async exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    try {
      const { rowsAffected, rowCount } = await this.#run(statement, params);
      // ALTER TABLE counts the rows that it copies, and MariaDB's RETURNING gives rows in place of a count.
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
    try {
      await this.runText(text);
    } finally {
      if (changesSettings(text)) await this.#resettle();
    }
  }

  /** As `execScript`, but what it sets stays set. */
  async runText(text: string): Promise<void> {
    const { link } = this;
    const request = requests.queryRequest(text, hasCapability(link, Capability.attributes));
    const needsLeave = text.includes(";") && !hasCapability(link, Capability.severalStatements);
    const allowSeveral = (areAllowed: boolean): Promise<unknown> =>
      this.#send(new Run(requests.severalStatementsRequest(areAllowed))).catch(ignore);
    this.#running++;
    try {
      if (needsLeave) await allowSeveral(true);
      this.#note(await this.#send(new Run(request)), text);
    } catch (error) {
      if (isServerError(error) && error.errno === Errno.emptyQuery) return;
      throw await this.#explain(error, { text, params: [], isScript: true });
    } finally {
      this.#running--;
      if (needsLeave) await allowSeveral(false);
    }
  }

  async openCursor(statement: Statement, params: readonly Parameter[]): Promise<Cursor> {
    const run = (sink: RowSink): Promise<unknown> => this.#run(statement, params, sink);
    const cursor = new MysqlCursor(this.link, run, () => this.cancel());
    await cursor.opened;
    return cursor;
  }

  /** A KILL that arrives before the statement has begun does nothing, so it is repeated. */
  async cancel(): Promise<void> {
    for (let pause = 20; this.#running > 0 && this.state !== "lost"; pause *= 2) {
      if (pause > 2000 || !(await this.lender!.interrupt(this))) {
        // It may still arrive, so no other statement may ever run in this session.
        this.state = "lost";
        this.link.stream.destroy?.();
        this.link.resume();
        return;
      }
      for (let waited = 0; this.#running > 0 && waited < pause; waited += 5) {
        // A cursor that nobody reads would hold the answer back.
        this.link.resume();
        await new Promise((resolve) => setTimeout(resolve, 5));
      }
      // A KILL that came too late can stay pending for the next statement, which is this one.
      if (this.#running === 0) return this.execScript("DO 0").catch(ignore);
    }
  }

  release(discard: boolean): void {
    this.lender!.takeBack(this, discard || this.#isDemoted);
  }

  async #run(statement: Statement, params: readonly Parameter[], sink?: RowSink): Promise<Outcome> {
    const { text, reusable } = statement;
    const isKept = reusable && this.lender?.keepsPrepared && text.length <= longestPreparedText;
    const known = isKept ? this.#prepared.get(text) : undefined;
    let prepared = known;
    this.#running++;
    try {
      prepared ??= await this.#send(new Preparation(requests.prepareRequest(text)));
      if (isKept && !known) this.#prepared.set(text, prepared);
      if (prepared.parameterCount !== params.length) throw miscounted(text, prepared, params);
      const hasAttributes = hasCapability(this.link, Capability.attributes);
      const request = requests.executeRequest(prepared.id, params, hasAttributes);
      return this.#note(await this.#send(new Run(request, prepared, sink)), text);
    } catch (error) {
      const errno = isServerError(error) && error.errno;
      if (known && (errno === Errno.unknownStatement || errno === Errno.needsPreparing)) {
        this.#prepared.delete(text);
        return await this.#run(statement, params, sink);
      }
      throw await this.#explain(error, { text, params: prepared ? params : [] });
    } finally {
      this.#running--;
      if (prepared && !isKept) this.#close(prepared);
      if (!reusable && changesSettings(text)) await this.#resettle();
    }
  }

  #send<Result>(exchange: Command & { done: Promise<Result> }): Promise<Result> {
    if (this.state === "lost") return Promise.reject(new Error("the server closed it"));
    this.link.addCommand(exchange);
    return exchange.done;
  }

  #note(outcome: Outcome, text: string): Outcome {
    if (this.state !== "lost")
      this.state = outcome.status & Status.inTransaction ? "transaction" : "idle";
    this.autocommits = (outcome.status & Status.autocommit) !== 0;
    this.lastInsertId = outcome.insertId;
    if (!outcome.wantedFile) return outcome;
    throw new QueryError("fromsql sends no file for LOAD DATA LOCAL. Use insertMany.", { text });
  }

  /** An error does not say what became of the transaction or the connection, so a ping asks. */
  async #explain(error: unknown, failed: Failed): Promise<unknown> {
    if (error instanceof QueryError) return error;
    try {
      if (!isServerError(error)) throw error;
      this.#note(await this.#send(new Run(requests.pingRequest())), failed.text);
    } catch {
      this.state = "lost";
      return connectionLost("MySQL", error);
    }
    // After a failover, a new connection to the same address finds the new primary.
    this.#isDemoted ||= error.errno === Errno.readOnlyServer;
    return translateError(error, failed, (table) =>
      readUniqueKeys(this, table).catch(() => undefined),
    );
  }

  async #resettle(): Promise<void> {
    this.#prepared.clear();
    this.isResettled = true;
    await this.runText(setOurs(this.settings!)).catch(() => (this.state = "lost"));
  }

  #close({ id }: Prepared): void {
    if (this.state === "lost") return;
    this.link.addCommand({
      execute: (_packet, link) => (startCommand(link, requests.closeRequest(id)), true),
      onResult: ignore,
    });
  }
}

function miscounted(text: string, prepared: Prepared, params: readonly Parameter[]): QueryError {
  return new QueryError(
    `MySQL finds ${prepared.parameterCount} parameters where fromsql finds ${params.length}. Look for a ? in a /*! comment, ` +
      "or for a backslash before a quote, which the sql_mode may read differently.",
    { text },
  );
}
