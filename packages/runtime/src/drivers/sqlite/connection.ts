import { shared } from "../../copies.js";
import { translateError } from "../../dialects/sqlite/errors.js";
import type { Cells, Reading, ResultColumn } from "../../rows/result.js";
import type { Connection, Cursor, Statement } from "../../session/adapter.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { quote } from "../../support/objects.js";
import { firstCell, type Compiled, type Engine } from "./engine.js";
import { ForeignKeys } from "./foreign-keys.js";
import { IntegerMode } from "./integers.js";

const preparedStatements = 500;
const preparedBytes = 1024 * 1024;

interface Prepared {
  readonly handle: Compiled;
  readonly onlyReads: boolean;
  readonly integers: IntegerMode;
  /** The result's columns. Missing if a `*` lets a migration change them after preparing. */
  readonly columns: readonly ResultColumn[] | undefined;
}

/** The driver binds every number as a REAL, which a TEXT column would store as '42.0'. */
function toTyped(param: Parameter): unknown {
  return Number.isSafeInteger(param) && (param !== 0 || 1 / param > 0)
    ? BigInt(param as number)
    : param;
}

/** Passes a lone parameter without an array, which the driver reads faster. */
function toBound(params: readonly Parameter[]): unknown {
  return params.length === 1 ? toTyped(params[0]!) : params.map(toTyped);
}

function columnsOf({ handle }: Pick<Prepared, "handle">): ResultColumn[] {
  return handle.reader ? handle.columns().map(({ name }) => ({ name })) : [];
}

const unfinished = shared("unfinished", new WeakSet<object>());

export class SqliteConnection implements Connection {
  readonly #engine: Engine;
  readonly #prepared: BoundedCache<string, Prepared> | undefined;
  readonly #foreignKeys: ForeignKeys;
  /** The last statement is remembered to skip the cache lookup, since a loop repeats one statement. */
  #lastStatement: Statement | undefined;
  #lastPrepared: Prepared | undefined;

  constructor(engine: Engine, keepsPrepared: boolean) {
    this.#engine = engine;
    this.#foreignKeys = new ForeignKeys(engine);
    this.#prepared = keepsPrepared
      ? new BoundedCache(preparedStatements, { bytes: preparedBytes })
      : undefined;
  }

  /** A handle that its owner has closed counts as idle: each statement then says what is wrong. */
  get state(): Connection["state"] {
    return this.#engine.inTransaction() ? "transaction" : "idle";
  }

  query<Row>(statement: Statement, params: readonly Parameter[], reading: Reading<Row>): Row[] {
    const prepared = this.#prepare(statement);
    // `get` would hide an error that a write meets at its end, such as a deferred constraint.
    const wantsOne = reading.firstOnly && prepared.onlyReads;
    const { integers } = prepared;
    integers.choose(reading);
    let found: Cells | Cells[] | undefined;
    try {
      if (wantsOne) found = prepared.handle.get(toBound(params));
      else if (prepared.handle.reader) found = prepared.handle.all(toBound(params));
      else prepared.handle.run(toBound(params));
    } catch (error) {
      throw translateError(error, statement.text, params);
    }
    const decode = reading.decoder(prepared.columns ?? columnsOf(prepared));
    if (prepared.onlyReads && prepared.columns) integers.judge(reading);
    if (found === undefined) return [];
    if (wantsOne)
      return integers.isInDoubt(found) ? this.query(statement, params, reading) : [decode(found)];
    // Each decoded row replaces its cells in the same array.
    const rows = found as unknown[];
    if (reading.firstOnly && rows.length > 1) rows.length = 1;
    for (let at = 0; at < rows.length; at++) {
      if (integers.isInDoubt(rows[at] as Cells)) return this.query(statement, params, reading);
      rows[at] = decode(rows[at] as Cells);
    }
    return rows as Row[];
  }

