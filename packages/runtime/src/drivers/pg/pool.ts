// This file has the two ways to get connections from pg's pool: one for the driver's channel, and
// one for the socket's.
import type { PoolClient } from "pg";
import type Driver from "pg";
import type { Awaitable } from "../../support/awaitable.js";
import { ignore } from "../../support/objects.js";
import { acquireFrom, type DriverPool } from "../driver-pool.js";
import { IdleConnections } from "../idle-connections.js";
import { loadDriver } from "../load-driver.js";
import pg from "../required/pg.cjs";
import { warnOfSlowPath } from "../slow-path-warning.js";
import { cancellerFor } from "./cancel.js";
import type { Channel } from "./channel.js";
import type { ClientPool } from "./client-setup.js";
import { PostgresConnection } from "./connection.js";
import { DriverChannel } from "./driver-channel.js";
import { socketOf } from "./private-parts.js";
import { whyNotTakeOver } from "./socket/direct-socket.js";
import { SocketChannel } from "./socket/socket-channel.js";

export interface ConnectionPool {
  take(timeout: number): Awaitable<PostgresConnection>;
  /** Returns any connections that are still held to pg's pool. */
  empty(): void;
}

/** A connection lasts as long as its client. */
const connections = new WeakMap<PoolClient, PostgresConnection>();
const clients = new WeakMap<PostgresConnection, PoolClient>();

function sourceOf(
  { pool, size }: ClientPool,
  wrap: (client: PoolClient) => PostgresConnection,
): DriverPool<PostgresConnection> {
  const hasIdle = (): boolean => pool.idleCount > pool.waitingCount;
  const connectionOf = (client: PoolClient): PostgresConnection => {
    const connection = connections.get(client) ?? wrap(client);
    connections.set(client, connection);
    clients.set(connection, client);
    return connection;
  };
  return {
    pool,
    title: "PostgreSQL",
    hasIdle,
    isFull: () => pool.totalCount >= size && !hasIdle(),
    take: (done) => pool.connect((error, client) => done(error, client && connectionOf(client))),
    giveBack: (connection, discard) => clients.get(connection)!.release(discard),
  };
}

function driverChannelFor(client: PoolClient, { newClient }: ClientPool): Channel {
  return new DriverChannel(client as never, cancellerFor(client, newClient));
}

/**
 * Uses the socket's channel if possible. The probe ran without TLS and without the application's
 * hooks, so each real client is checked too.
 */
function fastestChannelFor(client: PoolClient, clientPool: ClientPool): Channel {
  const fault = whyNotTakeOver(client);
  if (fault) {
    warnOfSlowPath("pg", fault);
    return driverChannelFor(client, clientPool);
  }
  const { DatabaseError } = loadDriver<typeof Driver>(pg);
  const canceller = cancellerFor(client, clientPool.newClient);
  return new SocketChannel(client as never, socketOf(client)!, canceller, DatabaseError);
}

export function driverPathPool(clientPool: ClientPool): ConnectionPool {
  const source = sourceOf(clientPool, (client) => {
    const channel = driverChannelFor(client, clientPool);
    return new PostgresConnection(channel, (discard) => client.release(discard));
  });
  return { take: (timeout) => acquireFrom(source, timeout), empty: ignore };
}

export function socketPathPool(clientPool: ClientPool): ConnectionPool {
  const idle: IdleConnections<PostgresConnection> = new IdleConnections({
    ...sourceOf(clientPool, (client) => {
      const channel = fastestChannelFor(client, clientPool);
      const connection = new PostgresConnection(channel, (discard) =>
        idle.put(connection, discard),
      );
      return connection;
    }),
    isLost: ({ state }) => state === "lost",
    setBusy({ socket }, isBusy) {
      if (isBusy) socket.ref?.();
      else if (clientPool.allowsExit) socket.unref?.();
    },
  });
  return { take: (timeout) => idle.take(timeout), empty: () => idle.sweep() };
}
