// Implements a PostgreSQL connection on either channel: which statements it prepares, when it sends
// one again, and how it cancels. A statement is sent again only if it has had no effect.
import { checkQuotes, connectionLost } from "../../dialects/error-messages.js";
import { refuseClientCopy } from "../../dialects/postgres/copy.js";
import { isServerError, translateError } from "../../dialects/postgres/errors.js";
import { postgresDialect } from "../../dialects/postgres/index.js";
import { settingsQuery } from "../../dialects/postgres/settings.js";
import { postgresText } from "../../dialects/postgres/text.js";
import { QueryError } from "../../errors.js";
import { RawReading } from "../../rows/reading.js";
import type { Reading } from "../../rows/result.js";
import type { Connection, Cursor, Statement } from "../../session/adapter.js";
import type { BuiltInConnection } from "../../session/built-in-adapter.js";
import type { Syntax } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { setDeadline, silence, sleep, within } from "../../support/deadline.js";
import { ignore } from "../../support/objects.js";
import { bindSavepoint, PendingRequest, type Channel, type Request } from "./channel.js";
import { toWire } from "./parameters.js";
import { forgetWitness, freshName, needsWitness, StatementCache } from "./statement-cache.js";

const cancelLimit = 2000;
const readOnlyServer = "25006";

/** A statement with its values, and the function that makes its result once it has ended. */
interface Call<Row, Result> {
  readonly statement: Statement;
  readonly params: readonly Parameter[];
  finish(pending: PendingRequest<Row>): Result;
}

const toRows = <Row>(pending: PendingRequest<Row>): Row[] => pending.result();
const toCount = (pending: PendingRequest<never>): number => pending.rowsAffected;

/** A session, with the statements that are prepared in it. */
export class PostgresConnection implements BuiltInConnection {
  /** The options `prepare` and `pipeline` of the database that has this connection now. */
  prepareOption = true;
  pipelineOption: boolean | undefined;
  /**
   * If this is set, a BEGIN is held back to go with the first statement, and the server has this
   * many milliseconds to accept it.
   */
  beginLimit: number | undefined;
  readonly #channel: Channel;
  readonly #giveBack: (discard: boolean) => void;
  readonly #prepared: StatementCache;
  #begin: string | undefined;
  #isBeginOwed = false;
  #running = 0;
  #cancelling: Promise<void> | undefined;
  #refusedWrite = false;
  #isGreeted = false;
  /**
   * Whether a pooler may stand before the server. A pooler greets its client with a process id of
   * its own.
   */
  #isPooled = false;
  #isCockroach = false;
  /**
   * Whether a prepared statement can be used inside a transaction, without the risk of aborting
   * that.
   */
  #guardsBinds = false;

  constructor(channel: Channel, giveBack: (discard: boolean) => void) {
    this.#channel = channel;
    this.#giveBack = giveBack;
    this.#prepared = new StatementCache(channel.stale);
    channel.onDeallocate = () => this.#prepared.clear();
  }

  get state(): Connection["state"] {
    return this.#channel.state;
  }

  get syntax(): Syntax | undefined {
    return this.#channel.settings.syntax;
  }

  get socket(): Channel["socket"] {
    return this.#channel.socket;
  }

  get pipelines(): boolean {
    return this.#channel.canPipeline && (this.pipelineOption ?? this.#keepsPrepared);
  }

