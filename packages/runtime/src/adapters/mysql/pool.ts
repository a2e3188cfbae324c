import type { Adapter } from "../../database/adapter.js";
import { borrow } from "../borrow.js";
import { loadDriver } from "../driver.js";
import { cannotConnect } from "../messages.js";
import { MysqlConnection, type Lender } from "./connection.js";
import type { Link } from "./link.js";
import { areOurs, readSettings, setBack, setFirst, setOurs } from "./settings.js";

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

export interface Lending {
  readonly isOurs: boolean;
  readonly prepare: boolean;
  readonly poolSize: number | undefined;
}

export function mysqlAdapter(pool: Pool, { isOurs, prepare, poolSize }: Lending): Adapter {
  const limit = pool.config.connectionLimit || Number.MAX_SAFE_INTEGER;
  const returning = new Set<Promise<void>>();

  const giveBack = ({ link, state }: MysqlConnection, discard: boolean): void => {
    if (discard || state === "lost") return link.destroy();
    // So that a process which never closes the database can still exit.
    if (isOurs) link.stream.unref?.();
    link.release();
  };

  const lender: Lender = {
    keepsPrepared: prepare && !pool.config.resetOnRelease,
    interrupt: (connection) => interrupt(pool, connection),
    takeBack(connection, discard) {
      if (isOurs || discard || !connection.isResettled) return giveBack(connection, discard);
      const restoring: Promise<void> = connection
        .runText(setBack(connection.settings!))
        .then(
          () => giveBack(connection, false),
          () => giveBack(connection, true),
        )
        .finally(() => returning.delete(restoring));
      returning.add(restoring);
    },
  };

  const settle = async (connection: MysqlConnection): Promise<MysqlConnection> => {
    try {
      const settings = (connection.settings = await readSettings(connection));
      connection.isResettled = !areOurs(settings);
      if (isOurs) await connection.runText(setFirst(settings));
      else if (connection.isResettled) await connection.runText(setOurs(settings));
      return connection;
    } catch (error) {
      giveBack(connection, true);
      throw cannotConnect("MySQL", (error as Error).cause);
    }
  };

  const source = {
    pool,
    title: "MySQL",
    hasIdle: () => pool._freeConnections.length > 0,
    isFull: () => pool._allConnections.length >= limit && pool._freeConnections.length === 0,
    take: (done: (error: unknown, connection?: MysqlConnection) => void) =>
      pool.getConnection((error, link) => done(error, link && connectionOf(link))),
    giveBack: (connection: MysqlConnection) => giveBack(connection, false),
  };

  const maxConnections = Math.min(poolSize ?? limit, limit);
  return {
    driverName: "mysql",
    dialect: "mysql",
    maxConnections,
    ...(maxConnections === limit && { source: pool }),
    async acquire(timeout) {
      // Or the pool would open another in place of one that is about to be free.
      if (returning.size > 0 && !source.hasIdle()) await Promise.race(returning);
      const connection = await borrow(source, timeout);
      connection.lender = lender;
      if (isOurs) connection.link.stream.ref?.();
      const isSettled = isOurs && connection.settings && !pool.config.resetOnRelease;
      return isSettled ? connection : settle(connection);
    },
    async close() {
      await Promise.all(returning);
      if (isOurs) await end(pool);
    },
  };
}
