// An interceptor is the one way to stand between a call and its connection. Observers, signals and
// transactions each supply one, and whatever else the connection can do passes through unchanged.
import type { Reading } from "../rows/result.js";
import type { Parameter } from "../statement/text-dialect.js";
import { then, type Awaitable } from "../support/awaitable.js";
import type { Connection, Cursor, Statement } from "./adapter.js";
import type { BuiltInConnection } from "./built-in-adapter.js";

/** One thing that a connection or its cursor is asked to do. */
export interface Step {
  readonly method: "query" | "exec" | "execScript" | "openCursor" | "read" | "close";
  readonly statement: Statement;
  readonly params: readonly Parameter[];
}

export type Interceptor = <Value>(step: Step, proceed: () => Awaitable<Value>) => Awaitable<Value>;

/** Calls `onValue` or `onError` when `action` ends, without a pause where it is synchronous. */
export function watch<Value>(
  action: () => Awaitable<Value>,
  onValue: (value: Value) => void,
  onError: (error: unknown) => void,
): Awaitable<Value> {
  const pass = (value: Value): Value => (onValue(value), value);
  const fail = (error: unknown): never => {
    onError(error);
    throw error;
  };
  let result: Awaitable<Value>;
  try {
    result = action();
  } catch (error) {
    return fail(error);
  }
  return result instanceof Promise ? result.then(pass, fail) : pass(result);
}

/** Implementing `Required` makes the compiler report any member that is not passed on here. */
class Intercepted implements Required<BuiltInConnection> {
  readonly #inner: BuiltInConnection;
  readonly #around: Interceptor;

  constructor(inner: BuiltInConnection, around: Interceptor) {
    this.#inner = inner;
    this.#around = around;
  }

  get state(): Connection["state"] {
    return this.#inner.state;
  }

  get lastInsertId(): Connection["lastInsertId"] {
    return this.#inner.lastInsertId;
  }

  get pipelines(): BuiltInConnection["pipelines"] {
    return this.#inner.pipelines;
  }

  get syntax(): BuiltInConnection["syntax"] {
    return this.#inner.syntax;
  }

  get largestStatement(): BuiltInConnection["largestStatement"] {
    return this.#inner.largestStatement;
  }

  get sentAt(): BuiltInConnection["sentAt"] {
    return this.#inner.sentAt;
  }

  /** A batch is one request, so the interceptor sees it as one statement. */
  get batch(): BuiltInConnection["batch"] {
    const { batch } = this.#inner;
    if (batch === undefined) return undefined;
    return (steps) => {
      const text = [...new Set(steps.map(({ statement }) => statement.text))].join(";\n");
      const statement = { text, reusable: false, writes: true };
      const params = steps.flatMap((step) => step.params);
      return this.#around({ method: "query", statement, params }, () => batch(steps));
    };
  }

  query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Awaitable<Row[]> {
    return this.#around({ method: "query", statement, params }, () =>
      this.#inner.query(statement, params, reading),
    );
  }

  exec(statement: Statement, params: readonly Parameter[]): Awaitable<number> {
    return this.#around({ method: "exec", statement, params }, () =>
      this.#inner.exec(statement, params),
    );
  }

  execScript(text: string): Awaitable<void> {
    const statement = { text, reusable: false, writes: true };
    return this.#around({ method: "execScript", statement, params: [] }, () =>
      this.#inner.execScript(text),
    );
  }

  openCursor(statement: Statement, params: readonly Parameter[]): Awaitable<Cursor> {
    const step = <Value>(
      method: Step["method"],
      proceed: () => Awaitable<Value>,
    ): Awaitable<Value> => this.#around({ method, statement, params }, proceed);
    return then(
      step("openCursor", () => this.#inner.openCursor(statement, params)),
      (cursor): Cursor => ({
        read: (count) => step("read", () => cursor.read(count)),
        close: () => step("close", () => cursor.close()),
      }),
    );
  }

  async cancel(): Promise<void> {
    await this.#inner.cancel?.();
  }

  end(): Promise<void> | undefined {
    return this.#inner.end?.();
  }

  release(discard: boolean): void {
    this.#inner.release(discard);
  }
}

export function intercept(connection: BuiltInConnection, around: Interceptor): BuiltInConnection {
  return new Intercepted(connection, around);
}
