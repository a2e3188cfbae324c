import { ConnectionError, QueryError, TransactionError } from "../../errors.js";
import { isolationLevels, type Dialect } from "../../statement/dialects/dialect.js";
import { untilAborted } from "../../support/abort.js";
import { ignore } from "../../support/objects.js";
import type { Awaitable, Connection } from "../adapter.js";
import type { TransactionOptions } from "../database-types.js";
import { RawReading } from "../decode/reading.js";
import type { Lease, Need, Session } from "./session.js";
import { TransactionScope } from "./transaction-scope.js";

export interface TransactionHost {
  readonly dialect: Dialect;
  readonly timeout: number;
  /** The transactions whose callbacks are running. */
  readonly scopes: Set<TransactionScope>;
  acquire(need: Need, signal?: AbortSignal): Awaitable<Lease>;
}

/** A serialization failure or a deadlock, or SQLite's lock held by another connection. */
const conflict = /^(?:40001|40P01|SQLITE_BUSY.*)$/;

export function isConflict(error: unknown): boolean {
  if (error instanceof TransactionError) {
    return error.code === "rolled-back" && isConflict(error.cause);
  }
  return error instanceof QueryError && conflict.test(error.sqlState ?? "");
}

function backOff(attempt: number): Promise<void> {
  const ceiling = Math.min(1000, 10 * 2 ** attempt);
  return new Promise((resolve) => setTimeout(resolve, ceiling * (0.5 + Math.random() / 2)));
}

export async function runTransaction<Result>(
  host: TransactionHost,
  callback: (session: Session) => Awaitable<Result>,
  options: TransactionOptions,
  signal: AbortSignal | undefined,
): Promise<Result> {
  for (let attempt = 0; ; attempt++) {
    const lease = await host.acquire({}, signal);
    try {
      const value = await runOnce(host, lease.connection, callback, options);
      await lease.release();
      return value;
    } catch (error) {
      // The lease rolls back whatever is still open.
      await lease.release({ error });
      if (attempt >= (options.retries ?? 0) || !isConflict(error)) throw error;
    }
    await untilAborted(backOff(attempt), signal);
  }
}

async function runOnce<Result>(
  { dialect, timeout, scopes }: TransactionHost,
  connection: Connection,
  callback: (session: Session) => Awaitable<Result>,
  { isolation, readOnly }: TransactionOptions,
): Promise<Result> {
  await connection.execScript(dialect.begin(isolation, readOnly));
  const restore = readOnly ? await forbidWrites(connection, dialect) : ignore;
  const strength = Math.max(
    isolationLevels.indexOf(dialect.weakestIsolation),
    isolationLevels.indexOf(isolation ?? dialect.defaultIsolation),
  );
  const scope = new TransactionScope({
    connection,
    timeout,
    isolation: isolationLevels[strength]!,
    readOnly: readOnly === true,
  });
  scopes.add(scope);
  const outcome = await scope.run(callback);
  scopes.delete(scope);
  await restore();
  if ("error" in outcome) throw outcome.error;
  await commit(connection);
  return outcome.value;
}

/** Gives the way back, since the setting belongs to the connection and not to the transaction. */
async function forbidWrites(
  connection: Connection,
  { readOnlySetting }: Dialect,
): Promise<() => Awaitable<void>> {
  if (readOnlySetting === undefined) return ignore;
  const statement = { text: readOnlySetting, reusable: false, writes: false };
  const [before] = await connection.query(statement, [], new RawReading());
  await connection.execScript(`${readOnlySetting} = 1`);
  return () => connection.execScript(`${readOnlySetting} = ${Number(before![0])}`);
}

async function commit(connection: Connection): Promise<void> {
  try {
    await connection.execScript("COMMIT");
  } catch (cause) {
    if (!(cause instanceof ConnectionError)) throw cause;
    throw new TransactionError(
      "commit-unknown",
      "The connection was lost during COMMIT, so the transaction may or may not be stored. " +
        "Look at the data before you run it again.",
      { cause },
    );
  }
}
