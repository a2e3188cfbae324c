// Runs a whole transaction: takes a lease, begins, calls back, commits or rolls back, and retries.
// The promise resolves only if the work is known to be committed.
import { ConnectionError, TransactionError } from "../errors.js";
import { untilAborted, type Signals } from "../support/abort.js";
import type { Awaitable } from "../support/awaitable.js";
import { backoff, sleep } from "../support/deadline.js";
import { ignore } from "../support/objects.js";
import type { Connection } from "./adapter.js";
import { askRows } from "./ask-rows.js";
import { isConflict, OpenTransaction } from "./open-transaction.js";
import type { TransactionOptions } from "./options.js";
import type { SessionDialect } from "./session-dialect.js";
import type { Host, Lease, Scoped } from "./session.js";
import { TransactionScope } from "./transaction-scope.js";

export async function runTransaction<Result>(
  host: Host,
  callback: Scoped<Result>,
  options: TransactionOptions,
  signals: Signals | undefined,
): Promise<Result> {
  for (let attempt = 0; ; attempt++) {
    const lease = await host.acquire({}, signals);
    // The owner of a passed-in handle has a transaction open, in which ours is a savepoint.
    const isInside = ["transaction", "failed"].includes(lease.connection.state);
    const transaction = new OpenTransaction(lease, host, isInside ? {} : options);
    const scope = new TransactionScope(transaction);
    host.scopes.add(scope);
    try {
      const value = await (isInside
        ? scope.transaction(callback, options, signals)
        : runOnce(lease, scope, host.dialect, callback, options));
      await lease.release();
      return value;
    } catch (error) {
      // The lease rolls back whatever is still open.
      await lease.release({ error });
      const mayRepeat = isConflict(error) && !isInside && !transaction.mayBeCommitted;
      if (!mayRepeat || attempt >= (options.retries ?? 0)) throw error;
    } finally {
      host.scopes.delete(scope);
    }
    await untilAborted(sleep(backoff(attempt, 10, 1000)), signals);
  }
}

async function runOnce<Result>(
  lease: Lease,
  scope: TransactionScope,
  dialect: SessionDialect,
  callback: Scoped<Result>,
  { isolation, readOnly }: TransactionOptions,
): Promise<Result> {
  await lease.control(dialect.begin(isolation, readOnly));
  const restore = readOnly ? await forbidWrites(lease.connection, dialect) : ignore;
  const outcome = await scope.run(callback);
  await restore();
  if ("error" in outcome) throw outcome.error;
  await commit(lease);
  return outcome.value;
}

/**
 * Turns on the dialect's read-only setting, if it has one. Returns a function that restores it,
 * because the setting belongs to the connection and not to the transaction.
 */
async function forbidWrites(
  connection: Connection,
  { readOnlySetting }: SessionDialect,
): Promise<() => Awaitable<void>> {
  if (readOnlySetting === undefined) return ignore;
  const [before] = await askRows(connection, readOnlySetting);
  await connection.execScript(`${readOnlySetting} = 1`);
  return () => connection.execScript(`${readOnlySetting} = ${Number(before![0])}`);
}

async function commit(lease: Lease): Promise<void> {
  try {
    await lease.control("COMMIT");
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
