import type Driver from "better-sqlite3";
import type {
  Cells,
  Connection,
  Cursor,
  Reading,
  ResultColumn,
  Statement,
} from "../../database/adapter.js";
import type { Parameter } from "../../statement/dialects/dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { translateError } from "./errors.js";

const preparedStatements = 500;

interface Prepared {
  readonly handle: Driver.Statement<unknown[], Cells>;
  /** Unset where a `*` lets a migration change the columns under the prepared statement. */
  readonly columns: readonly ResultColumn[] | undefined;
}

/** The driver binds every number as a REAL, which a TEXT column would store as '42.0'. */
function toBound(param: Parameter): unknown {
  return Number.isSafeInteger(param) && !Object.is(param, -0) ? BigInt(param as number) : param;
}

function columnsOf({ handle }: Pick<Prepared, "handle">): ResultColumn[] {
  return handle.reader ? handle.columns().map(({ name }) => ({ name })) : [];
}

export class SqliteConnection implements Connection {
  readonly #database: Driver.Database;
  readonly #prepared: BoundedCache<string, Prepared> | undefined;

  constructor(database: Driver.Database, keepsPrepared: boolean) {
    this.#database = database;
    this.#prepared = keepsPrepared ? new BoundedCache(preparedStatements) : undefined;
  }

  get state(): Connection["state"] {
    if (!this.#database.open) return "lost";
    return this.#database.inTransaction ? "transaction" : "idle";
  }

  query<Row>(statement: Statement, params: readonly Parameter[], reading: Reading<Row>): Row[] {
    const prepared = this.#prepare(statement);
    const { handle } = prepared;
    const bound = params.map(toBound);
    let rows: Cells[] = [];
    try {
      if (!handle.reader) handle.run(bound);
      // `get` would hide an error that a write meets at its end, such as a deferred constraint.
      else if (!reading.firstOnly || !handle.readonly) rows = handle.all(bound);
      else rows = [handle.get(bound)].filter((cells) => cells !== undefined);
    } catch (error) {
      throw translateError(error, statement.text, params);
    }
    const decode = reading.decoder(prepared.columns ?? columnsOf(prepared));
    return (reading.firstOnly ? rows.slice(0, 1) : rows).map((cells) => decode(cells));
  }

  exec(statement: Statement, params: readonly Parameter[]): number {
    const { handle } = this.#prepare(statement);
    const bound = params.map(toBound);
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
    try {
      this.#database.exec(text);
    } catch (error) {
      throw translateError(error, text, []);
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
          iterator ??= prepared.handle.iterate(params.map(toBound));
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

  release(): void {}

  #prepare({ text, reusable }: Statement): Prepared {
    const known = this.#prepared?.get(text);
    if (known !== undefined) return known;
    try {
      const handle = this.#database.prepare<unknown[], Cells>(text).safeIntegers(true);
      if (handle.reader) handle.raw(true);
      const mayChange = /(?<!\()\*/.test(text);
      const prepared = { handle, columns: mayChange ? undefined : columnsOf({ handle }) };
      if (reusable) this.#prepared?.set(text, prepared);
      return prepared;
    } catch (error) {
      throw translateError(error, text, []);
    }
  }
}
