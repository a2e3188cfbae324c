import type { PoolClient } from "pg";
import type { Connection, Cursor, Reading, Statement } from "../../database/adapter.js";
import { RawReading } from "../../database/decode/reading.js";
import type { Parameter } from "../../statement/dialects/dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { sendCancel, type CancelTarget } from "./cancel.js";
import { connectionLost, isServerError, translateError } from "./errors.js";
import { Exchange, type Request, type Wire } from "./exchange.js";
import { toWire } from "./parameters.js";

const preparedStatements = 200;
const cancelLimit = 2000;
const states: Record<string, Connection["state"]> = { I: "idle", T: "transaction", E: "failed" };

/** Random, so that two processes behind one pooler can never run each other's statement. */
const namePrefix = `fromsql_${Math.random().toString(36).slice(2)}_`;
let nameCount = 0;

/** A client of a pg pool, with what is known of its session. It lasts as long as the client. */
export class PostgresConnection implements Connection {
  state: Connection["state"] = "idle";
  keepsPrepared = true;
  readonly #client: PoolClient;
  readonly #stale: string[] = [];
  readonly #names = new BoundedCache<string, string>(preparedStatements, (name) =>
    this.#stale.push(name),
  );
  #wasBound = false;
  #isRunning = false;
  #isCancelling = false;
  #onQuiet: (() => void) | undefined;

  constructor(client: PoolClient) {
    this.#client = client;
    const wire = (client as unknown as { connection: Wire }).connection;
    wire.on("bindComplete", () => (this.#wasBound = true));
    wire.on("readyForQuery", ({ status }) => this.#becomeQuiet(states[status]!));
    // A lent client has no other listener, and an unheard error would end the process.
    client.on("error", () => this.#becomeQuiet("lost"));
    client.on("end", () => this.#becomeQuiet("lost"));
  }

  async query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    const { decoded, decodeFailure } = await this.#run(statement, params, reading);
    if (decodeFailure) throw decodeFailure.error;
    return decoded;
  }

  async exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    return (await this.#run(statement, params)).rowsAffected;
  }

  async execScript(text: string): Promise<void> {
    await this.#send({ text }, []);
  }

  async openCursor({ text }: Statement, params: readonly Parameter[]): Promise<Cursor> {
    const name = namePrefix + ++nameCount;
    const ownsTransaction = this.state === "idle";
    if (ownsTransaction) await this.execScript("BEGIN");
    const declare = `DECLARE ${name} NO SCROLL CURSOR FOR ${text}`;
    await this.#send({ text: declare, values: params.map(toWire) }, params, text);
    return {
      read: async (count) => {
        const reading = new RawReading();
        const fetch = { text: `FETCH ${count} FROM ${name}`, reading };
        const { decoded } = await this.#send(fetch, params, text);
        return { columns: reading.columns, rows: decoded };
      },
      close: async () => {
        if (this.state !== "transaction") return;
        await this.execScript(ownsTransaction ? "COMMIT" : `CLOSE ${name}`);
      },
    };
  }

  /** A request that arrives before the statement has begun does nothing, so it is repeated. */
  async cancel(): Promise<void> {
    const target = this.#client as unknown as CancelTarget & { connection: Wire };
    const deadline = performance.now() + cancelLimit;
    this.#isCancelling = true;
    for (let pause = 20; this.#isRunning && target.processID !== undefined; pause *= 2) {
      const wasDelivered = await sendCancel(target, cancelLimit);
      if (!wasDelivered || (this.#isRunning && performance.now() > deadline)) {
        // The request may still arrive, so no other statement may ever run in this session.
        this.state = "lost";
        target.connection.stream.destroy?.();
        break;
      }
      if (this.#isRunning) await new Promise((resolve) => setTimeout(resolve, pause));
    }
    this.#isCancelling = false;
  }

  release(discard: boolean): void {
    this.#client.release(discard);
  }

  /**
   * A migration can spoil a prepared statement, which then fails before it has run
   * and can be prepared anew. In a transaction that failure would abort the rest,
   * so there each statement is parsed afresh.
   */
  async #run<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading?: Reading<Row>,
  ): Promise<Exchange<Row>> {
    const { text } = statement;
    const values = params.map(toWire);
    if (!statement.reusable || !this.keepsPrepared || this.state !== "idle") {
      return this.#send({ text, values, reading }, params);
    }
    const known = this.#names.get(text);
    const name = known ?? this.#names.set(text, namePrefix + ++nameCount);
    const request = {
      text,
      values,
      reading,
      name,
      isParsed: !!known,
      stale: this.#stale.splice(0),
    };
    try {
      return await this.#send(request, params);
    } catch (error) {
      if (this.#wasBound || this.state !== "idle") throw error;
      this.#names.delete(text);
      const { sqlState = "" } = error as { sqlState?: string };
      // A timeout or a cancellation is no sign of a spoilt statement.
      if (known === undefined || this.#isCancelling || /^(?:5|40)/.test(sqlState)) throw error;
      return this.#run(statement, params, reading);
    }
  }

  /** Settles only once the server is ready again or gone, so that `state` is up to date. */
  #send<Row>(
    request: Request<Row>,
    params: readonly Parameter[],
    text = request.text,
  ): Promise<Exchange<Row>> {
    return new Promise((resolve, reject) => {
      const exchange = this.#admitted(new Exchange(request));
      exchange.callback = (error) => {
        this.#isRunning = false;
        if (error === undefined) return resolve(exchange);
        if (!isServerError(error)) this.state = "lost";
        const fail = (): void =>
          reject(
            isServerError(error) && this.state !== "lost"
              ? translateError(error, text, params)
              : connectionLost(error),
          );
        if (this.state === "lost") fail();
        else this.#onQuiet = fail;
      };
      this.#wasBound = false;
      this.#isRunning = true;
      this.#client.query(exchange as never);
    });
  }

  /** A client in pipeline mode takes only instances of pg's own Query. */
  #admitted<Row>(exchange: Exchange<Row>): Exchange<Row> {
    const client = this.#client as unknown as {
      pipeline?: boolean;
      constructor: { Query: object };
    };
    if (!client.pipeline) return exchange;
    const { prototype } = client.constructor.Query as { prototype: object };
    if (Object.getPrototypeOf(Exchange.prototype) !== prototype) {
      Object.setPrototypeOf(Exchange.prototype, prototype);
    }
    return exchange;
  }

  #becomeQuiet(state: Connection["state"]): void {
    if (this.state !== "lost") this.state = state;
    const onQuiet = this.#onQuiet;
    this.#onQuiet = undefined;
    onQuiet?.();
  }
}
