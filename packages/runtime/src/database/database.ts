import { dialectByName } from "../dialects/index.js";
import { UsageError } from "../errors.js";
import type { Adapter } from "../session/adapter.js";
import type { BuiltInAdapter } from "../session/built-in-adapter.js";
import { withSignal } from "../session/cancellation.js";
import { observerFor } from "../session/observer.js";
import {
  readTransactionOptions,
  type DatabaseOptions,
  type Named,
  type TransactionOptions,
} from "../session/options.js";
import { perform, type Work } from "../session/perform.js";
import { Pool } from "../session/pool.js";
import { Replicas } from "../session/replicas.js";
import type { Scoped, Session } from "../session/session.js";
import { withConnection } from "../session/single-connection.js";
import { trace } from "../session/stack-trace.js";
import { invalidParameter } from "../statement/fragment.js";
import { dialectNames } from "../statement/text-dialect.js";
import { describeValue, isFields } from "../support/objects.js";
import { aBoolean, aFunction, aWholeNumber, oneOf, readOptions } from "../support/options.js";
import { writeMany } from "./bulk-writes.js";
import { startChunks } from "./chunks/index.js";
import { compile } from "./compile.js";
import { createContext, type Context } from "./context.js";
import type { ChunkOptions, Database, ListenOptions } from "./database-types.js";
import { execWork, scriptWork } from "./exec.js";
import { getWork } from "./get.js";
import { Listeners, toSubscription } from "./listeners.js";
import { pageTag, pageWork } from "./pages/index.js";
import { readTag, type ReadMethod } from "./reads.js";
import { bindTemplate, startQuery } from "./template-call.js";
import { upsertWork } from "./upserts.js";
import { deleteWork, insertWork, updateWork } from "./writes.js";

async function traced<Result>(run: () => Promise<Result>): Promise<Result> {
  try {
    return await run();
  } catch (error) {
    throw await trace(error);
  }
}

function toSignal(signal: unknown): AbortSignal {
  if (isFields(signal) && typeof signal["throwIfAborted"] === "function") return signal as never;
  throw new UsageError(
    "invalid-option",
    `withSignal() takes an AbortSignal, such as controller.signal, not ${describeValue(signal)}.`,
  );
}

/** Builds the `Database` object. Its methods do not use `this`, so `const { query } = db` works. */
function databaseOn(context: Context, listeners: Listeners, session: Session): Database {
  const call = <Result>(prepare: () => Work<Result>): Promise<Result> =>
    session.track(perform(session, prepare));

  const reads = (method: ReadMethod) => (model: unknown, extra?: unknown) =>
    readTag(context, session, method, model, extra);

  const on = (other: Session): Database => databaseOn(context, listeners, other);
  const scoped = (method: string, handle: string, callback: unknown): Scoped<unknown> => {
    if (typeof callback === "function") return (inner) => callback(on(inner));
    throw invalidParameter(
      `${method}() takes a callback, async (${handle}) => …, not ${describeValue(callback)}.`,
    );
  };
  const transaction = (callback: unknown, options?: TransactionOptions): Promise<unknown> => {
    const run = scoped("transaction", "tx", callback);
    return session.transaction(run, readTransactionOptions(options));
  };
  const close = async (): Promise<void> => {
    // A session without a host belongs to a callback, such as a transaction's. It refuses to close,
    // and must leave the listeners open.
    await Promise.all([(session.replica ?? session).close(), session.host && listeners.close()]);
  };

  const database: Record<Exclude<keyof Database, "~fromsql" | "replica">, unknown> = {
    query: reads("query"),
    queryOne: reads("queryOne"),
    queryOptional: reads("queryOptional"),
    queryChunks: (model: unknown, options?: ChunkOptions) =>
      startChunks(context, session, model, options),
    queryPage: (model: unknown, options: unknown) =>
      pageTag(context, session, model, options, pageWork),
    exec: (strings: TemplateStringsArray, ...values: unknown[]) =>
      startQuery(session, () => bindTemplate(context, undefined, strings, values), execWork),
    execScript: (text: unknown) => call(() => scriptWork(context, session, text)),
    compile: (model?: unknown, named?: unknown) => compile(context, model, named),
    get: (table: unknown, key: unknown) => call(() => getWork(context, "get", table, key)),
    getOptional: (table: unknown, key: unknown) =>
      call(() => getWork(context, "getOptional", table, key)),
    insert: (table: unknown, record: unknown) => call(() => insertWork(context, table, record)),
    insertMany: (...args: unknown[]) =>
      session.track(traced(() => writeMany(context, session, "insertMany", args))),
    upsert: (table: unknown, record: unknown, options: unknown) =>
      call(() => upsertWork(context, table, record, options)),
    upsertMany: (...args: unknown[]) =>
      session.track(traced(() => writeMany(context, session, "upsertMany", args))),
    patch: (table: unknown, record: unknown) =>
      call(() => updateWork(context, "patch", table, record)),
    update: (table: unknown, record: unknown) =>
      call(() => updateWork(context, "update", table, record)),
    delete: (table: unknown, key: unknown) => call(() => deleteWork(context, table, key)),
    transaction: (callback: unknown, options?: TransactionOptions) =>
      session.track(traced(() => transaction(callback, options))),
    withConnection: (callback: unknown) =>
      session.track(
        traced(() => withConnection(session, scoped("withConnection", "own", callback))),
      ),
    listen: (channel: string, onPayload: unknown, options?: ListenOptions) =>
      traced(() => listeners.add(toSubscription(channel, onPayload, options), session.signals)),
    withSignal: (signal: unknown) => on(withSignal(session, toSignal(signal))),
    close: () => traced(close),
  };
  const { replica } = session;
  // The property is not enumerable, because code that walks the object would meet a cycle.
  const value = replica ? on(replica) : database;
  return Object.defineProperty(database, "replica", { value }) as Database;
}

