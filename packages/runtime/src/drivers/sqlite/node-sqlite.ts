// This engine uses the `node:sqlite` module of Node and of Deno.
import {
  oneStatement,
  schemaProbe,
  statementTexts,
  withNumbered,
  type OneStatement,
} from "../../dialects/sqlite/statements.js";
import { UsageError } from "../../errors.js";
import type { Cells } from "../../rows/result.js";
import { builtin, isDeno } from "../../support/host.js";
import { toList, type Compiled, type Engine, type FileOptions } from "./engine.js";

interface NodeStatement {
  setReturnArrays(isOn: boolean): void;
  setReadBigInts(isOn: boolean): void;
  columns(): { name: string; type: string | null }[];
  get(...params: unknown[]): Cells | undefined;
  all(...params: unknown[]): Cells[];
  run(...params: unknown[]): { changes: number | bigint };
  iterate(...params: unknown[]): Iterator<Cells>;
}

export interface NodeDatabase {
  readonly isOpen: boolean;
  readonly isTransaction: boolean;
  prepare(text: string): NodeStatement;
  exec(text: string): void;
  close(): void;
}

interface NodeSqlite {
  DatabaseSync: new (path: string, options: { readOnly: boolean }) => NodeDatabase;
  StatementSync: { prototype: object };
}

/**
 * A statement of `node:sqlite`. After a migration the driver counts the columns before SQLite has
 * prepared the statement again, so one with a `*` is checked or renewed.
 */
class NodeCompiled implements Compiled {
  readonly reader: boolean;
  readonly readonly: boolean;
  readonly #database: NodeDatabase;
  readonly #source: OneStatement;
  #statement: NodeStatement;
  #isExact = false;

  constructor(database: NodeDatabase, source: OneStatement) {
    this.#database = database;
    this.#source = source;
    this.#statement = this.#prepare();
    this.reader = this.columns().length > 0;
    this.readonly = source.effect === "reads";
  }

  safeIntegers(isExact: boolean): void {
    this.#statement.setReadBigInts((this.#isExact = isExact));
  }

  columns(): ReturnType<Compiled["columns"]> {
    return this.#statement.columns();
  }

  get(bound: unknown): Cells | undefined {
    try {
      const cells = this.#statement.get(...toList(bound));
      return this.#isStale(cells) ? this.get(bound) : cells;
    } catch (error) {
      return (this.#beExact(error), this.get(bound));
    }
  }

  all(bound: unknown): Cells[] {
    if (!this.readonly) this.#renew();
    try {
      const rows = this.#statement.all(...toList(bound));
      return this.readonly && this.#isStale(rows[0]) ? this.all(bound) : rows;
    } catch (error) {
      return (this.#beExact(error), this.all(bound));
    }
  }

  run(bound: unknown): { changes: number } {
    return { changes: Number(this.#statement.run(...toList(bound)).changes) };
  }

  iterate(bound: unknown): Iterator<Cells> {
    this.#renew();
    const params = toList(bound);
    return isDeno ? this.#iterateToMark(params) : this.#statement.iterate(...params);
  }

  /**
   * Deno's iterator ends at an error as if the rows had run out. So a marked row of NULLs is added
   * after the last row, and its absence reveals the error.
   */
  *#iterateToMark(params: unknown[]): Iterator<Cells> {
    const names = this.columns().map((_, at) => `c${at}`);
    const rows = withNumbered(this.#source.text, names.length);
    const mark = `SELECT ${"NULL, ".repeat(names.length)}1`;
    const marked = this.#prepare(`${rows} SELECT *, NULL FROM fromsql_rows UNION ALL ${mark}`);
    for (const cells of marked.iterate(...params) as IterableIterator<unknown[]>) {
      if (cells.pop() !== null) return;
      yield cells;
    }
    const counts = names.map((name) => `count(${name})`).join(", ");
    this.#prepare(`${rows} SELECT ${counts} FROM fromsql_rows`).all(...params);
    throw new Error("The rows ended early, at an error that Deno does not report");
  }

  #prepare(text = this.#source.text): NodeStatement {
    const statement = this.#database.prepare(text);
    statement.setReturnArrays(true);
    statement.setReadBigInts(this.#isExact);
    return statement;
  }

  #renew(): void {
    if (!this.#source.hasStar) return;
    this.#database.exec(schemaProbe);
    this.#statement = this.#prepare();
  }

  #isStale(cells: Cells | undefined): boolean {
    return this.#source.hasStar && cells !== undefined && cells.length !== this.columns().length;
  }

  /**
   * Switches to bigints after the driver has refused an integer that no number holds, so that the
   * retry gets the model's own error. Any other error is rethrown.
   */
  #beExact(error: unknown): void {
    if (this.#isExact || !this.readonly || !/too large/.test((error as Error).message)) throw error;
    this.safeIntegers(true);
  }
}

function isRecent(): boolean {
  const { StatementSync } = builtin("node:sqlite") as NodeSqlite;
  return "setReturnArrays" in StatementSync.prototype;
}

export function nodeEngine(database: NodeDatabase): Engine {
  if (!isRecent()) {
    throw new UsageError(
      "unsupported",
      "fromsql needs the node:sqlite of Node 22.16 or later. Upgrade Node, or use better-sqlite3.",
    );
  }
  return {
    handle: database,
    isOpen: () => database.isOpen,
    inTransaction: () => database.isOpen && database.isTransaction,
    prepare: (text) => new NodeCompiled(database, oneStatement(text)),
    exec(script) {
      if (!isDeno) return database.exec(script);
      // Deno's `exec` takes one step of each statement, and gives no result code.
      for (const text of statementTexts(script)) {
        const statement = database.prepare(text);
        statement.setReadBigInts(true);
        statement.all();
      }
    },
  };
}

/** Returns a function that opens a file, or `undefined` if the host has no recent `node:sqlite`. */
export function nodeOpener(): ((path: string, options: FileOptions) => Engine) | undefined {
  const module = builtin("node:sqlite") as NodeSqlite | undefined;
  if (module === undefined || !isRecent()) return undefined;
  return (path, { readonly = false, fileMustExist }) => {
    if (fileMustExist && !builtin("node:fs")!.existsSync(path))
      throw new Error("unable to open database file");
    // The driver takes a name that starts with `file:` for a URI, but any URI has already been
    // parsed.
    const name = path.replace(/^file:/, "./$&");
    return nodeEngine(new module.DatabaseSync(name, { readOnly: readonly }));
  };
}
