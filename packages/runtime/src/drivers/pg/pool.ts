// The two ways to get connections from pg's pool: for the driver's path, and for the socket's.
import type { Pool, PoolClient } from "pg";
import type Driver from "pg";
import type { Awaitable } from "../../support/awaitable.js";
import { ignore } from "../../support/objects.js";
import { acquireFrom, type DriverPool } from "../driver-pool.js";
import { IdleConnections } from "../idle-connections.js";
import { loadDriver } from "../load-driver.js";
import pg from "../required/pg.cjs";
import { PostgresConnection } from "./connection.js";
import { DriverChannel } from "./driver-channel.js";
import { SocketChannel, type OpenClient } from "./socket/socket-channel.js";

export interface ConnectionPool {
  take(timeout: number): Awaitable<PostgresConnection>;
  /** Gives back whatever it still holds. */
  empty(): void;
}

/** A connection lasts as long as its client. */
const connections = new WeakMap<PoolClient, PostgresConnection>();
const clients = new WeakMap<PostgresConnection, PoolClient & OpenClient>();

function sourceOf(
  pool: Pool,
  wrap: (client: PoolClient & OpenClient) => PostgresConnection,
): DriverPool<PostgresConnection> {
  const hasIdle = (): boolean => pool.idleCount > pool.waitingCount;
  const connectionOf = (client: PoolClient & OpenClient): PostgresConnection => {
    const connection = connections.get(client) ?? wrap(client);
    connections.set(client, connection);
    clients.set(connection, client);
    return connection;
  };
  return {
    pool,
    title: "PostgreSQL",
    hasIdle,
    isFull: () => pool.totalCount >= pool.options.max && !hasIdle(),
    take: (done) =>
      pool.connect((error, client) => done(error, client && connectionOf(client as never))),
    giveBack: (connection, discard) => clients.get(connection)!.release(discard),
  };
}

export function driverPathPool(pool: Pool): ConnectionPool {
  const source = sourceOf(
    pool,
    (client) =>
      new PostgresConnection(new DriverChannel(client as never), (discard) =>
        client.release(discard),
      ),
  );
  return { take: (timeout) => acquireFrom(source, timeout), empty: ignore };
}

export function socketPathPool(pool: Pool): ConnectionPool {
  const { DatabaseError } = loadDriver<typeof Driver>(pg);
  const idle: IdleConnections<PostgresConnection> = new IdleConnections({
    ...sourceOf(pool, (client) => {
      const channel = new SocketChannel(client, DatabaseError);
      const connection = new PostgresConnection(channel, (discard) =>
        idle.put(connection, discard),
      );
      return connection;
    }),
    isLost: ({ state }) => state === "lost",
    setBusy(connection, isBusy) {
      const { stream } = (clients.get(connection) as OpenClient).connection;
      if (isBusy) stream.ref();
      else if (pool.options.allowExitOnIdle) stream.unref();
    },
  });
  return { take: (timeout) => idle.take(timeout), empty: () => idle.sweep() };
}
