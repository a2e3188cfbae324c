import type { Connection, Cursor, Reading, Statement } from "../../database/adapter.js";
import { RawReading } from "../../database/decode/reading.js";
import { markNotBegun } from "../../database/session/pipelines.js";
import { QueryError } from "../../errors.js";
import type { Parameter } from "../../statement/dialects/dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { ignore } from "../../support/objects.js";
import { connectionLost } from "../messages.js";
import { sendCancel } from "./cancel.js";
import {
  bindSavepoint,
  Exchange,
  freshName,
  type Channel,
  type Prepared,
  type Request,
} from "./channel.js";
import { isServerError, lostByPooler, NotBegun, translateError } from "./errors.js";
import { toWire } from "./parameters.js";

const preparedStatements = 200;
const cancelLimit = 2000;
const noSuchStatement = "26000";
const readOnlyServer = "25006";
const noParams: readonly Parameter[] = [];

/** Gives an exchange's result once it has ended. */
type Finish<Row, Result> = (exchange: Exchange<Row>) => Result;

const toRows = <Row>(exchange: Exchange<Row>): Row[] => exchange.result();
const toCount = (exchange: Exchange<never>): number => exchange.rowsAffected;

function unnamed<Row>(
  text: string,
  values?: (string | null)[],
  reading?: Reading<Row>,
): Request<Row> {
  return { text, values, prepared: undefined, reading, begin: undefined };
}

