import { connectionLost } from "../../dialects/error-messages.js";
import type { SqliteLimits } from "../../dialects/sqlite/limits.js";
import { QueryError } from "../../errors.js";
import type { Reading } from "../../rows/result.js";
import type { Batch, Connection, Cursor, Statement } from "../../session/adapter.js";
import type { BuiltInConnection } from "../../session/built-in-adapter.js";
import { commitGracePeriod, gracePeriod } from "../../session/pool-lease.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { setDeadline } from "../../support/deadline.js";
import { ignore } from "../../support/objects.js";
import { windowCursor } from "./cursor.js";
import type { Link } from "./link.js";
import { SnapshotCursor } from "./snapshot-cursor.js";
import { knownOf, StatementRunner } from "./statement-runner.js";

/** A call that waits for a server. */
interface RunningCall {
  readonly result: Promise<unknown>;
  readonly writes: boolean;
  readonly reject: (error: unknown) => void;
}

/** A connection to SQLite through a driver that takes whole requests, and returns JSON-like rows. */
export class RemoteConnection implements BuiltInConnection {
  readonly batch: BuiltInConnection["batch"];
  readonly #link: Link;
  readonly #runner: StatementRunner;
  readonly #isRemote: boolean;
  #running: RunningCall | undefined;
  /** Whether the open transaction is a cursor's own, and only keeps its rows from changing. */
  #holdsSnapshot = false;

  constructor(link: Link, { isRemote = false }: SqliteLimits) {
    this.#link = link;
    this.#runner = new StatementRunner(link);
    this.#isRemote = isRemote;
    if (isRemote) this.batch = (steps) => this.#cancellable(true, this.#runner.batch(steps));
  }

  get state(): Connection["state"] {
    if (this.#runner.isLost) return "lost";
    return this.#link.inTransaction ? "transaction" : "idle";
  }

  get lastInsertId(): bigint | undefined {
    return this.#runner.lastInsertId;
  }

  async query<Row>(
    statement: Statement,
    params: readonly Parameter[],
    reading: Reading<Row>,
  ): Promise<Row[]> {
    const limit = reading.firstOnly ? 1 : undefined;
    const running = limit
      ? this.#runner.run(statement, params, { limit }, reading)
      : this.#readAll(statement, params, reading);
    const { columns, rows } = await this.#cancellable(statement.writes, running);
    const decode = reading.decoder(columns);
    return rows.slice(0, limit).map((cells) => decode(cells));
  }

  async exec(statement: Statement, params: readonly Parameter[]): Promise<number> {
    const { rows } = await this.#cancellable(statement.writes, this.#readAll(statement, params));
    // A view's rows are returned, but not counted.
    return knownOf(statement).effect === "writes" ? rows.length || this.#runner.changes : 0;
  }

  execScript(text: string): Promise<void> {
    return this.#cancellable(true, this.#runner.script(text));
  }

  openCursor(statement: Statement, params: readonly Parameter[]): Cursor {
    const cursor = this.#link.isTooLarge
      ? this.#openSnapshotCursor(statement, params)
      : windowCursor(statement.text, (limit) => this.#runner.run(statement, params, { limit }));
    return {
      read: (count) => this.#cancellable(false, Promise.resolve(cursor.read(count))),
      close: () => cursor.close(),
    };
  }

  /**
   * These drivers cannot stop a request, so the call only stops waiting. A write, and a statement
   * whose transaction would be lost with it, first get some time to end by themselves.
   */
  async cancel(): Promise<void> {
    const running = this.#running;
    if (running === undefined) return;
    const giveUp = (): void => {
      this.#runner.giveUp();
      const cause = new Error("the call was cancelled, and its answer has not come");
      running.reject(connectionLost(this.#link.title, cause));
    };
    const inTransaction = this.#link.inTransaction && !this.#holdsSnapshot;
    if (!inTransaction && !running.writes) return giveUp();
    const stop = setDeadline(inTransaction ? gracePeriod : commitGracePeriod, giveUp);
    await running.result.catch(ignore);
    stop();
  }

  release(discard: boolean): void {
    if (discard) this.#runner.giveUp();
  }

  /** Settles as `work` does, unless `cancel` gives it up first. */
  async #cancellable<Result>(writes: boolean, work: Promise<Result>): Promise<Result> {
    if (!this.#isRemote) return await work;
    let reject: RunningCall["reject"] = ignore;
    const result = new Promise<Result>((onValue, onError) => {
      reject = onError;
      work.then(onValue, onError);
    });
    this.#running = { result, writes, reject };
    try {
      return await result;
    } finally {
      this.#running = undefined;
    }
  }

  /** Runs a statement. A read whose rows are too large for one answer is run again, in windows. */
  async #readAll(
    statement: Statement,
    params: readonly Parameter[],
    reading?: Reading<unknown>,
  ): Promise<Batch> {
    try {
      return await this.#runner.run(statement, params, undefined, reading);
    } catch (error) {
      if (!this.#isTooLarge(error) || knownOf(statement).effect !== "reads") throw error;
    }
    const cursor = this.#openSnapshotCursor(statement, params, reading);
    return await cursor.read(Infinity).finally(() => cursor.close());
  }

  #isTooLarge(error: unknown): boolean {
    return error instanceof QueryError && this.#link.isTooLarge?.(error.cause) === true;
  }

  #openSnapshotCursor(
    statement: Statement,
    params: readonly Parameter[],
    reading?: Reading<unknown>,
  ): SnapshotCursor {
    return new SnapshotCursor(statement.text, {
      read: async (window, mustFit) => {
        if (!this.#link.inTransaction) {
          this.#holdsSnapshot = true;
          await this.#runner.script("BEGIN READONLY");
        }
        try {
          return await this.#runner.run(statement, params, window, reading);
        } catch (error) {
          if (mustFit || !this.#isTooLarge(error)) throw error;
          return undefined;
        }
      },
      close: () => {
        if (this.#holdsSnapshot) this.#link.discard();
        this.#holdsSnapshot = false;
      },
    });
  }
}
