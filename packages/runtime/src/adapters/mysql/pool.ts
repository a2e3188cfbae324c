import type { Adapter, Awaitable } from "../../database/adapter.js";
import { borrow, type PoolSource } from "../borrow.js";
import { loadDriver } from "../driver.js";
import { cannotConnect } from "../messages.js";
import type { ServerOptions } from "../server-options.js";
import { Shelf } from "../shelf.js";
import { MysqlConnection, type Lender } from "./connection.js";
import type { Link } from "./link.js";
import { areOurs, readSettings, setBack, setFirst, setOurs, type Settings } from "./settings.js";

/** The part of a mysql2 pool that is used. */
export interface Pool {
  readonly config: { connectionLimit: number; resetOnRelease?: boolean; connectionConfig: object };
  readonly _allConnections: { length: number; toArray(): Link[] };
  readonly _freeConnections: { length: number };
  getConnection(callback: (error: unknown, link?: Link) => void): void;
  on(event: "release", listener: () => void): void;
  end(callback: () => void): void;
}

export interface Driver {
  createPool(config: object): Pool;
  Connection: new (options: { config: object }) => Link;
}

const interruptLimit = 2000;

/** Behind a balancer the new connection may reach another server, where the same number is somebody else's. */
async function interrupt(pool: Pool, { settings }: MysqlConnection): Promise<boolean> {
  const { connectionConfig } = pool.config;
  const config = Object.assign(
    Object.create(Object.getPrototypeOf(connectionConfig)),
    connectionConfig,
  );
  const link = new (loadDriver<Driver>("mysql2").Connection)({ config });
  const other = new MysqlConnection(link);
  const timer = setTimeout(() => link.stream.destroy?.(), interruptLimit);
  try {
    await new Promise((resolve, reject) => (link.on("connect", resolve), link.on("error", reject)));
    if ((await readSettings(other)).server !== settings!.server) return false;
    await other.execScript(`KILL QUERY ${settings!.id}`);
    return true;
  } catch {
    return false;
  } finally {
    clearTimeout(timer);
    link.destroy();
  }
}

const connections = new WeakMap<Link, MysqlConnection>();

function connectionOf(link: Link): MysqlConnection {
  let connection = connections.get(link);
  if (connection === undefined) connections.set(link, (connection = new MysqlConnection(link)));
  return connection;
}

/** The goodbye must keep the process alive, or the caller's `await` might never return. */
function end(pool: Pool): Promise<void> {
  for (const link of pool._allConnections.toArray()) link.stream.ref?.();
  return new Promise((resolve) => pool.end(() => resolve()));
}

function sourceOf(pool: Pool, limit: number): PoolSource<MysqlConnection> {
  const hasIdle = (): boolean => pool._freeConnections.length > 0;
  return {
    pool,
    title: "MySQL",
    hasIdle,
    isFull: () => pool._allConnections.length >= limit && !hasIdle(),
    take: (done) => pool.getConnection((error, link) => done(error, link && connectionOf(link))),
    giveBack: ({ link, state }, discard) =>
      discard || state === "lost" ? link.destroy() : link.release(),
  };
}

/** Reads a session's settings, and runs what `change` makes of them. */
async function settle(
  connection: MysqlConnection,
  change: (settings: Settings) => string | undefined,
): Promise<MysqlConnection> {
  try {
    const text = change((connection.settings = await readSettings(connection)));
    connection.isResettled = text !== undefined;
    if (text !== undefined) await connection.runText(text);
    return connection;
  } catch (error) {
    connection.release(true);
    throw cannotConnect("MySQL", (error as Error).cause);
  }
}

type Common = Pick<Lender, "keepsPrepared" | "interrupt">;
type Lending = Pick<Adapter, "acquire" | "close">;

function lendOwn(pool: Pool, source: PoolSource<MysqlConnection>, common: Common): Lending {
  const shelf = new Shelf<MysqlConnection>({
    ...source,
    isLost: ({ state }) => state === "lost",
    setBusy: ({ link: { stream } }, isBusy) => void (isBusy ? stream.ref?.() : stream.unref?.()),
  });
  const lender: Lender = {
    ...common,
    takeBack: (connection, discard) => shelf.put(connection, discard || !connection.autocommits),
  };
  const greet = (connection: MysqlConnection): Awaitable<MysqlConnection> => {
    connection.lender = lender;
    return connection.settings && !pool.config.resetOnRelease
      ? connection
      : settle(connection, setFirst);
  };
  return {
    acquire(timeout) {
      const taken = shelf.take(timeout);
      return taken instanceof Promise ? taken.then(greet) : taken;
    },
    close: () => (shelf.sweep(), end(pool)),
  };
}

/** The application's own pool gets each connection back with the settings that it had. */
function lendBorrowed(source: PoolSource<MysqlConnection>, common: Common): Lending {
  const returning = new Set<Promise<void>>();
  const takeBack = (connection: MysqlConnection, discard: boolean): void => {
    if (discard || !connection.isResettled) return source.giveBack(connection, discard);
    const restoring: Promise<void> = connection
      .runText(setBack(connection.settings!))
      .then(
        () => source.giveBack(connection, false),
        () => source.giveBack(connection, true),
      )
      .finally(() => returning.delete(restoring));
    returning.add(restoring);
  };
  const lender: Lender = { ...common, takeBack };
  return {
    async acquire(timeout) {
      // Or the pool would open another in place of one that is about to be free.
      if (returning.size > 0 && !source.hasIdle()) await Promise.race(returning);
      const connection = await borrow(source, timeout);
      connection.lender = lender;
      return settle(connection, (settings) => (areOurs(settings) ? undefined : setOurs(settings)));
    },
    close: async () => void (await Promise.all(returning)),
  };
}

export function mysqlAdapter(
  pool: Pool,
  isOurs: boolean,
  { prepare = true, poolSize }: ServerOptions,
): Adapter {
  const limit = pool.config.connectionLimit || Number.MAX_SAFE_INTEGER;
  const maxConnections = Math.min(poolSize ?? limit, limit);
  const source = sourceOf(pool, limit);
  const common: Common = {
    keepsPrepared: prepare && !pool.config.resetOnRelease,
    interrupt: (connection) => interrupt(pool, connection),
  };
  return {
    driverName: "mysql",
    dialect: "mysql",
    maxConnections,
    ...(maxConnections === limit && { source: pool }),
    ...(isOurs ? lendOwn(pool, source, common) : lendBorrowed(source, common)),
  };
}
