import type Driver from "better-sqlite3";
import type { Cells } from "../../rows/result.js";
import type { Engine } from "./engine.js";

/** Matches the statements with which fromsql ends or unwinds a transaction. */
const ending =
  /^(?:COMMIT$|ROLLBACK$|(?:ROLLBACK TO|RELEASE) SAVEPOINT fromsql_|PRAGMA query_only = \d$)/;

export function betterSqlite3Engine(database: Driver.Database): Engine {
  return {
    handle: database,
    isOpen: () => database.open,
    inTransaction: () => database.inTransaction,
    prepare(text) {
      const statement = database.prepare<unknown[], Cells>(text);
      return statement.reader ? statement.raw(true) : statement;
    },
    exec(text) {
      try {
        database.exec(text);
      } catch (error) {
        if (!ending.test(text) || !/is busy executing/.test((error as Error).message)) throw error;
        // The driver refuses because the application has an iterator open. SQLite itself can end a
        // transaction in that state, so the driver's guard is lifted.
        try {
          database.unsafeMode(true).exec(text);
        } finally {
          database.unsafeMode(false);
        }
      }
    },
  };
}