/** The longest delay that a timer takes. */
const longestTimeout = 2 ** 31 - 1;

export const defaultAcquireTimeout = 10_000;

export const commonOptionRules = {
  name: {
    expected: "a string",
    accepts: (value: unknown) => typeof value === "string" && value !== "",
  },
  acquireTimeout: aWholeNumber(1, longestTimeout),
  onQuery: aFunction,
  logParams: aBoolean,
};

function isAdapter(value: unknown): boolean {
  return (
    isFields(value) &&
    typeof value["driverName"] === "string" &&
    oneOf(dialectNames).accepts(value["dialect"]) &&
    aWholeNumber(1).accepts(value["maxConnections"]) &&
    typeof value["acquire"] === "function" &&
    typeof value["close"] === "function"
  );
}

/**
 * Makes a `Database` from an adapter of your own.
 *
 * @example
 * const db = createDatabase(adapter(), { acquireTimeout: 5000 });
 */
export function createDatabase<Name extends string = string>(
  adapter: Adapter,
  options?: Named<DatabaseOptions, Name>,
): Database<Name> {
  if (!isAdapter(adapter)) {
    throw new UsageError(
      "invalid-option",
      'An adapter needs driverName, dialect ("sqlite", "postgres" or "mysql"), maxConnections, acquire() and close().',
    );
  }
  const rules = { ...commonOptionRules, ...dialectByName(adapter.dialect).optionRules };
  const checked = readOptions("createDatabase()", options, rules);
  // Only the members of `Adapter` are copied, because a user's adapter may have others with names
  // that the built-in adapters use too.
  const { driverName, dialect, maxConnections, source = adapter } = adapter;
  return openDatabase(
    {
      driverName,
      dialect,
      maxConnections,
      source,
      acquire: (timeout) => adapter.acquire(timeout),
      close: () => adapter.close(),
    },
    checked,
  );
}

/**
 * Makes a `Database` from a built-in adapter. The options are not checked here, since each driver
 * accepts some of its own and has already checked them.
 */
export function openDatabase<Name extends string>(
  adapter: BuiltInAdapter,
  options: DatabaseOptions = {},
  replicas: readonly BuiltInAdapter[] = [],
  dialect = dialectByName(adapter.dialect, options.timestamps),
): Database<Name> {
  const timeout = options.acquireTimeout ?? defaultAcquireTimeout;
  const observer = observerFor(dialect.name, options);
  const poolOf = (each: BuiltInAdapter): Pool => new Pool(each, dialect, timeout, observer);
  const primary = poolOf(adapter);
  if (replicas.length > 0) primary.replica = new Replicas(primary, replicas.map(poolOf));
  return databaseOn(
    createContext(adapter.driverName, dialect),
    new Listeners(adapter, timeout),
    primary,
  ) as Database<Name>;
}
