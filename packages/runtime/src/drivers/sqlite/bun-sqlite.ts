import {
  oneStatement,
  schemaProbe,
  statementTexts,
  withNumbered,
  withStrictNames,
  type OneStatement,
} from "../../dialects/sqlite/statements.js";
import type { Cells } from "../../rows/result.js";
import { loadUnbundled } from "../load-driver.js";
import { toList, type Compiled, type Engine, type FileOptions } from "./engine.js";

interface BunStatement {
  readonly columnNames: string[];
  readonly declaredTypes: (string | null)[];
  safeIntegers(isOn: boolean): unknown;
  values(...params: unknown[]): Cells[] | null;
  get(...params: unknown[]): object | null;
  iterate(...params: unknown[]): Iterable<object>;
  finalize(): void;
}

export interface BunDatabase {
  readonly inTransaction: boolean;
  prepare(text: string): BunStatement;
  /** Works like `prepare`, but uses the driver's own cache. */
  query(text: string): BunStatement;
  close(): void;
}

interface BunSqlite {
  Database: new (path: string, options: Record<string, boolean>) => BunDatabase;
}

/**
 * A statement of `bun:sqlite`. Only a whole result comes as arrays. Single rows come as objects,
 * and so are read under numbered column names.
 */
class BunCompiled implements Compiled {
  readonly reader: boolean;
  readonly readonly: boolean;
  readonly #database: BunDatabase;
  readonly #text: string;
  readonly #hasStar: boolean;
  #statement: BunStatement;
  #numbered: BunStatement | undefined;
  #isExact = false;

  constructor(database: BunDatabase, source: OneStatement) {
    this.#database = database;
    this.#text = withStrictNames(source);
    this.#hasStar = source.hasStar;
    this.#statement = database.prepare(this.#text);
    this.reader = this.#statement.columnNames.length > 0;
    this.readonly = source.effect === "reads";
  }

  safeIntegers(isExact: boolean): void {
    this.#isExact = isExact;
    this.#statement.safeIntegers(isExact);
    this.#numbered?.safeIntegers(isExact);
  }

  columns(): ReturnType<Compiled["columns"]> {
    let types: BunStatement["declaredTypes"] = [];
    try {
      types = this.#statement.declaredTypes;
    } catch {
      // The declared types are known only once the statement has run.
    }
    return this.#statement.columnNames.map((name, at) => ({ name, type: types[at] ?? null }));
  }

  get(bound: unknown): Cells | undefined {
    this.#renew();
    const row = (this.#numbered ??= this.#prepareNumbered()).get(...toList(bound));
    return row ? Object.values(row) : undefined;
  }

  all(bound: unknown): Cells[] {
    this.#renew();
    return this.#statement.values(...toList(bound)) ?? [];
  }

  /** Counts with `changes()`, because the driver's count includes the work of triggers and cascades. */
  run(bound: unknown): { changes: number } {
    this.#statement.values(...toList(bound));
    return { changes: Number(this.#database.query("SELECT changes()").values()![0]![0]) };
  }

  *iterate(bound: unknown): Iterator<Cells> {
    this.#renew();
    const statement = this.#prepareNumbered();
    try {
      for (const row of statement.iterate(...toList(bound))) yield Object.values(row);
    } finally {
      statement.finalize();
    }
  }

  #prepareNumbered(): BunStatement {
    const rows = withNumbered(this.#text, this.#statement.columnNames.length);
    const statement = this.#database.prepare(`${rows} SELECT * FROM fromsql_rows`);
    statement.safeIntegers(this.#isExact);
    return statement;
  }

  /**
   * Prepares a statement with a `*` again, since the driver keeps its column names across a
   * migration.
   */
  #renew(): void {
    if (!this.#hasStar) return;
    this.#database.query(schemaProbe).values();
    const statement = this.#database.prepare(this.#text);
    this.#statement.finalize();
    this.#numbered?.finalize();
    this.#statement = statement;
    this.#numbered = undefined;
    this.safeIntegers(this.#isExact);
  }
}

export function bunEngine(database: BunDatabase): Engine {
  const state = (): boolean | undefined => {
    try {
      return database.inTransaction;
    } catch {
      return undefined;
    }
  };
  return {
    handle: database,
    isOpen: () => state() !== undefined,
    inTransaction: () => state() === true,
    prepare: (text) => new BunCompiled(database, oneStatement(text)),
    exec(script) {
      for (const text of statementTexts(script)) {
        const statement = database.prepare(withStrictNames(oneStatement(text)));
        try {
          statement.values();
        } finally {
          statement.finalize();
        }
      }
    },
  };
}

export function openBun(path: string, { readonly, fileMustExist }: FileOptions): Engine {
  const { Database } = loadUnbundled<BunSqlite>("bun:sqlite");
  const mode = readonly ? { readonly } : { readwrite: true, create: !fileMustExist };
  return bunEngine(new Database(path.replace(/^file:/, "./$&"), mode));
}