  exec(statement: Statement, params: readonly Parameter[]): number {
    const { handle } = this.#prepare(statement);
    // A statement such as PRAGMA incremental_vacuum takes many steps, and `run` would take only
    // one.
    if (!statement.reusable && !handle.reader && params.length === 0)
      return (this.#runScript(statement.text), 0);
    const bound = toBound(params);
    try {
      if (!handle.reader) {
        const { changes } = handle.run(bound);
        // DROP TABLE counts the rows that it deletes first, where foreign keys are on.
        return statement.reusable ? changes : 0;
      }
      // `run` takes one step, and so would miss an error in a later row or at the commit.
      const { length } = handle.all(bound);
      return statement.reusable && !handle.readonly ? length : 0;
    } catch (error) {
      throw translateError(error, statement.text, params);
    }
  }

  execScript(text: string): void {
    this.#foreignKeys.check(text);
    try {
      this.#runScript(text);
    } finally {
      this.#foreignKeys.restore();
    }
  }

  openCursor(statement: Statement, params: readonly Parameter[]): Cursor {
    const prepared = this.#prepare(statement);
    let iterator: Iterator<Cells> | undefined;
    let columns = prepared.columns;
    return {
      read: (count) => {
        const rows: Cells[] = [];
        try {
          if (iterator === undefined) prepared.integers.choose();
          iterator ??= prepared.handle.iterate(toBound(params));
          for (let step = iterator.next(); !step.done; step = iterator.next()) {
            if (rows.push(step.value) === count) break;
          }
        } catch (error) {
          throw translateError(error, statement.text, params);
        }
        return { columns: (columns ??= columnsOf(prepared)), rows };
      },
      close: () => void iterator?.return?.(),
    };
  }

  /**
   * The only connection cannot be discarded, so a transaction that could not be ended is rolled
   * back before the next use.
   */
  release(discard: boolean): void {
    if (discard && this.#engine.inTransaction()) unfinished.add(this.#engine.handle);
  }

  /**
   * Rolls back a transaction that fromsql left open, and throws if that fails, since writes that
   * joined it would never be stored.
   */
  acquire(): this {
    if (!unfinished.has(this.#engine.handle)) return this;
    if (this.#engine.inTransaction()) this.execScript("ROLLBACK");
    unfinished.delete(this.#engine.handle);
    return this;
  }

  #runScript(text: string): void {
    try {
      this.#engine.exec(text);
    } catch (error) {
      throw translateError(error, text, []);
    }
  }

  #prepare(statement: Statement): Prepared {
    if (statement === this.#lastStatement) return this.#lastPrepared!;
    const { text, reusable } = statement;
    const known = this.#prepared?.get(text);
    if (known === undefined) return this.#prepareAnew(text, reusable);
    this.#lastStatement = statement;
    return (this.#lastPrepared = known);
  }

  #prepareAnew(text: string, reusable: boolean): Prepared {
    if (!reusable) this.#foreignKeys.check(text);
    try {
      const handle = this.#engine.prepare(text);
      const mayChange = /(?<!\()\*/.test(text);
      const prepared = {
        handle,
        integers: new IntegerMode(handle),
        onlyReads: handle.reader && handle.readonly,
        columns: mayChange ? undefined : columnsOf({ handle }),
      };
      if (reusable) this.#prepared?.set(text, prepared, text.length);
      return prepared;
    } catch (error) {
      throw translateError(error, text, [], this.#adviceOn(error));
    }
  }

  /**
   * Returns advice if the database has no tables. SQLite creates a missing file, so a wrong path
   * first shows as a missing table.
   */
  #adviceOn(error: unknown): string {
    if (!(error as Error).message.startsWith("no such table")) return "";
    if (firstCell(this.#engine, "SELECT 1 FROM sqlite_master LIMIT 1")) return "";
    const file = firstCell(this.#engine, "SELECT file FROM pragma_database_list") as string;
    const which = file ? `The file ${quote(file)} has` : "The database has";
    return `. ${which} no tables: ${file ? "see that the path is right, or run" : "run"} your migrations.`;
  }
}