/** A session, with the statements that are prepared in it. */
export class PostgresConnection implements Connection {
  keepsPrepared = true;
  /** Its holder may send a statement before the last has ended. */
  pipelines = false;
  readonly #channel: Channel;
  readonly #giveBack: (discard: boolean) => void;
  readonly #prepared = new BoundedCache<string, Prepared>(preparedStatements, ({ name }) =>
    this.#channel.stale.push(name),
  );
  #begin: string | undefined;
  #running = 0;
  #isCancelling = false;
  #refusedWrite = false;

  constructor(channel: Channel, giveBack: (discard: boolean) => void) {
    this.#channel = channel;
    this.#giveBack = giveBack;
    channel.onDeallocate = () => this.#prepared.clear();
  }

  get state(): Connection["state"] {
    return this.#channel.state;
  }

  query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    return this.#run(statement, params, reading, toRows);
  }

  exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    return this.#run(statement, params, undefined, toCount);
  }

  execScript(text: string): Promise<void> {
    const begins = this.state === "idle" && /^BEGIN[ A-Z]*$/.test(text);
    const running = this.#send(unnamed(text), noParams, ignore);
    if (begins) this.#begin = text;
    return running;
  }

  async openCursor({ text }: Statement, params: readonly Parameter[]): Promise<Cursor> {
    const name = freshName();
    const ownsTransaction = this.state === "idle";
    if (ownsTransaction) await this.execScript("BEGIN");
    const declare = `DECLARE ${name} NO SCROLL CURSOR FOR ${text}`;
    await this.#send(unnamed(declare, params.map(toWire)), params, ignore, text);
    return {
      read: async (count) => {
        const reading = new RawReading();
        const fetch = unnamed(`FETCH ${count} FROM ${name}`, undefined, reading);
        const rows = await this.#send(fetch, params, toRows, text);
        return { columns: reading.columns, rows };
      },
      close: async () => {
        if (this.state !== "transaction") return;
        await this.execScript(ownsTransaction ? "COMMIT" : `CLOSE ${name}`);
      },
    };
  }

  /** A request that arrives before the statement has begun does nothing, so it is repeated. */
  async cancel(): Promise<void> {
    const { target } = this.#channel;
    const deadline = performance.now() + cancelLimit;
    this.#isCancelling = true;
    for (let pause = 20; this.#running > 0 && target; pause *= 2) {
      const wasDelivered = await sendCancel(target, cancelLimit);
      if (!wasDelivered || (this.#running > 0 && performance.now() > deadline)) {
        // The request may still arrive, so no other statement may ever run in this session.
        this.#channel.destroy();
        break;
      }
      if (this.#running > 0) await new Promise((resolve) => setTimeout(resolve, pause));
    }
    this.#isCancelling = false;
  }

  release(discard: boolean): void {
    if (discard || !this.#refusedWrite) return this.#giveBack(discard);
    this.#refusedWrite = false;
    // After a failover, a new connection to the same address finds the new primary.
    this.#ask("SELECT pg_is_in_recovery()").then(
      (isStandby) => this.#giveBack(isStandby === "t"),
      () => this.#giveBack(this.state !== "idle"),
    );
  }

  #run<Row, Result>(
    { text, reusable }: Statement,
    params: readonly Parameter[],
    reading: Reading<Row> | undefined,
    finish: Finish<Row, Result>,
  ): Promise<Result> {
    const begin = this.state === "transaction" ? this.#begin : undefined;
    const mayPrepare = this.state === "idle" || this.#channel.guardsBinds;
    const prepared =
      reusable && this.keepsPrepared && mayPrepare ? this.#preparedFor(text) : undefined;
    return this.#send(
      { text, values: params.map(toWire), prepared, reading, begin },
      params,
      finish,
    );
  }

  /** While its Parse is under way and may yet fail, others use the unnamed statement. */
  #preparedFor(text: string): Prepared | undefined {
    const known = this.#prepared.get(text);
    if (known !== undefined) return known.isParsed ? known : undefined;
    return this.#prepared.set(text, { name: freshName(), isParsed: false, columns: undefined });
  }

  /** `text` is what an error shows. */
  #send<Row, Result>(
    request: Request<Row>,
    params: readonly Parameter[],
    finish: Finish<Row, Result>,
    text = request.text,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const wasParsed = request.prepared?.isParsed === true;
      const exchange: Exchange<Row> = new Exchange(request, (error) => {
        this.#running--;
        try {
          if (error === undefined) return resolve(finish(exchange));
          const failure = this.#translate(error, text, params);
          const isSpoilt = this.#forgetIfUnbound(exchange) && wasParsed;
          if (!isSpoilt || !this.#mayPrepareAnew(exchange, failure)) throw failure;
          resolve(this.#prepareAnew(exchange, failure, params, finish));
        } catch (failure) {
          reject(failure);
        }
      });
      this.#running++;
      this.#begin = undefined;
      this.#channel.send(exchange);
    });
  }

  #translate(error: unknown, text: string, params: readonly Parameter[]): Error {
    if (!isServerError(error) || this.state === "lost") {
      const lost = connectionLost("PostgreSQL", error);
      return error instanceof NotBegun ? markNotBegun(lost) : lost;
    }
    this.#refusedWrite ||= error.code === readOnlyServer;
    return translateError(error, text, params);
  }

  #forgetIfUnbound({ request: { text, prepared }, wasBound }: Exchange<unknown>): boolean {
    if (wasBound || prepared === undefined) return false;
    if (this.#prepared.get(text) === prepared) this.#prepared.delete(text);
    return true;
  }

  /** A migration can spoil a prepared statement, which then fails before it has run. A timeout or a cancellation is no sign of that. */
  #mayPrepareAnew(
    { isGuarded, request }: Exchange<unknown>,
    failure: Error,
  ): failure is QueryError {
    if (!(failure instanceof QueryError) || this.#isCancelling) return false;
    if (failure.sqlState === noSuchStatement) return true;
    return (
      (isGuarded || !!request.begin || this.state === "idle") &&
      !/^(?:5|40)/.test(failure.sqlState ?? "")
    );
  }

  async #prepareAnew<Row, Result>(
    { request: { text, values, reading, begin }, isGuarded }: Exchange<Row>,
    failure: QueryError,
    params: readonly Parameter[],
    finish: Finish<Row, Result>,
  ): Promise<Result> {
    if (begin) await this.execScript(`ROLLBACK; ${begin}`);
    if (isGuarded) await this.execScript(`ROLLBACK TO ${bindSavepoint}; RELEASE ${bindSavepoint}`);
    if (failure.sqlState === noSuchStatement && (await this.#isPooled()))
      throw lostByPooler(failure);
    return this.#send(
      { text, values, prepared: this.#preparedFor(text), reading, begin: undefined },
      params,
      finish,
    );
  }

  /** A pooler greets its client with a process id of its own. */
  async #isPooled(): Promise<boolean> {
    const { target } = this.#channel;
    if (this.state === "failed") return true;
    return (
      target !== undefined &&
      Number(await this.#ask("SELECT pg_backend_pid()")) !== target.processID
    );
  }

  async #ask(text: string): Promise<unknown> {
    return (await this.#send(unnamed(text, [], new RawReading()), noParams, toRows))[0]![0];
  }
}
