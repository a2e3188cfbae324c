import type { Reading } from "../rows/result.js";
import type { Parameter } from "../statement/text-dialect.js";
import type { Connection, Statement } from "./adapter.js";
import type { BuiltInConnection } from "./built-in-adapter.js";
import type { Observer } from "./observer.js";
import type { PipeliningSemaphore, PlainRead } from "./pipeline.js";
import type { Lease } from "./session.js";

/**
 * The lease of a plain read holds no connection. It poses as one, and each of its statements goes
 * to whichever connection the semaphore chooses.
 */
export class PipelinedLease implements Pick<Lease, "connection" | "release">, PlainRead {
  readonly connection: BuiltInConnection;
  readonly state = "idle";
  readonly release: () => void;
  sentAt = Infinity;
  statement!: Statement;
  resolve!: (result: unknown) => void;
  reject!: (error: unknown) => void;
  readonly #semaphore: PipeliningSemaphore;
  readonly #isObserved: boolean;
  #params!: readonly Parameter[];
  #reading: Reading<unknown> | undefined;

  constructor(semaphore: PipeliningSemaphore, observer: Observer | undefined, release: () => void) {
    const connection = this as unknown as BuiltInConnection;
    this.connection = observer ? observer(connection) : connection;
    this.release = release;
    this.#semaphore = semaphore;
    this.#isObserved = observer !== undefined;
  }

  query(
    statement: Statement,
    params: readonly Parameter[],
    reading?: Reading<unknown>,
  ): Promise<unknown> {
    this.sentAt = Infinity;
    this.statement = statement;
    this.#params = params;
    this.#reading = reading;
    return new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
      this.#semaphore.submit(this);
    });
  }

  exec(statement: Statement, params: readonly Parameter[]): Promise<unknown> {
    return this.query(statement, params);
  }

  send(connection: Connection): Promise<unknown> {
    if (this.#isObserved) this.sentAt = Math.min(this.sentAt, performance.now());
    const { statement } = this;
    return (
      this.#reading
        ? connection.query(statement, this.#params, this.#reading)
        : connection.exec(statement, this.#params)
    ) as Promise<unknown>;
  }
}
