import { encodeMany } from "../database/bulk-writes.js";
import { chunkSizeOf } from "../database/chunks/index.js";
import { compile } from "../database/compile.js";
import { createContext } from "../database/context.js";
import type { ChunkOptions, Database, ListenOptions } from "../database/database-types.js";
import { scriptWork } from "../database/exec.js";
import { getWork } from "../database/get.js";
import { cannotListen, toSubscription } from "../database/listeners.js";
import { pageTag } from "../database/pages/index.js";
import { bindTemplate, startQuery, type Tag } from "../database/template-call.js";
import { upsertWork } from "../database/upserts.js";
import { deleteWork, insertWork, updateWork } from "../database/writes.js";
import { dialectByName } from "../dialects/index.js";
import { UsageError } from "../errors.js";
import { toReadModel } from "../model/model.js";
import { toTable } from "../model/table.js";
import { plansFor } from "../plans/plan-cache.js";
import type { Connection } from "../session/adapter.js";
import { perform } from "../session/perform.js";
import { Pool } from "../session/pool.js";
import { dialectNames, type DialectName } from "../statement/text-dialect.js";
import { ignore, quote } from "../support/objects.js";
import { readOptions, oneOf } from "../support/options.js";
import type { MockCall, MockDatabase, MockPlans } from "./mock-types.js";

interface Planned {
  readonly method: string;
  readonly label: string;
  readonly answer: unknown;
  matches(subject: unknown): boolean;
}

const readMethods = ["query", "queryOne", "queryOptional", "queryChunks", "queryPage"] as const;
const tableMethods = [
  "get",
  "getOptional",
  "insert",
  "insertMany",
  "upsert",
  "upsertMany",
  "patch",
  "update",
  "delete",
] as const;

/** Holds the planned answers of a mock, and records the calls that it gets. */
class Script {
  readonly calls: MockCall[] = [];
  readonly #planned: Planned[] = [];
  readonly #surprises: string[] = [];

  readonly plan = Object.fromEntries([
    ...readMethods.map((method) => [
      method,
      (source: unknown, answer: unknown) => {
        const model = toReadModel(source);
        const label = `${method}({ ${model.names.join(", ")} })`;
        this.#planned.push({ method, label, answer, matches: (subject) => model.equals(subject) });
      },
    ]),
    ...tableMethods.map((method) => [
      method,
      (table: unknown, answer: unknown) => {
        const label = `${method}(${quote(toTable(table, method).name)})`;
        this.#planned.push({ method, label, answer, matches: (subject) => subject === table });
      },
    ]),
    ...["exec", "execScript", "listen"].map((method) => [
      method,
      (answer: unknown) =>
        void this.#planned.push({ method, label: method, answer, matches: () => true }),
    ]),
  ]) as unknown as MockPlans;

  async answer(call: MockCall, subject?: unknown): Promise<unknown> {
    this.calls.push(call);
    const at = this.#planned.findIndex(
      ({ method, matches }) => method === call.method && matches(subject),
    );
    if (at === -1) {
      const label = `${call.method} ${call.text ?? quote(call.table!)}`;
      this.#surprises.push(label);
      throw new UsageError(
        "unplanned-call",
        `The mock has no plan for this call: ${label}. Add one with db.plan.${call.method}(…). Still planned: ${this.#left() || "nothing"}.`,
      );
    }
    const { answer } = this.#planned.splice(at, 1)[0]!;
    if (answer instanceof Error) throw answer;
    return typeof answer === "function" ? answer(call) : answer;
  }

  verify(): void {
    if (this.#surprises.length > 0) {
      throw new UsageError(
        "unplanned-call",
        `The mock had no plan for: ${this.#surprises.join("; ")}.`,
      );
    }
    if (this.#planned.length > 0)
      throw new UsageError("unused-plan", `Planned, but never called: ${this.#left()}.`);
  }

  #left(): string {
    return this.#planned.map(({ label }) => label).join(", ");
  }
}

/**
 * Returns a `Database` that answers from plans. Calls are checked as the real ones are, and a call
 * without a plan rejects. `transaction` and `withConnection` only run their callback.
 *
 * @example
 * const db = mockDatabase();
 * db.plan.queryOne(User, { id: 1, name: "Ada", age: null });
 * await greet(db, 1);
 * db.verify();
 */
