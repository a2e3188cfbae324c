// This adapter uses connections that fromsql opens itself. A mysql2 pool would show neither a login
// that is under way nor its idle connections, and could not retry a login without TLS.
import { cannotConnect } from "../../dialects/error-messages.js";
import type { Adapter } from "../../session/adapter.js";
import type { Awaitable } from "../../support/awaitable.js";
import { answerTimeout, within } from "../../support/deadline.js";
import { unref } from "../../support/host.js";
import { ignore } from "../../support/objects.js";
import { greeted } from "../driver-pool.js";
import type { ServerOptions } from "../server-options.js";
import { cancel } from "./cancel.js";
import type { Client } from "./client.js";
import type { ConnectionOwner, MysqlConnection } from "./connection.js";
import { driver, logIn } from "./login.js";
import { probe } from "./probe.js";
import { connectWith, type Login } from "./url.js";

/** The server drops a client that is slow to read, as a loop over chunks may be. */
const ownSettings = ["net_write_timeout = 86400"];

/** How often idle connections are checked against `maxIdle` and `idleTimeout`, in milliseconds. */
const sweepTime = 1000;

/**
 * The options of a mysql2 config that fromsql acts on itself, with the driver's meanings and
 * defaults.
 */
interface PoolSettings {
  readonly connectionLimit: number;
  readonly maxIdle: number;
  readonly idleTimeout: number;
  readonly resetOnRelease: boolean;
  readonly choosesCollation: boolean;
}

function poolSettingsOf({ config }: Login, poolSize: number | undefined): PoolSettings {
  const uri = String(config["uri"]);
  const inUrl = URL.canParse(uri) ? new URL(uri).searchParams : undefined;
  const option = (name: string): unknown => config[name] ?? inUrl?.get(name) ?? undefined;
  const number = (name: string, byDefault: number): number => {
    const value = Number(option(name));
    return Number.isNaN(value) ? byDefault : value;
  };
  const connectionLimit = poolSize ?? number("connectionLimit", 10);
  return {
    connectionLimit,
    maxIdle: number("maxIdle", connectionLimit),
    idleTimeout: number("idleTimeout", 60_000),
    resetOnRelease: /^(?:true|1)$/.test(String(option("resetOnRelease"))),
    choosesCollation: option("charset") !== undefined,
  };
}

/**
 * A minimal pool. The session never asks for more than `maxConnections` at once, so there is no
 * queue.
 */
class OwnPool implements Adapter, ConnectionOwner {
  readonly driverName = "mysql";
  readonly dialect = "mysql";
  readonly maxConnections: number;
  readonly keepsPrepared: boolean;
  readonly cancel = cancel;
  readonly #login: Login;
  readonly #timeout: number;
  readonly #settings: PoolSettings;
  readonly #all = new Set<MysqlConnection>();
  /** The idle connections. The one that was released last is at the end. */
  readonly #idle: MysqlConnection[] = [];
  readonly #releaseTimes = new WeakMap<MysqlConnection, number>();
  readonly #sweeper: ReturnType<typeof setInterval> | undefined;
  /** A login that is finding out whether the server offers TLS. */
  #asking: Promise<Client> | undefined;
  #isClosed = false;

  constructor(login: Login, timeout: number, { prepare = true, poolSize }: ServerOptions) {
    this.#login = login;
    this.#timeout = timeout;
    this.#settings = poolSettingsOf(login, poolSize);
    const { connectionLimit, maxIdle, resetOnRelease } = this.#settings;
    this.maxConnections = connectionLimit || Number.MAX_SAFE_INTEGER;
    this.keepsPrepared = prepare && !resetOnRelease;
    if (maxIdle < connectionLimit) {
      this.#sweeper = setInterval(() => this.#sweep(), sweepTime);
      unref(this.#sweeper);
    }
  }

  acquire(): Awaitable<MysqlConnection> {
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (connection.state === "lost") {
        this.#discard(connection);
        continue;
      }
      connection.socket.ref?.();
      return this.#settings.resetOnRelease ? this.#greet(connection) : connection;
    }
    return this.#open();
  }

  takeBack(connection: MysqlConnection, discard: boolean): void {
    if (discard || this.#isClosed || connection.state === "lost" || !connection.autocommits)
      return this.#discard(connection);
    if (this.#settings.resetOnRelease)
      connection.client.reset?.((error) => error && connection.destroy());
    if (this.#sweeper) this.#releaseTimes.set(connection, performance.now());
    connection.socket.unref?.();
    this.#idle.push(connection);
  }

  connections(): MysqlConnection[] {
    return [...this.#all];
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#sweeper);
    await Promise.all(this.#idle.splice(0).map((connection) => this.#end(connection)));
  }

  async #open(): Promise<MysqlConnection> {
    const client = await this.#logIn().catch((error: unknown) => {
      throw cannotConnect("MySQL", error);
    });
    const connection = await probe(client);
    if (connection === undefined) return this.#open();
    connection.owner = this;
    this.#all.add(connection);
    return this.#greet(connection);
  }

  /**
   * Logs in. A server counts each login that is abandoned for lack of TLS, and blocks the host
   * after `max_connect_errors` in a row. So among concurrent logins, only one tests for TLS.
   */
  async #logIn(): Promise<Client> {
    const connect = (config: object): Promise<Client> =>
      logIn(
        // Only execScript can use multipleStatements: a prepared statement is always a single one.
        { keepAliveInitialDelay: 10_000, ...config, multipleStatements: true },
        answerTimeout(this.#timeout),
      );
    const login = this.#login;
    if (!login.isTlsOptional) return connect(login.config);
    if (this.#asking === undefined) {
      this.#asking = connectWith(login, connect).finally(() => (this.#asking = undefined));
      return this.#asking;
    }
    const offersTls = (await this.#asking).config["ssl"];
    return offersTls ? connectWith(login, connect) : connect({ ...login.config, ssl: undefined });
  }

  #greet(connection: MysqlConnection): Promise<MysqlConnection> {
    const adopting = connection.adopt(this.#settings.choosesCollation, ownSettings);
    return greeted(connection, adopting, "MySQL", this.#timeout);
  }

  #sweep(): void {
    const { maxIdle, idleTimeout } = this.#settings;
    for (let oldest = this.#idle[0]; oldest; oldest = this.#idle[0]) {
      const idleTime = performance.now() - (this.#releaseTimes.get(oldest) ?? 0);
      if (this.#idle.length <= maxIdle && idleTime <= idleTimeout) return;
      this.#idle.shift();
      void this.#end(oldest);
    }
  }

  /**
   * Closes a connection gracefully. Its socket must keep the process alive meanwhile, or the
   * caller's `await` might never return.
   */
  async #end(connection: MysqlConnection): Promise<void> {
    if (connection.state !== "lost") {
      connection.socket.ref?.();
      const ending = new Promise<void>((resolve) => connection.client.end(() => resolve()));
      await within(ending, answerTimeout(this.#timeout)).catch(ignore);
    }
    this.#discard(connection);
  }

  #discard(connection: MysqlConnection): void {
    this.#all.delete(connection);
    connection.client.destroy();
    connection.socket.unref?.();
  }
}

export function ownPoolAdapter(login: Login, timeout: number, options: ServerOptions): Adapter {
  // A missing driver is reported when the database is opened, and not at its first query.
  driver();
  return new OwnPool(login, timeout, options);
}
