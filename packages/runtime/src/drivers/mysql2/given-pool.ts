// This adapter uses the application's own pool, and returns each connection with the settings that
// it had.
import type { Adapter } from "../../session/adapter.js";
import { answerTimeout, within } from "../../support/deadline.js";
import { ignore } from "../../support/objects.js";
import { acquireFrom, greeted } from "../driver-pool.js";
import type { ServerOptions } from "../server-options.js";
import { cancel } from "./cancel.js";
import type { Client, Pool, PooledClient } from "./client.js";
import type { ConnectionOwner, MysqlConnection } from "./connection.js";
import { probe } from "./probe.js";

/** The connections that fromsql has had from one pool, for all databases on that pool. */
class KnownConnections {
  readonly #byClient = new WeakMap<Client, MysqlConnection>();
  /** The references are weak, because a pool does not tell when it closes a connection. */
  readonly #all = new Set<WeakRef<MysqlConnection>>();
  readonly #idle = new WeakSet<Client>();

  constructor(pool: Pool) {
    pool.on("release", (client) => this.#idle.add(client));
    pool.on("acquire", (client) => this.#idle.delete(client));
  }

  get(client: Client): MysqlConnection | undefined {
    return this.#byClient.get(client);
  }

  add(connection: MysqlConnection): void {
    if (this.#byClient.has(connection.client)) return;
    this.#byClient.set(connection.client, connection);
    for (const reference of this.#all) if (!reference.deref()) this.#all.delete(reference);
    this.#all.add(new WeakRef(connection));
  }

  list(): MysqlConnection[] {
    return [...this.#all].flatMap((reference) => reference.deref() ?? []);
  }

  hasIdle(): boolean {
    return this.list().some(({ client, state }) => state !== "lost" && this.#idle.has(client));
  }
}

const knownByPool = new WeakMap<Pool, KnownConnections>();

function knownConnectionsOf(pool: Pool): KnownConnections {
  const known = knownByPool.get(pool) ?? new KnownConnections(pool);
  knownByPool.set(pool, known);
  return known;
}

const heard = new WeakSet<Client>();

/**
 * Takes a client from the pool. The time limit is set after asking, since only a queued request
 * shows that the pool is full.
 */
function takeClient(pool: Pool, timeout: number): Promise<PooledClient> {
  let isQueued = false;
  const noteQueued = (): void => void (isQueued = true);
  pool.on("enqueue", noteQueued);
  const taking = new Promise<PooledClient>((resolve, reject) =>
    pool.getConnection((error, client) => {
      if (client === undefined) return reject(error);
      // An error event without a listener would end the process.
      if (!heard.has(client)) client.on("error", ignore);
      heard.add(client);
      resolve(client);
    }),
  );
  pool.off("enqueue", noteQueued);
  return acquireFrom<PooledClient>(
    {
      pool,
      title: "MySQL",
      hasIdle: () => !isQueued,
      isFull: () => isQueued,
      take: (done) => void taking.then((client) => done(undefined, client), done),
      giveBack: (client) => client.release(),
    },
    timeout,
  );
}

function giveBack({ client, socket, state }: MysqlConnection, discard: boolean): void {
  if (!discard && state !== "lost") return (client as PooledClient).release();
  client.destroy();
  socket.unref?.();
}

export function givenPoolAdapter(
  pool: Pool,
  timeout: number,
  { prepare = true, poolSize }: ServerOptions,
): Adapter {
  const limit = pool.config.connectionLimit || Number.MAX_SAFE_INTEGER;
  const maxConnections = Math.min(poolSize ?? limit, limit);
  const known = knownConnectionsOf(pool);
  const returning = new Set<Promise<void>>();
  const owner: ConnectionOwner = {
    keepsPrepared: prepare && !pool.config.resetOnRelease,
    cancel,
    connections: () => known.list(),
    takeBack(connection, discard) {
      const undoing = discard ? undefined : connection.settings.undoing();
      if (undoing === undefined) return giveBack(connection, discard);
      const restoring: Promise<void> = within(connection.runText(undoing), answerTimeout(timeout))
        .then(
          () => giveBack(connection, false),
          () => connection.release(true),
        )
        .finally(() => returning.delete(restoring));
      returning.add(restoring);
    },
  };
  const take = async (): Promise<MysqlConnection> => {
    const client = await takeClient(pool, timeout);
    return known.get(client) ?? (await probe(client)) ?? take();
  };
  return {
    driverName: "mysql",
    dialect: "mysql",
    maxConnections,
    ...(maxConnections === limit && { source: pool }),
    async acquire() {
      // Without this wait, the pool would open a new connection although one is about to be free.
      if (returning.size > 0 && !known.hasIdle()) await Promise.race(returning);
      const connection = await take();
      known.add(connection);
      connection.owner = owner;
      return greeted(connection, connection.adopt(false), "MySQL", timeout);
    },
    close: async () => void (await Promise.all(returning)),
  };
}