export function mockDatabase(options?: { dialect?: DialectName }): MockDatabase {
  const given = readOptions("mockDatabase()", options, { dialect: oneOf(dialectNames) });
  const dialect = dialectByName(given.dialect ?? "postgres");
  const context = createContext(dialect.name, dialect);
  const script = new Script();
  const idle = { state: "idle", release: ignore } as unknown as Connection;
  const adapter = {
    driverName: dialect.name,
    dialect: dialect.name,
    maxConnections: Infinity,
    acquire: () => idle,
    close: ignore,
  };
  const session = new Pool(adapter, dialect, 1000);

  const checks: Record<
    (typeof tableMethods)[number],
    (table: unknown, input: unknown, more: unknown) => unknown
  > = {
    get: (table, key) => getWork(context, "get", table, key),
    getOptional: (table, key) => getWork(context, "getOptional", table, key),
    insert: (table, record) => insertWork(context, table, record),
    upsert: (table, record, more) => upsertWork(context, table, record, more),
    insertMany: (...args) => encodeMany(context, "insertMany", args),
    upsertMany: (...args) => encodeMany(context, "upsertMany", args),
    patch: (table, record) => updateWork(context, "patch", table, record),
    update: (table, record) => updateWork(context, "update", table, record),
    delete: (table, key) => deleteWork(context, table, key),
  };

  function handle(signals: readonly AbortSignal[]): Database {
    const answer = (call: MockCall, subject?: unknown): Promise<unknown> => {
      for (const signal of signals) signal.throwIfAborted();
      return script.answer(call, subject);
    };
    const reads =
      (method: string) =>
      (model?: unknown): Tag<ReturnType<typeof startQuery>> =>
      (strings, ...values) =>
        startQuery(
          session,
          () => bindTemplate(context, model, strings, values),
          (binding) => {
            const plans = plansFor(binding);
            const { text } =
              method === "exec"
                ? plans.withoutModel(binding)
                : plans.withModel(binding, model, context.dialect);
            return { run: () => answer({ method, text, params: binding.params }, model) };
          },
        );
    const onTables = tableMethods.map((method) => [
      method,
      (table: unknown, input: unknown, more: unknown) =>
        perform(session, () => {
          checks[method](table, input, more);
          return {
            run: () => answer({ method, table: toTable(table, method).name, input }, table),
          };
        }),
    ]);
    const queryChunks =
      (model: unknown, chunkOptions?: ChunkOptions): Tag<unknown> =>
      (strings, ...values) => {
        const bind = (named?: object): AsyncIterable<unknown[]> => ({
          async *[Symbol.asyncIterator]() {
            const chunkSize = chunkSizeOf(chunkOptions);
            const rows = (await reads("queryChunks")(model)(strings, ...values).bind(
              named!,
            )) as unknown[];
            for (let at = 0; at < rows.length; at += chunkSize)
              yield rows.slice(at, at + chunkSize);
          },
        });
        return { ...bind(), bind };
      };
    const database: Database = {
      ...Object.fromEntries([...readMethods.map((method) => [method, reads(method)]), ...onTables]),
      queryChunks,
      queryPage: (model: unknown, pageOptions: unknown) =>
        pageTag(context, session, model, pageOptions, (_, { page }) => {
          const { statement, params } = page;
          return {
            run: () => answer({ method: "queryPage", text: statement.text, params }, model),
          };
        }),
      exec: reads("exec")(),
      execScript: (text: string) =>
        perform(
          session,
          () => (
            scriptWork(context, session, text),
            { run: () => answer({ method: "execScript", text }) }
          ),
        ),
      compile: (model?: unknown, named?: unknown) => compile(context, model, named),
      transaction: async (callback: (tx: Database) => unknown) => callback(database),
      withConnection: async (callback: (own: Database) => unknown) => callback(database),
      async listen(
        channel: string,
        onPayload: (payload: string) => unknown,
        options?: ListenOptions,
      ) {
        toSubscription(channel, onPayload, options);
        if (!dialect.hasNotifications) throw cannotListen();
        const payloads = await answer({
          method: "listen",
          text: `LISTEN ${dialect.quoteName(channel)}`,
        });
        await options?.onListen?.();
        for (const payload of (payloads ?? []) as string[]) await onPayload(payload);
        return { close: async () => {} };
      },
      withSignal: (signal: AbortSignal) => handle([...signals, signal]),
      get replica() {
        return database;
      },
      close: () => session.close(),
    };
    return database;
  }

  return Object.assign(handle([]), {
    plan: script.plan,
    calls: script.calls,
    verify: () => script.verify(),
  });
}