  /**
   * No named statement is safe behind a pooler. An old pooler loses the statement. A new pooler
   * shares it by its text, so it may keep its types from before a migration. That pooler may also
   * parse it again without telling us, and its columns are then not the ones that were described. A
   * witness reveals neither, because the pooler may have parsed the witness at another time than
   * the statement.
   */
  get #keepsPrepared(): boolean {
    return this.prepareOption && !this.#isPooled;
  }

  /**
   * Readies the session, and must be called at each checkout. Returns a promise if the settings
   * must first be read or corrected. `setUp` is passed for a session that nobody else uses, whose
   * settings can be changed permanently.
   */
  greet(setUp?: readonly string[]): Promise<void> | undefined {
    return this.#isGreeted ? this.#restoreEncoding() : this.#readSettings(setUp);
  }

  query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    return this.#run({ statement, params, finish: toRows }, reading);
  }

  exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    return this.#run({ statement, params, finish: toCount }, undefined);
  }

  execScript(text: string): Promise<void> {
    try {
      refuseClientCopy(text, this.syntax);
    } catch (error) {
      return Promise.reject(error);
    }
    const begins = this.state === "idle" && /^BEGIN[ A-Z]*$/.test(text);
    if (begins && this.beginLimit !== undefined && this.#guardsBinds && !this.#isPooled) {
      this.#begin = text;
      this.#isBeginOwed = true;
      this.#channel.state = "transaction";
      return Promise.resolve();
    }
    if (this.#isBeginOwed) return this.#afterBegin(text);
    this.#channel.settings.watch(text);
    const running = this.#simple(text, undefined, ignore);
    if (begins) this.#begin = text;
    return running;
  }

  async openCursor(statement: Statement, params: readonly Parameter[]): Promise<Cursor> {
    const { settings, socket } = this.#channel;
    checkQuotes(statement.text, postgresText, settings.syntax, "standard_conforming_strings");
    refuseClientCopy(statement.text, settings.syntax);
    const name = freshName();
    const ownsTransaction = this.state === "idle";
    if (ownsTransaction) await this.execScript("BEGIN");
    const step = async <Row>(
      text: string,
      values: readonly Parameter[],
      reading?: Reading<Row>,
    ): Promise<Row[]> => {
      socket.ref?.();
      const request = { text, values: values.map(toWire), reading, prelude: settings.prelude };
      const rows = await this.#send(request, { statement, params, finish: toRows });
      // The next chunk may never be asked for, so the socket must not keep the process alive.
      socket.unref?.();
      return rows;
    };
    await step(`DECLARE ${name} NO SCROLL CURSOR FOR ${statement.text}`, params);
    return {
      read: async (count) => {
        const reading = new RawReading();
        const rows = await step(`FETCH ${count} FROM ${name}`, [], reading);
        return { columns: reading.columns, rows };
      },
      close: async () => {
        socket.ref?.();
        if (this.state !== "transaction") return;
        await this.execScript(ownsTransaction ? "COMMIT" : `CLOSE ${name}`);
      },
    };
  }

  cancel(): Promise<void> {
    return (this.#cancelling ??= this.#cancel().finally(() => (this.#cancelling = undefined)));
  }

  end(): Promise<void> | undefined {
    return this.#channel.end();
  }

  release(discard: boolean): void {
    if (discard) {
      // Waiting for a silent server's answer must not keep the socket open, or the process alive.
      if (this.#running > 0 || this.state === "lost") this.#channel.destroy();
      this.#channel.socket.unref?.();
    }
    if (discard || !this.#refusedWrite) return this.#giveBack(discard);
    this.#refusedWrite = false;
    // After a failover, a new connection to the same address finds the new primary.
    const asking = this.#ask(
      "SELECT pg_is_in_recovery() OR current_setting('transaction_read_only')::bool",
    );
    within(asking, cancelLimit).then(
      ([isDemoted]) => this.release(isDemoted === "t" && this.state === "idle"),
      () => this.release(this.#running > 0 || this.state === "lost"),
    );
  }

  /**
   * Runs a script while a BEGIN is still held back. A script cannot share a Sync with the BEGIN, so
   * that is sent first. If the script just ends the empty transaction, nothing is sent at all.
   */
  async #afterBegin(script: string): Promise<void> {
    const text = this.#begin!;
    if (this.state !== "lost" && (script === "COMMIT" || script === "ROLLBACK")) {
      this.#begin = undefined;
      this.#isBeginOwed = false;
      this.#channel.state = "idle";
      return;
    }
    const stop = this.#takeBegin();
    await this.#simple(text, undefined, ignore).finally(stop);
    return this.execScript(script);
  }

  /**
   * Starts the time limit for the held-back BEGIN, and returns a function that stops it. BEGIN
   * waits for no lock, so a late answer means that the server has gone silent.
   */
  #takeBegin(): () => void {
    const limit = this.beginLimit!;
    this.#isBeginOwed = false;
    return setDeadline(limit, () => this.#channel.destroy(silence(limit)));
  }

  async #readSettings(setUp: readonly string[] | undefined): Promise<void> {
    const { settings, canceller, guardsBinds } = this.#channel;
    // A server that only speaks the protocol may lack these functions, and then lacks the settings too.
    const [pid, version, ...cells] = await this.#ask(settingsQuery).catch((error: unknown) => {
      if (error instanceof QueryError && /^(?:42|0A)/.test(error.sqlState ?? "")) return [];
      throw error;
    });
    settings.read(cells);
    this.#isGreeted = true;
    this.#isPooled = canceller !== undefined && !canceller.hasProcessId(Number(pid));
    this.#isCockroach = String(version).startsWith("CockroachDB");
    // CockroachDB and YugabyteDB implement savepoints and portals in their own way.
    this.#guardsBinds = guardsBinds && !this.#isCockroach && !String(version).includes("-YB-");
    // Behind a pooler a SET would reach one of its sessions by chance, and stay there for others.
    const script = setUp && [...setUp, ...(this.#isPooled ? [] : settings.takeCorrections())];
    await (script?.length
      ? this.#simple(script.join("; "), undefined, ignore)
      : this.#restoreEncoding());
  }

  /**
   * Sets client_encoding back to UTF-8, which both fromsql and pg assume. A failed transaction
   * accepts no SET, but its end undoes the change.
   */
  #restoreEncoding(): Promise<void> | undefined {
    const { settings } = this.#channel;
    if (settings.isUtf8 || this.state === "failed" || this.state === "lost") return undefined;
    settings.isUtf8 = true;
    return this.#simple("SET client_encoding = 'UTF8'", undefined, ignore).catch(() =>
      this.#channel.destroy(),
    );
  }

  /**
   * Cancels the running statement. A cancel request that arrives before the statement has begun
   * does nothing, so it is repeated.
   */
  async #cancel(): Promise<void> {
    const { canceller } = this.#channel;
    if (canceller === undefined) return;
    for (let pause = 20; this.#running > 0; pause *= 2) {
      if (pause > cancelLimit / 2 || !(await canceller.cancel(cancelLimit))) {
        // The request may still arrive, so no other statement may ever run in this session.
        return this.#channel.destroy();
      }
      for (let waited = 0; this.#running > 0 && waited < pause; waited += 10) await sleep(10);
    }
  }

  #run<Row, Result>(call: Call<Row, Result>, reading: Reading<Row> | undefined): Promise<Result> {
    const { statement, params } = call;
    const { settings } = this.#channel;
    let { text } = statement;
    try {
      checkQuotes(text, postgresText, settings.syntax, "standard_conforming_strings");
      if (!statement.reusable) refuseClientCopy(text, settings.syntax);
    } catch (error) {
      return Promise.reject(error);
    }
    // CockroachDB lacks this clause, which an upsert has for a key that is always generated.
    if (this.#isCockroach)
      text = text.replace(
        new RegExp(`(?<="\\) )${postgresDialect.overridesKey}(?=VALUES \\(|SELECT \\*)`),
        "",
      );
    const mayPrepare =
      statement.reusable && this.#keepsPrepared && (this.state === "idle" || this.#guardsBinds);
    const prepared = mayPrepare ? this.#prepared.for(statement, params) : undefined;
    // Statements such as VACUUM and SET TRANSACTION must be the first of their transaction, so they
    // get no prelude. They have no values for it to affect.
    const prelude = statement.reusable || reading ? settings.prelude : undefined;
    if (!prepared?.isParsed || !statement.reusable) settings.watch(text);
    const request = {
      text,
      values: params.map(toWire),
      reading,
      prepared,
      asksWitness: prepared?.witness !== undefined && needsWitness(params, prepared.parameterTypes),
      prelude,
      begin: this.state === "transaction" ? this.#begin : undefined,
    };
    return this.#send(request, call);
  }

  #simple<Row, Result>(
    text: string,
    reading: Reading<Row> | undefined,
    finish: (pending: PendingRequest<Row>) => Result,
  ): Promise<Result> {
    const statement = { text, reusable: false, writes: true };
    return this.#send({ text, values: undefined, reading }, { statement, params: [], finish });
  }

  async #ask(text: string): Promise<readonly unknown[]> {
    return (await this.#simple(text, new RawReading(), toRows))[0]!;
  }

  #send<Row, Result>(given: Request<Row>, call: Call<Row, Result>): Promise<Result> {
    const onBegun = this.#isBeginOwed ? this.#takeBegin() : undefined;
    const request = onBegun ? { ...given, begin: this.#begin, onBegun } : given;
    return new Promise((resolve, reject) => {
      const wasParsed = request.prepared?.isParsed === true;
      const conclude = (error: unknown): void => {
        try {
          resolve(
            error === undefined
              ? call.finish(pending)
              : this.#recover(pending, error, wasParsed, call),
          );
        } catch (failure) {
          reject(failure);
        }
      };
      const pending: PendingRequest<Row> = new PendingRequest(request, (error) => {
        this.#running--;
        onBegun?.();
        const restoring = this.#channel.settings.isUtf8 ? undefined : this.#restoreEncoding();
        if (restoring) void restoring.then(() => conclude(error));
        else conclude(error);
      });
      this.#running++;
      this.#begin = undefined;
      this.#channel.send(pending);
    });
  }

  /**
   * Sends the statement again if it has not run and may only have been made stale by a migration.
   * Otherwise throws the error. A timeout or a cancellation is no sign of a stale statement.
   */
  #recover<Row, Result>(
    pending: PendingRequest<Row>,
    error: unknown,
    wasParsed: boolean,
    call: Call<Row, Result>,
  ): Promise<Result> {
    if (!isServerError(error) || this.state === "lost") throw connectionLost("PostgreSQL", error);
    const { statement, params } = call;
    const { stage, isGuarded, request } = pending;
    this.#refusedWrite ||= error.code === readOnlyServer && this.#channel.canceller !== undefined;
    const failure = translateError(error, statement.text, params);
    if (stage === undefined || request.prepared === undefined) throw failure;
    this.#prepared.forget(statement.text, request.prepared);
    if (!(failure instanceof QueryError) || this.#cancelling) throw failure;
    const canUndo = isGuarded || request.begin !== undefined || this.state === "idle";
    const isSpoilt = wasParsed
      ? stage !== "begin" && stage !== "prelude"
      : stage === "parse witness";
    if (!canUndo || !isSpoilt || /^(?:5(?!4)|40)/.test(error.code ?? "")) throw failure;
    if (stage === "parse witness") forgetWitness(statement);
    return this.#prepareAnew(pending, call);
  }

  async #prepareAnew<Row, Result>(
    { request: { begin, reading }, isGuarded }: PendingRequest<Row>,
    call: Call<Row, Result>,
  ): Promise<Result> {
    if (begin) await this.execScript("ROLLBACK").then(() => this.execScript(begin));
    if (isGuarded) await this.execScript(`ROLLBACK TO ${bindSavepoint}; RELEASE ${bindSavepoint}`);
    return this.#run(call, reading);
  }
}
